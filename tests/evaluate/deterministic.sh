#!/bin/bash
# --deterministic gives the same bits on every run, with any number of CPU workers.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for options in '--tol 1e-5' '--tol 1e-5 --method fmm97' '--theta 0.7 --degree 3 --leaf 200'; do
    for run in 1:lws 2:lws 2:lws 3:eager 4:random; do
        # shellcheck disable=SC2086 # several words
        STARPU_NCPU=${run%:*} STARPU_SCHED=${run#*:} STARPU_NOPENCL=0 STARPU_NCUDA=0 \
            "${top_builddir:?}/bldtt" sum --generate plummer --count 4e4 $options \
            --deterministic --quiet --output "$work/result.npy"
        [ -e "$work/first.npy" ] || cp "$work/result.npy" "$work/first.npy"
        cmp "$work/first.npy" "$work/result.npy"
    done
    rm "$work/first.npy"
done
