#!/usr/bin/env bash
# Installs with pip: the self-contained wheel, which is built from the source distribution, and then
# the repository by its git URL.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
source "$top/scripts/install.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset BLDTT_LIBRARY PYTHONPATH
printf 'x y z q\n0 0 0 1\n2 0 0 4\n' >two.txt

use_installation() {
    env/bin/bldtt sum two.txt --output two.npy
    env/bin/python -c 'import numpy; assert numpy.allclose(numpy.load("two.npy"), [[2], [0.5]])'
    env/bin/python "$top/examples/scattering.py"
    env/bin/python -c 'import bldtt.compat; bldtt.compat.install("exafmm"); import exafmm.laplace'
}

# Runs in a mount namespace of its own, where the system's copies of these are empty files.
use_wheel_alone() {
    local library
    while read -r library; do
        mount --bind /dev/null "$(realpath "$library")"
    done < <(/sbin/ldconfig -p | awk '$1 ~ /^lib(starpu|hwloc|bldtt|lapack|(open)?blas|gomp|udev)/ { print $NF }' |
        xargs realpath | sort -u)
    if env/bin/python -c 'import ctypes; ctypes.CDLL("libhwloc.so.15")' 2>/dev/null; then
        say "the system's hwloc can still be loaded"
        return 1
    fi
    use_installation
    env/bin/python "$top/tests/install/all_cores.py"
    HWLOC_SYNTHETIC='pack:2 core:192 pu:1' env/bin/bldtt info | grep '^workers *384 CPU'
}

say "the self-contained wheel"
"$top/scripts/build-wheel.sh"
python3 -m venv env
quietly env/bin/pip install "$top"/dist/*.whl scipy
for notice in NOTICE hwloc/COPYING starpu/COPYING.LGPL 'starpu-source/starpu_*.orig.tar.*'; do
    compgen -G "env/lib/*/site-packages/bldtt-*.dist-info/extra_metadata/licenses/$notice"
done
export top
unshare --map-root-user --mount bash -euo pipefail -c \
    "$(declare -f say use_installation use_wheel_alone); use_wheel_alone"
quietly env/bin/pip uninstall --yes bldtt

say "a missing system package"
if PKG_CONFIG_LIBDIR=$work env/bin/pip install "$top" >pip.log 2>&1; then
    say "pip built the library without StarPU"
    exit 1
fi
grep 'apt-get install libstarpu-dev libhwloc-dev' pip.log || { cat pip.log && false; }

say "a git URL"
quietly env/bin/pip install "git+file://$top"
use_installation
