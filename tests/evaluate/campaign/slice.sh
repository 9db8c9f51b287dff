#!/usr/bin/env bash
# A short slice of the campaign, with the library in the build tree.
set -euo pipefail
# shellcheck source=python/tests/environment.sh
source "${top_srcdir:?}/python/tests/environment.sh"
campaign=$top_srcdir/tests/evaluate/campaign/run.py
python3 "$campaign" --first 2000 --scenes 24 --largest 4000
# Its error lies on 3% of the targets.
python3 "$campaign" --first 217 --scenes 1
