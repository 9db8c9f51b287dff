#!/usr/bin/env bash
# bldtt.compat against the real packages, with the library in build/. Arguments go to pytest.
set -euo pipefail
top_srcdir=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
top_builddir=${top_builddir:-$top_srcdir/build}
source "$top_srcdir/scripts/install.sh"
install_python_packages "$top_srcdir/tests/requirements.txt"
install_python_packages "$top_srcdir/tests/compat/requirements.txt"

first=$top_srcdir/build/venv-first-edition
quietly python3 -m venv "$first"
quietly "$first/bin/pip" install fmm3dpy==1.0.0 'numpy<2'
export FIRST_EDITION_PYTHON=$first/bin/python

# shellcheck source=python/tests/environment.sh
source "$top_srcdir/python/tests/environment.sh"
python3 -m pytest -q -p no:cacheprovider --disable-warnings "$top_srcdir/tests/compat" "$@"
