#!/usr/bin/env bash
# Builds everything with clang and warnings as errors, then runs clang-tidy on each C file with the
# flags that it was built with. One that this build leaves out borrows a neighbour's.
# FILES='lib/tree lib/api/plan.c' narrows clang-tidy to those.
source scripts/install.sh
install_packages git bear clang clang-tidy
mkdir -p build/clang
(
    cd build/clang || exit
    quietly ../../configure --enable-werror --with-cmocka CC=clang CFLAGS=-O1
    quietly bear --append -- make -j"$(nproc)" check TESTS=
)
read -ra paths <<<"${FILES:-.}"
git ls-files "${paths[@]}" | grep '\.c$' |
    xargs -n1 -P"$(nproc)" clang-tidy --quiet -p build/clang 2>&1 |
    sed '/^[0-9]* warnings\? generated\.$/d'
