#!/usr/bin/env bash
# usage: quickstart.sh PRIVATE-STARPU
# Runs quickstart in a copy of this tree, on a made-up machine whose apt has only local repositories.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
source "$top/scripts/install.sh"
private_starpu=$(realpath "$1")

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset BLDTT_BUILD_STARPU BLDTT_CUDA

# usage: expect PATTERN FILE
expect() {
    grep -q "$1" "$2" || { cat "$2" && say "expected: $1" && false; }
}

# Runs a command with both of its streams in the file log.
logged() {
    "$@" >log 2>&1 || { cat log && false; }
}

imagine_cores() {
    mkdir -p bin
    printf '#!/bin/sh\nseq -f 0,%%g %d\n' "$1" >bin/lscpu
    chmod +x bin/lscpu
    export PATH=$work/bin:$PATH HWLOC_SYNTHETIC="pack:1 core:$1 pu:1"
}

imagine_apt() {
    mkdir -p etc/{apt.conf.d,sources.list.d} lists repository/sample-1/debian/source
    cat >apt.conf <<END
Dir::Etc "$work/etc";
Dir::State::Lists "$work/lists";
APT::Update::Post-Invoke { "touch $work/lists/hook"; };
END
    export APT_CONFIG=$work/apt.conf
    (
        cd repository
        local author='Nobody <nobody@example.invalid>'
        echo '3.0 (native)' >sample-1/debian/source/format
        printf 'Source: sample\nMaintainer: %s\n\nPackage: sample\nArchitecture: all\n' "$author" \
            >sample-1/debian/control
        printf 'sample (1) stable; urgency=low\n\n  * First.\n\n -- %s  %s\n' "$author" "$(date -R)" \
            >sample-1/debian/changelog
        quietly dpkg-source --build sample-1
        dpkg-scansources . >Sources 2>/dev/null
    )
}

# usage: fetch_with FILE TEXT
fetch_with() {
    say "a source package, by way of $1"
    echo "$2" >"etc/$1"
    "$top/scripts/fetch-source.sh" sample fetched
    [[ -f fetched/source/debian/control && $(<"etc/$1") == "$2" && -z $(ls lists) ]]
    rm -r fetched "etc/$1"
}

imagine_apt
fetch_with sources.list "deb [trusted=yes] file:$work/absent ./
  deb [trusted=yes] file:$work/repository ./"
fetch_with sources.list.d/local.sources "Types: deb
URIs: file:$work/repository
Suites: ./
Trusted: yes"
echo "deb [trusted=yes] file:$work/repository ./" >etc/sources.list

mkdir tree
git -C "$top" ls-files -z | tar -C "$top" --null -T - -c | tar -C tree -x
export CFLAGS=-O0

say "a machine that the system's StarPU fills"
imagine_cores 2
logged tree/scripts/choose-starpu.sh "$work/unwanted"
[[ $(<log) == no ]]

say "the same with a GPU, but no nvcc; and with both, but no source package"
gpu_node=(env "PATH=$work/gpu:$PATH")
mkdir gpu
cp "$top/tests/cuda/stand-in/nvidia-smi.sh" gpu/nvidia-smi
logged "${gpu_node[@]}" NVCC=absent tree/scripts/choose-starpu.sh "$work/unwanted"
expect 'warning: there is no nvcc' log
expect '^no$' log
logged "${gpu_node[@]}" NVCC=/bin/true tree/scripts/choose-starpu.sh "$work/unwanted"
expect 'warning: could not build a StarPU with CUDA' log
expect '^no$' log

say "a larger one, and no source package"
imagine_cores 40
logged tree/quickstart run --count 100
expect "can use [0-9]* of this machine's 40 cores" log
expect 'warning: could not build a private StarPU' log
expect '^error ' log
logged tree/build/bldtt info
expect 'Build with ./quickstart' log
[[ $(grep -c maxcpus log) == 1 ]]

say "the same, once it has a private StarPU"
cp -RP "$private_starpu" tree/build/starpu
logged tree/quickstart run --count 100
expect 'using the private StarPU' log
expect '^workers *40 CPU' log

say "again, with nothing to do"
touch before
logged tree/quickstart run --count 100
find tree/build -type f -newer before | diff /dev/null -
