#!/bin/bash
set -e
for ranks in 1 2 3 4 7; do
    echo "on $ranks ranks"
    "${top_srcdir:?}/tests/distributed/launch.sh" "$ranks" "${top_builddir:?}/tests/distributed/test_ranks"
done
