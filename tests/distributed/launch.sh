#!/bin/bash
# usage: launch.sh RANKS PROGRAM [ARGUMENT...]
# Starts any number of ranks on this machine alone, and ends them if they hang.
[ -n "${MPIEXEC:-}" ] || exit 77
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_osc=^ucx,rdma OMPI_MCA_opal_signal=11 # a failed test needs no backtrace
export ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0 # MPI's own
exec timeout --foreground "${DEADLINE:-600}" "$MPIEXEC" -n "$@"
