#!/usr/bin/env bash
# The stand-in toolkit's nvcc. It gives the library's CUDA source to the host compiler, and
# configure's probes to the real nvcc.
toolkit=$(dirname "$(dirname "$0")")
[[ $* == *enqueue.cu* ]] || exec "$toolkit/real/bin/nvcc" "$@"

arguments=()
for argument; do
    case $argument in
    -gencode=* | --forward-unknown-to-host-compiler | --Werror=* | -Wno-deprecated-gpu-targets | -O2) ;;
    *) arguments+=("$argument") ;;
    esac
done
exec c++ -x c++ -O1 -march=native -isystem "$toolkit/include" \
    -include "$toolkit/cuda_cpp.h" "${arguments[@]}"
