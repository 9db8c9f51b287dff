#!/usr/bin/env bash
# Makes dist/*.whl, which needs nothing but Python, NumPy and the C library. It has its own StarPU and
# hwloc, from the distribution's source packages, and uses the CPUs of one node.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
source "$top/scripts/install.sh"
work=$top/build/wheel

# The distribution's own would bring udev and plugins with it.
build_hwloc() (
    say "building hwloc"
    rm -rf "$work"/hwloc{,-work}
    "$top/scripts/fetch-source.sh" hwloc "$work/hwloc-work"
    cd "$work/hwloc-work/source"
    quietly ./configure --prefix="$work/hwloc" --enable-plugins=no \
        --disable-{cairo,io,libudev,libxml2,readme,static}
    quietly make -j"$(nproc)" -C hwloc install-strip
    quietly make -C include install
    install -Dm644 hwloc.pc "$work/hwloc/lib/pkgconfig/hwloc.pc"
)

# The LGPL asks that StarPU's source, and the means to build it, go with its binary.
gather_licenses() {
    local licenses=$work/licenses
    rm -rf "$licenses" "$work/starpu-source"
    mkdir -p "$licenses"/{hwloc,starpu-source}
    cp "$work/hwloc-work/source/COPYING" "$licenses/hwloc"
    "$top/scripts/fetch-source.sh" starpu "$work/starpu-source"
    cp "$work"/starpu-source/starpu_* "$work/starpu/recipe" "$top"/scripts/*.sh "$licenses/starpu-source"
    cp "$top/scripts/wheel-notice.txt" "$licenses/NOTICE"
}

install_packages gcc libc6-dev make autoconf automake libtool pkg-config dpkg-dev python3-venv
install_python_packages "$top/scripts/wheel-requirements.txt"
[[ -f $work/hwloc/lib/pkgconfig/hwloc.pc ]] || build_hwloc
export PKG_CONFIG_PATH=$work/hwloc/lib/pkgconfig LD_LIBRARY_PATH=$work/hwloc/lib
"$top/scripts/build-starpu.sh" "$work/starpu" --for-wheel
gather_licenses

say "building the source distribution, and the wheel from it"
rm -rf "$work/plain"
BLDTT_CONFIGURE="--with-private-starpu=$(printf %q "$work/starpu") --without-mpi --disable-opencl --disable-cuda" \
    BLDTT_LICENSES=$work/licenses quietly python3 -m build --outdir "$work/plain" "$top"
rm -f "$top"/dist/bldtt-*
quietly auditwheel repair --wheel-dir "$top/dist" "$work"/plain/*.whl
cp "$work"/plain/*.tar.gz "$top/dist"
ls "$top"/dist/bldtt-*
