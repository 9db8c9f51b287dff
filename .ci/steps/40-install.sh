#!/usr/bin/env bash
# Installs from the archive, and uses the result from C, C++, Fortran, Python and CMake: with the
# system's StarPU, and with the private one of the first step.
source scripts/install.sh
install_packages g++ gfortran cmake python3-venv
install_python_packages tests/requirements.txt
tests/install/run.sh archive CFLAGS=-O1
PRIVATE_STARPU=build/starpu tests/install/run.sh archive CFLAGS=-O1
