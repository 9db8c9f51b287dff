#!/usr/bin/env bash
# The test suite, built by gcc with warnings as errors.
./quickstart check --enable-werror
