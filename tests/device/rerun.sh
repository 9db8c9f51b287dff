#!/usr/bin/env bash
# usage: rerun.sh cuda|opencl [--kernels|--full]
# Runs the CPU's tests again on a device. OpenCL's is PoCL, which takes seconds to compile each
# variant of a kernel, and CUDA's may be the stand-in; so by default it runs a sample. --kernels adds
# whole sums of every kernel. --full has those for each mix of workers, every variant of the pair
# steps, and more digits.
set -u
back_end=$1
extent=${2:-}
top=$(dirname "$(realpath "${BASH_SOURCE[0]}")")/../..
launch=$top/tests/distributed/launch.sh
cd "${top_builddir:-.}" || exit

export STARPU_WORKERS_NOBIND=1 STARPU_NCUDA=0 STARPU_NOPENCL=0
export STARPU_PERF_MODEL_DIR=$PWD/tests/device/cache/$back_end
unset STARPU_SCHED
if [[ $back_end == cuda ]]; then
    devices=STARPU_NCUDA limit=STARPU_LIMIT_CUDA_MEM
else
    devices=STARPU_NOPENCL limit=STARPU_LIMIT_OPENCL_MEM
    export STARPU_OPENCL_ONLY_ON_CPUS=1 STARPU_OPENCL_ON_CPUS=1 POCL_DEVICES='pthread pthread'
    export POCL_MAX_PTHREAD_COUNT=2 POCL_CACHE_DIR=$PWD/tests/device/cache/pocl
fi
export "$devices=1"
mkdir -p tests/device/cache

if [[ ! -x tests/device/test_workers ]] || ! grep -q "define HAVE_${back_end^^} 1" config.h; then
    echo "this build has no $back_end codelets, or no cmocka"
    exit 77
fi
if ! STARPU_NCPU=0 ./bldtt info; then
    echo "StarPU finds no $back_end device"
    exit 77
fi

failures=0
# run PROGRAM [PATTERN [LAUNCHER...]]: the tests of tests/PROGRAM whose names match.
run() {
    echo "---- $1 ${*:2}: STARPU_NCPU=$STARPU_NCPU $devices=${!devices} $limit=${!limit:-}"
    SECONDS=0
    TEST_FILTER=${2:-*} timeout "${DEADLINE:-3600}" "${@:3}" "tests/$1" || failures=$((failures + 1))
    echo "---- $SECONDS s"
}

whole_sums() {
    [[ $extent == --full ]] && run tuning/test_kernels 'three_digits'
    [[ $extent ]] && run methods/test_methods 'fitted_*'
    run methods/test_methods 'lattice_*'
}

export STARPU_NCPU=0
run device/test_interpolation
run device/test_compressed
run device/test_families
run device/test_separable
run device/test_workers
if [[ $back_end == cuda ]]; then
    run device/test_cuda
    top_builddir=$PWD top_srcdir=$top bash "$top/python/tests/run.sh" -k on_a_gpu
    (($? % 77 == 0)) || failures=$((failures + 1))
fi
[[ $extent ]] && run device/test_user_kernels
if [[ $extent == --full ]]; then
    run device/test_pairs
    run tuning/test_kernels 'six_digits'
    run tuning/test_kernels 'nine_digits'
else
    run device/test_pairs 'a_small_cloud_*'
fi
[[ $extent == --kernels ]] && run tuning/test_kernels 'three_digits'
run methods/test_methods 'probes_*'
run periodic/test_sums 'deep_*'
run periodic/test_sums 'a_cusp_*'
whole_sums

STARPU_NCPU=1
whole_sums
run methods/test_fmm97 'moved_*'
run methods/test_custom 'a_rule_alone_*'
run methods/test_custom 'an_expansion_alone_*'
[[ $extent ]] && run runtime/test_schedulers 'every_scheduler_*'

export "$limit=1"
whole_sums
unset "$limit"

STARPU_NCPU=0
export "$devices=2"
whole_sums

if [[ $back_end == cuda ]]; then
    export STARPU_NCPU=1 STARPU_NCUDA=4
    whole_sums
    export STARPU_NCUDA=1
    if [[ ${MPIEXEC:-} ]]; then
        echo "---- bldtt check, on two ranks"
        "$launch" 2 ./bldtt check --count 1e4 || failures=$((failures + 1))
        [[ $extent ]] && run distributed/test_ranks '*' "$launch" 2
    fi
fi

((failures == 0))
