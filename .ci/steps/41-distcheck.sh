#!/usr/bin/env bash
# `make distcheck`. Its one build is also where the tests run under clang, with neither MPI nor OpenCL.
source scripts/install.sh
install_packages clang python3-venv
install_python_packages tests/requirements.txt
mkdir -p build/distcheck
cd build/distcheck || exit
quietly ../../configure
flags='--enable-werror --with-cmocka --without-mpi --disable-opencl --disable-cuda CC=clang CFLAGS=-O1'
quietly make -j"$(nproc)" distcheck DISTCHECK_CONFIGURE_FLAGS="$flags" VERBOSE=1
