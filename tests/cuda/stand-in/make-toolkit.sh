#!/usr/bin/env bash
# usage: make-toolkit.sh FOLDER
# Makes FOLDER look like a CUDA toolkit on a GPU node: whatever is built with FOLDER/bin first on
# the PATH runs on the stand-in. It borrows the headers and libraries of a real toolkit, and exits
# with 77 if there is none.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
top=$here/../../..
source "$top/scripts/install.sh"
source "$top/scripts/cuda.sh"
folder=$(realpath -m "$1")

if ! real=$(find_toolkit) || [[ ! -f $real/lib64/libcudart.so || ! -f $real/lib64/libcublas.so ]]; then
    echo "There is no CUDA toolkit with cuBLAS: skipped."
    exit 77
fi
install_packages g++

mkdir -p "$folder"/{bin,lib64}
cd "$folder"
ln -sfn "$real" real
ln -sfn real/include include
ln -sf "$real"/lib64/libcu{blas,sparse}*.so* "$real"/lib64/libcudart.so.* lib64
cp -p "$here/cuda_cpp.h" .
install "$here/nvcc.sh" bin/nvcc
install "$here/nvidia-smi.sh" bin/nvidia-smi

c++ -std=c++17 -O1 -g1 -Wall -Wextra -Werror -shared -fPIC -pthread -isystem include \
    -I"$top/include" -I"$top/codelets" -Wl,-soname,libcudart-stand-in.so \
    -o lib64/libcudart-stand-in.so "$here"/*.cpp
echo "INPUT(libcudart-stand-in.so $real/lib64/libcudart.so)" >lib64/libcudart.so
