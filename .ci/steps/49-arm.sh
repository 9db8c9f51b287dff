#!/usr/bin/env bash
# The NEON loops, cross-compiled and emulated.
CFLAGS=-O1 tests/arm/run.sh
