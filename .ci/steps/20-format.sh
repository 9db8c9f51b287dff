#!/usr/bin/env bash
source scripts/install.sh
install_packages git clang-format
git ls-files -z '*.c' '*.h' '*.cpp' '*.cu' '*.cl' | xargs -0 clang-format --dry-run --Werror
