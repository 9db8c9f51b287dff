#!/usr/bin/env bash
# Runs pytest on the package, with the library in the build tree. Arguments go to pytest.
set -euo pipefail

export BLDTT_LIBRARY=${top_builddir:?}/.libs/libbldtt-starpu.so
export PYTHONPATH=${top_srcdir:?}/python PYTHONDONTWRITEBYTECODE=1
if [[ ! -f $BLDTT_LIBRARY ]] || ! python3 -c 'import numpy, pytest'; then
    echo "the Python tests need the shared library, NumPy and pytest"
    exit 77
fi

# AddressSanitizer must be loaded first, and Python frees little at exit.
sanitizer=$(ldd "$BLDTT_LIBRARY" | awk '/libasan/ { print $3 }')
[[ -z $sanitizer ]] || export LD_PRELOAD=$sanitizer ASAN_OPTIONS=${ASAN_OPTIONS-}:detect_leaks=0

exec python3 -m pytest -q -ra -p no:cacheprovider "$top_srcdir/python/tests" "$@"
