#!/usr/bin/env bash
# usage: choose-starpu.sh FOLDER
# Prints FOLDER if the library should use a private StarPU, having built one there, and otherwise
# "no". BLDTT_BUILD_STARPU is 1 for always and 0 for never.
set -euo pipefail
scripts=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=scripts/install.sh
source "$scripts/install.sh"
# shellcheck source=scripts/cuda.sh
source "$scripts/cuda.sh"
folder=$1

# A macro's value in the StarPU that configure would find, or 0.
installed_starpu() {
    local flags value
    read -ra flags < <(pkg-config --cflags starpu-1.4 || pkg-config --cflags starpu-1.3)
    value=$(printf '#include <starpu_config.h>\n%s\n' "$1" | cc -E -P "${flags[@]}" - | tail -n 1)
    [[ $value =~ ^[0-9]+$ ]] && echo "$value" || echo 0
} 2>/dev/null

lacks_cuda() {
    ((!$(installed_starpu STARPU_USE_CUDA))) && cuda_toolkit >/dev/null &&
        say "the installed StarPU cannot use CUDA"
}

lacks_cores() {
    local cores cap
    cores=$(lscpu --parse=SOCKET,CORE 2>/dev/null | grep -v '^#' | sort -u | wc -l) || cores=$(nproc)
    cap=$(installed_starpu STARPU_MAXCPUS)
    ((cap < cores)) || return 1
    say "the installed StarPU can use $cap of this machine's $cores cores"
    if (($(installed_starpu STARPU_USE_CUDA))) && ! cuda_toolkit >/dev/null; then
        say "keeping it for its CUDA; BLDTT_BUILD_STARPU=1 with BLDTT_CUDA=1 builds one that has both"
        return 1
    fi
}

is_wanted() {
    case ${BLDTT_BUILD_STARPU-} in
    0) return 1 ;;
    1) return 0 ;;
    '') [[ -d $folder ]] && return 0 ;;
    *) say "BLDTT_BUILD_STARPU must be 0 or 1" && exit 2 ;;
    esac
    lacks_cuda || lacks_cores
}

[[ ${BLDTT_CUDA-} == ?([01]) ]] || { say "BLDTT_CUDA must be 0 or 1" && exit 2; }
if is_cuda_wanted && ! find_toolkit >/dev/null; then
    say "warning: there is no nvcc, so CUDA is left out. Install the CUDA toolkit, or set NVCC"
fi

if ! is_wanted; then
    echo no
elif "$scripts/build-starpu.sh" "$folder" >&2; then
    say "using the private StarPU in $folder"
    echo "$folder"
elif cuda_toolkit >/dev/null && ((!$(installed_starpu STARPU_USE_CUDA))); then
    say "warning: could not build a StarPU with CUDA; going on without. BLDTT_CUDA=0 skips the attempt"
    BLDTT_CUDA=0 exec "$0" "$@"
else
    say "warning: could not build a private StarPU; going on with the installed one, which has at" \
        "most $(installed_starpu STARPU_MAXCPUS) CPU workers. BLDTT_BUILD_STARPU=0 skips the attempt"
    echo no
fi
