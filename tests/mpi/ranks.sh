#!/bin/bash
set -e
for ranks in 1 2 3 4 7; do
    echo "on $ranks ranks"
    "${top_srcdir:?}/tests/mpi/launch.sh" "$ranks" "${top_builddir:?}/tests/mpi/test_ranks"
done
