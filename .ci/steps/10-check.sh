#!/usr/bin/env bash
# The test suite, built by gcc with warnings as errors, on a private StarPU. The builds of the other
# steps use the system's.
BLDTT_BUILD_STARPU=1 ./quickstart check --enable-werror

# Falling back on the system's StarPU is only a warning to quickstart.
HWLOC_SYNTHETIC='pack:2 core:32 pu:1' build/bldtt info | grep '^workers *64 CPU'
