#!/usr/bin/env bash
# Installs from the archive, and uses the result from C, C++, Fortran, Python and CMake.
source scripts/install.sh
install_packages g++ gfortran cmake python3-venv
install_python_packages tests/requirements.txt
tests/install/run.sh archive CFLAGS=-O1
