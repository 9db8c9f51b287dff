# Sourced by the scripts that choose and build a StarPU.
# shellcheck shell=bash

# Prints the folder of the CUDA toolkit that configure would find.
find_toolkit() {
    local nvcc
    nvcc=$(PATH=$PATH:/usr/local/cuda/bin command -v "${NVCC:-nvcc}") || return
    dirname "$(dirname "$(realpath "$nvcc")")"
}

# BLDTT_CUDA is 1 on a node that builds for others, and 0 for never.
is_cuda_wanted() {
    [[ ${BLDTT_CUDA-} == 1 ]] ||
        [[ ${BLDTT_CUDA-} != 0 && $(nvidia-smi --list-gpus 2>/dev/null) == GPU* ]]
}

# Prints the toolkit that a private StarPU should be built with, if any.
cuda_toolkit() {
    is_cuda_wanted && find_toolkit
}
