#!/usr/bin/env bash
# usage: run.sh archive|clone [configure arguments]
# Installs this tree, by way of `make dist` or of a git clone, into a temporary prefix. Then deletes
# the sources and the build, and uses the library as its users do. Each program checks its answer.
# PRIVATE_STARPU names the folder of one to build with; the build gets a copy, which goes with it.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
source "$top/scripts/install.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
prefix=$work/prefix
examples=$prefix/share/doc/libbldtt-starpu/examples
private_starpu=${PRIVATE_STARPU:+$(realpath "$PRIVATE_STARPU")}
unset BLDTT_LIBRARY PYTHONPATH

sources_from_archive() {
    [[ -f $top/configure ]] || quietly autoreconf --install "$top"
    mkdir dist source
    (cd dist && quietly "$top/configure" && quietly make dist)
    tar -xf dist/*.tar.gz -C source --strip-components=1
}

sources_from_clone() {
    git clone --quiet "file://$top" source
    quietly autoreconf --install source
}

install_library() (
    mkdir build
    cd build
    [[ -z $private_starpu ]] || cp -RP "$private_starpu" starpu
    quietly ../source/configure --prefix="$prefix" --libdir="$prefix/lib" "$@"
    quietly make -j"$(nproc)"

    say "staging and uninstalling"
    quietly make install DESTDIR="$work/stage"
    [[ ! -e $prefix ]]
    (cd "$work/stage$prefix" && find . ! -type d | sort) >staged.txt
    quietly make uninstall DESTDIR="$work/stage"
    find "$work/stage" ! -type d | diff /dev/null -

    quietly make install
    (cd "$prefix" && find . ! -type d | sort) | diff staged.txt -
)

# The library refuses a StarPU of another configuration, but cannot see a program's headers.
use_starpu() {
    local series packages checks=()
    series=$(pkg-config --static --libs bldtt-starpu | grep -o 'starpu-1\.[0-9]*' | head -n 1)
    if [[ -n $private_starpu ]]; then
        printf '#include <starpu.h>\n_Static_assert(STARPU_MAXCPUS >= 256, "private");\n' >headers.c
        checks=(headers.c)
    fi
    for packages in "bldtt-starpu $series" "$series bldtt-starpu"; do
        compile_and_run "$packages" cc "$examples/starpu_application.c" "${checks[@]}"
    done
}

use_private_starpu() {
    say "the private StarPU"
    [[ -s $prefix/lib/bldtt-starpu/COPYING.LGPL ]]
    HWLOC_SYNTHETIC='pack:1 core:40 pu:1' "$prefix/bin/bldtt" info | grep '^workers *40 CPU'
    {
        readelf --dynamic "$prefix"/bin/bldtt "$prefix"/lib/{,bldtt-starpu/lib/}*.so
        cat "$prefix"/lib/{*.la,{,bldtt-starpu/lib/}pkgconfig/*,cmake/*/*}
    } >search-paths.txt
    if grep -F "$work/build" search-paths.txt; then
        say "the installation still looks into the build"
        return 1
    fi
}

install_python_package() {
    local pip=(python3 -m pip install --no-deps --target site ./source/python)
    if BLDTT_LIBRARY=$work/absent.so "${pip[@]}" >pip.log 2>&1; then
        say "pip installed the package without its library"
        return 1
    fi
    grep -q 'Install the C library first' pip.log || { cat pip.log && false; }
    quietly "${pip[@]}"
}

# usage: compile_and_run PACKAGE COMPILER ARGUMENT...
compile_and_run() {
    local flags
    say "$2 with $1"
    read -ra flags < <(pkg-config --cflags --libs "$1")
    "${@:2}" -Wall -Wextra -Werror "${flags[@]}" -lm -o program
    LD_LIBRARY_PATH=$prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} ./program
}

use_static_library() {
    local flags
    say "the static library"
    read -ra flags < <(pkg-config --static --cflags --libs bldtt-starpu)
    cc "$examples/first.c" "${flags[@]/#-lbldtt-starpu/-l:libbldtt-starpu.a}" -o program
    [[ $(readelf --dynamic program) != *libbldtt* ]]
    ./program
}

use_command() {
    say "the command"
    printf 'x y z q\n0 0 0 1\n2 0 0 4\n' >two.txt
    "$prefix/bin/bldtt" sum two.txt --output two.npy
    python3 -c 'import numpy; assert numpy.allclose(numpy.load("two.npy"), [[2], [0.5]])'
}

case ${1-} in
archive | clone) ;;
*) echo "usage: $0 archive|clone [configure arguments]" >&2 && exit 2 ;;
esac

cd "$work"
say "installing from the $1"
"sources_from_$1"
install_library "${@:2}"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
install_python_package
cp -r source/tests/install project
rm -rf dist source build

use_command
compile_and_run bldtt-starpu cc -std=c11 -pedantic "$examples/first.c"
compile_and_run bldtt-starpu c++ -std=c++11 -pedantic -x c++ "$examples/first.c"
compile_and_run bldtt-starpu cc -std=c11 -pedantic "$examples/barnes_hut.c"
compile_and_run bldtt-starpu-fortran gfortran "$examples/first_fortran.f90"
use_static_library
use_starpu
[[ -z $private_starpu ]] || use_private_starpu

# Neither of these may need pkg-config's search path.
unset PKG_CONFIG_PATH
say "Python"
PYTHONPATH=site python3 "$examples/scattering.py"
say "CMake"
quietly cmake -S project -B project/build -DCMAKE_PREFIX_PATH="$prefix" -DEXAMPLES="$examples"
quietly cmake --build project/build
(cd project/build && ctest --output-on-failure)
