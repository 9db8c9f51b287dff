#!/usr/bin/env bash
# usage: races.sh [PATTERN]
# Runs the steps' tests on Oclgrind, an interpreter of OpenCL that reports data races, divergent
# barriers and accesses out of bounds. By default it takes one small case of each step and precision.
set -u
cd "${top_builddir:-.}" || exit
cache=$PWD/tests/device/cache/oclgrind
mkdir -p "$cache"
export STARPU_NCUDA=0 STARPU_NOPENCL=1 STARPU_OPENCL_ON_CPUS=1 STARPU_WORKERS_NOBIND=1
export STARPU_PERF_MODEL_DIR=$cache TEST_FILTER=${1:-test_one_of_each}
unset STARPU_SCHED

failures=0
for steps in interpolation compressed families separable pairs; do
    echo "---- $steps"
    SECONDS=0
    rm -f "$cache/findings"
    timeout "${DEADLINE:-36000}" oclgrind --data-races --max-errors 5 --log "$cache/findings" \
        --global-mem-size $((16 << 20)) "tests/device/test_$steps" || failures=$((failures + 1))
    diff /dev/null "$cache/findings" || failures=$((failures + 1))
    echo "---- $SECONDS s"
done
((failures == 0))
