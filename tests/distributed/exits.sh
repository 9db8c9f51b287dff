#!/bin/bash
# Where the library has started MPI, a process that exits hangs no other.
leave() {
    DEADLINE=60 "${top_srcdir:?}/tests/distributed/launch.sh" 2 "${top_builddir:?}/tests/distributed/leave" "$1"
}

leave child || exit
leave rank
(($? == 3))
