#!/usr/bin/env bash
# A short slice of the campaign, with the library in the build tree.
set -euo pipefail
# shellcheck source=python/tests/environment.sh
source "${top_srcdir:?}/python/tests/environment.sh"
exec python3 "$top_srcdir/tests/evaluate/campaign/run.py" --first 2000 --scenes 24 --largest 4000
