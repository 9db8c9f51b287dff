#!/usr/bin/env bash
# usage: build-starpu.sh FOLDER
# Builds the distribution's StarPU with room for every core, unless FOLDER already holds just that.
# The result names no absolute path, so it can be copied anywhere.
set -euo pipefail
scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=scripts/install.sh
source "$scripts/install.sh"
folder=$(realpath -m "$1")
work=$folder-work

# An installation often serves larger nodes than the one that it was built on.
threads=$(getconf _NPROCESSORS_CONF)
workers=$((threads > 256 ? threads : 256))

options=(
    "--enable-maxcpus=$workers" --enable-openmp --enable-blas-lib=none
    --disable-{static,build-doc,build-tests,build-examples,fortran,glpk,hdf5,socl,starpufft,starpupy}
)

choose_back_ends() {
    options+=(--disable-cuda)
    command -v mpicc >/dev/null || options+=(--disable-mpi)
    pkg-config --exists OpenCL || options+=(--disable-opencl)
}

# What the result depends on, as far as that is known without the network.
recipe() {
    dpkg-query -W libstarpu-dev 2>/dev/null || true
    echo "${options[*]}"
}

# Staged as if for /usr, for which libtool records no search path.
compile() (
    [[ -f $work/source/configure ]] || quietly autoreconf --install "$work/source"
    mkdir "$work/objects"
    cd "$work/objects"
    quietly ../source/configure --prefix=/usr --libdir=/usr/lib "${options[@]}"
    # shellcheck disable=SC2016 # for the loader, so that StarPU-MPI finds the StarPU beside it
    export LD_RUN_PATH='$ORIGIN'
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

choose_back_ends
[[ -f $folder/recipe && $(<"$folder/recipe") == "$(recipe)" ]] && exit
say "building a private StarPU for up to $workers CPU workers in $folder; this is done once"
install_packages dpkg-dev g++
rm -rf "$work"
"$scripts/fetch-source.sh" starpu "$work"
compile
collect
rm -rf "$work"
