#!/usr/bin/env bash
# Compiles the CUDA sources without running them, so it needs neither a GPU nor a StarPU with CUDA.
# A warning fails the step, and so does a kernel that spills a register.
if ! command -v nvcc >/dev/null; then
    echo "There is no nvcc: skipped."
    exit
fi
mkdir -p build/cuda
printf '#include "%s"\n' "$PWD"/codelets/kernels/formulas/*.h >build/cuda/kernel_formulas.h
nvcc -std=c++17 -O2 -arch=sm_80 --Werror=all-warnings -Xcompiler=-Wall,-Wextra,-Werror \
    -Xptxas=--verbose,--warn-on-spills -Iinclude -Icodelets -Ibuild/cuda \
    -c codelets/cuda/enqueue.cu -o build/cuda/enqueue.o 2>build/cuda/ptxas.log ||
    { grep -v '^ptxas info\|stack frame' build/cuda/ptxas.log | c++filt && false; }
kernels=$(grep -c 'spill stores' build/cuda/ptxas.log)
clean=$(grep -c ' 0 bytes spill stores, 0 bytes spill loads' build/cuda/ptxas.log)
echo "$clean of $kernels kernels spill no registers."
((clean == kernels))

read -ra starpu_flags < <(pkg-config --cflags starpu-1.4 2>/dev/null || pkg-config --cflags starpu-1.3)
gcc -std=c11 -Wall -Wextra -Werror -fsyntax-only -D_DEFAULT_SOURCE -DHAVE_CUDA -DSTARPU_USE_CUDA=1 \
    -DCL_TARGET_OPENCL_VERSION=120 -Iinclude -Ilib -Icodelets "${starpu_flags[@]/#-I/-isystem}" \
    -isystem "$(dirname "$(command -v nvcc)")/../include" \
    codelets/{adapters,codelets}.c lib/runtime/{devices,handles,vector,startup/cuda_guard}.c
