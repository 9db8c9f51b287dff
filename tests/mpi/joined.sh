#!/bin/bash
exec "${top_srcdir:?}/tests/mpi/launch.sh" 2 "${top_builddir:?}/tests/mpi/test_joined"
