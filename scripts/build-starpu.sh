#!/usr/bin/env bash
# usage: build-starpu.sh FOLDER [--for-wheel]
# Builds the distribution's StarPU with room for every core, and with CUDA on a GPU node, unless
# FOLDER already holds just that. The result names no path but CUDA's, so it can be copied anywhere.
# That for a wheel has no back end but the CPUs, and so needs no library but hwloc.
set -euo pipefail
scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=scripts/install.sh
source "$scripts/install.sh"
# shellcheck source=scripts/cuda.sh
source "$scripts/cuda.sh"
folder=$(realpath -m "$1")
work=$folder-work

# An installation often serves larger nodes than the one that it was built on.
threads=$(getconf _NPROCESSORS_CONF)
[[ ${2-} == --for-wheel ]] && least=512 || least=256
workers=$((threads > least ? threads : least))

options=(
    "--enable-maxcpus=$workers" --enable-openmp --enable-blas-lib=none
    --disable-{static,build-doc,build-tests,build-examples,fortran,glpk,hdf5,socl,starpufft,starpupy}
)

# shellcheck disable=SC2016 # for the loader, so that StarPU-MPI finds the StarPU beside it
run_path='$ORIGIN'

choose_back_ends() {
    local toolkit
    if toolkit=$(cuda_toolkit); then
        options+=("--with-cuda-dir=$toolkit" --enable-maxcudadev=8)
        [[ ! -d $toolkit/lib64 || $toolkit == /usr ]] || run_path+=:$toolkit/lib64
    else
        options+=(--disable-cuda)
    fi
    command -v mpicc >/dev/null || options+=(--disable-mpi)
    pkg-config --exists OpenCL || options+=(--disable-opencl)
}

# What the result depends on, as far as that is known without the network.
recipe() {
    dpkg-query -W libstarpu-dev 2>/dev/null || true
    echo "${options[*]}"
}

# StarPU 1.3 and early 1.4 mix two cuBLAS headers, which CUDA 12 forbids, and ask about a compute
# mode that is long gone, through a field that CUDA 13 lacks.
adapt_to_new_cuda() {
    local driver=$work/source/src/drivers/cuda
    sed -i 's|^#include <cublas.h>|&\n#undef CUBLAS_H_|' "$driver/starpu_cublas.c"
    sed -i 's|props\[devid\].computeMode == cudaComputeModeExclusive|0|' "$driver/driver_cuda.c"
}

# Staged as if for /usr, for which libtool records no search path.
compile() (
    [[ -f $work/source/configure ]] || quietly autoreconf --install "$work/source"
    mkdir "$work/objects"
    cd "$work/objects"
    export LD_RUN_PATH=$run_path
    quietly ../source/configure --prefix=/usr --libdir=/usr/lib "${options[@]}"
    quietly make -j"$(nproc)"
    quietly make install-strip DESTDIR="$work/stage"
)

collect() {
    local result=$work/result stage=$work/stage/usr
    mkdir -p "$result/lib"
    cp -RP "$stage"/lib/{libstarpu*.so*,pkgconfig} "$result/lib"
    cp -R "$stage/include" "$work"/source/{COPYING.LGPL,debian/copyright} "$result"
    # shellcheck disable=SC2016 # for pkg-config to expand
    sed -i -e 's|^prefix=.*|prefix=${pcfiledir}/../..|' -e '/^[a-z_]*=/s|=/usr|=${prefix}|' \
        -e 's|-L${libdir}|& -Wl,-rpath,${libdir}|' "$result"/lib/pkgconfig/*.pc
    recipe >"$result/recipe"
    rm -rf "$folder"
    mv "$result" "$folder"
}

if [[ ${2-} == --for-wheel ]]; then
    options+=(--disable-{cuda,mpi,opencl})
else
    choose_back_ends
fi
[[ -f $folder/recipe && $(<"$folder/recipe") == "$(recipe)" ]] && exit
say "building a private StarPU for up to $workers CPU workers in $folder; this is done once"
install_packages dpkg-dev g++
rm -rf "$work"
"$scripts/fetch-source.sh" starpu "$work"
adapt_to_new_cuda
compile
collect
rm -rf "$work"
