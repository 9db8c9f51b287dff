#!/usr/bin/env bash
# Every kernel on PoCL, of which `make check` runs a sample. It uses the programs of that step.
top_builddir=build bash tests/device/rerun.sh opencl --kernels
