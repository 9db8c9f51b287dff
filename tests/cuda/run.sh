#!/usr/bin/env bash
# usage: run.sh [--kernels|--full]
# Plays a GPU node in build/stand-in: runs quickstart on a copy of this tree, with the stand-in for
# a toolkit, and then the tests of tests/device/rerun.sh on what that built.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
source "$top/scripts/install.sh"
node=$top/build/stand-in

"$top/tests/cuda/stand-in/make-toolkit.sh" "$node/toolkit" || exit $(($? != 77))
install_packages git libcmocka-dev python3-venv
install_python_packages tests/requirements.txt
mkdir -p "$node/tree"
git -C "$top" ls-files -z | tar -C "$top" --null -T - -c | tar -C "$node/tree" -x
cd "$node/tree"
unset BLDTT_BUILD_STARPU BLDTT_CUDA NVCC CUDA_LIBS "${!STARPU_@}"
export PATH=$node/toolkit/bin:$PATH STARPU_PERF_MODEL_DIR=$node/models

CFLAGS=-O1 FC=no STARPU_NCPU=0 ./quickstart run --count 2e4 --tol 1e-3 | tee "$node/summary"
grep -q '^workers .* 1 CUDA' "$node/summary"

say "building the tests"
quietly make -C build -j"$(nproc)" tests/methods/test_{custom,fmm97,methods} tests/periodic/test_sums \
    tests/device/test_{compressed,cuda,families,interpolation,pairs,separable,workers}
if (($#)); then
    quietly make -C build -j"$(nproc)" tests/device/test_user_kernels tests/tuning/test_kernels \
        tests/runtime/test_schedulers tests/distributed/test_ranks
fi
STAND_IN_GPUS=4 MPIEXEC=mpiexec top_builddir=build bash tests/device/rerun.sh cuda "$@"
