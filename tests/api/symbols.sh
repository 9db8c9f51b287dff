#!/bin/bash
# The shared library exports exactly the functions of symbols.txt, from which none may ever be
# removed. Those of bldtt_mpi.h are there only if the library was built with MPI.
set -eu
library=${top_builddir:?}/.libs/libbldtt-starpu.so
[ -e "$library" ] || exit 77

exported=$(nm -D --defined-only "$library" | awk '{ print $3 }' | LC_ALL=C sort)
pinned=$(cat "${top_srcdir:?}/tests/api/symbols.txt")
grep -q mpi <<<"$exported" || pinned=$(grep -v mpi <<<"$pinned")
diff <(echo "$pinned") <(echo "$exported")
readelf -d "$library" | grep -q 'SONAME.*libbldtt-starpu\.so\.0'
