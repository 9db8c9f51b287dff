#!/usr/bin/env bash
# pip install, and the self-contained wheel where the system's libraries cannot be loaded.
source scripts/install.sh
install_packages git util-linux mount
CFLAGS=-O1 tests/install/wheel.sh
