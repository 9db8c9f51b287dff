#!/usr/bin/env bash
# Which StarPU quickstart chooses, and what it does when the source package cannot be had.
tests/install/quickstart.sh build/starpu
