# Sourced by the tests that import the package: points it to the library in the build tree, or skips.
# shellcheck shell=bash
export BLDTT_LIBRARY=${top_builddir:?}/.libs/libbldtt-starpu.so
export PYTHONPATH=${top_srcdir:?}/python PYTHONDONTWRITEBYTECODE=1
if [[ ! -f $BLDTT_LIBRARY ]] || ! python3 -c 'import numpy, pytest'; then
    echo "the Python tests need the shared library, NumPy and pytest"
    exit 77
fi

# AddressSanitizer must be loaded first, and Python frees little at exit.
sanitizer=$(ldd "$BLDTT_LIBRARY" | awk '/libasan/ { print $3 }')
[[ -z $sanitizer ]] || export LD_PRELOAD=$sanitizer ASAN_OPTIONS=${ASAN_OPTIONS-}:detect_leaks=0
