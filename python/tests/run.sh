#!/usr/bin/env bash
# Runs pytest on the package, with the library in the build tree. Arguments go to pytest.
set -euo pipefail
# shellcheck source=python/tests/environment.sh
source "${top_srcdir:?}/python/tests/environment.sh"
exec python3 -m pytest -q -ra -p no:cacheprovider "$top_srcdir/python/tests" "$@"
