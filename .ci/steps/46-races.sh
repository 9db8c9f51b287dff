#!/usr/bin/env bash
# The device text under Oclgrind's race detector. It uses the programs of the first step.
source scripts/install.sh
install_packages oclgrind
DEADLINE=600 top_builddir=build bash tests/device/races.sh
