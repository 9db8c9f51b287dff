#!/usr/bin/env bash
# Cross-compiles for aarch64 in build/arm, and runs a selection of the tests under qemu-user. That
# shows that the NEON loops are right, and nothing of their speed or of ARM's memory order.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
source "$top/scripts/install.sh"
work=$top/build/arm
root=$work/root
host=aarch64-linux-gnu

# apt gets a state of its own, so the system learns of no other architecture.
unpack_libraries() (
    say "unpacking StarPU and cmocka for arm64"
    mkdir -p "$work"/apt/{lists,archives}/partial "$root"
    cd "$work/apt"
    touch status
    cat >apt.conf <<END
APT::Architecture "arm64";
#clear APT::Architectures;
APT::Architectures { "arm64"; };
Dir::State::Lists "$PWD/lists";
Dir::State::status "$PWD/status";
Dir::Cache "$PWD";
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
END
    quietly apt-get -c apt.conf update
    local starpu package
    starpu=$(apt-cache -c apt.conf depends libstarpu-dev | sed -n 's/.*Depends: \(libstarpu-1\)/\1/p')
    quietly apt-get -c apt.conf install --yes --download-only --no-install-recommends "$starpu" libcmocka-dev
    cd archives
    quietly apt-get -c ../apt.conf download libstarpu-dev libhwloc-dev opencl-c-headers ocl-icd-opencl-dev
    for package in *.deb; do
        dpkg-deb --extract "$package" "$root"
    done
    # We link only the shared libraries, which name what they need.
    sed -i '/^Requires.private/d; s/-lOpenCL//' "$root/usr/lib/$host"/pkgconfig/*.pc
    touch "$root/complete"
)

# usage: emulate PROGRAM TEST-PATTERN
emulate() {
    say "$*"
    TEST_FILTER=$2 "${qemu[@]}" "$1" >output.txt 2>&1 || { cat output.txt && false; }
    grep 'PASSED.* [1-9]' output.txt
}

install_packages "gcc-$host" libc6-dev-arm64-cross qemu-user
[[ -f $root/complete ]] || unpack_libraries
[[ -f $top/configure ]] || quietly autoreconf --install "$top"
libraries=$(printf '%s:' "$root"/lib/$host "$root"/usr/lib/$host{,/blas,/lapack,/hdf5/serial})
qemu=(qemu-aarch64 -L "$root" -E "LD_LIBRARY_PATH=$libraries")
programs=(tests/kernels/test_pairs tests/cpu/test_{compressed,families,interpolation,separable}
    tests/kernels/test_sample tests/methods/test_{fmm97,methods})

say "cross-compiling"
mkdir -p "$work/objects"
cd "$work/objects"
PKG_CONFIG_SYSROOT_DIR=$root PKG_CONFIG_LIBDIR=$root/usr/lib/$host/pkgconfig \
    quietly "$top/configure" --host=$host --enable-werror --with-cmocka --disable-shared --without-mpi \
    --disable-opencl --disable-cuda FC=no CFLAGS="${CFLAGS:--O2}" CPPFLAGS="-idirafter $root/usr/include -idirafter $root/usr/include/$host" \
    LDFLAGS="-L$root/usr/lib/$host -Wl,-rpath-link,$libraries"
quietly make -j"$(nproc)"
quietly make -j"$(nproc)" "${programs[@]}"
"$host-objdump" -d codelets/cpu/libportable_single_la-sweep.o | grep -c 'frsqrte.*\.4s'

export STARPU_PERF_MODEL_DIR=$work/models HWLOC_PLUGINS_PATH=$work/none OCL_ICD_VENDORS=$work/none
for program in "${programs[@]:0:5}"; do
    emulate "$program" test_one_of_each
done
emulate tests/kernels/test_pairs 'a_*'
emulate tests/kernels/test_sample 'large_*'
emulate tests/methods/test_fmm97 'moved_*'
emulate tests/methods/test_methods 'small_*'
for options in '--tol 1e-3' '--tol 1e-6 --gradient' '--tol 1e-9 --kernel yukawa:1'; do
    # shellcheck disable=SC2086 # several words
    "${qemu[@]}" ./bldtt sum --generate plummer --count 1e4 --method bldtt $options | grep '^error'
done
