#!/bin/bash
exec "${top_srcdir:?}/tests/mpi/launch.sh" 3 "${top_builddir:?}/examples/ranks"
