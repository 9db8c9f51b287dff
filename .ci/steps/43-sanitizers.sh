#!/usr/bin/env bash
# The test suite under AddressSanitizer and UndefinedBehaviorSanitizer.
source scripts/install.sh
install_python_packages tests/requirements.txt
top=$PWD
mkdir -p build/sanitized/empty
cd build/sanitized || exit
flags='-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer'
quietly ../../configure --with-cmocka CFLAGS="$flags" FCFLAGS="$flags"
# The unrolled vector loops would take half an hour to compile with every check.
# shellcheck disable=SC2016 # for make to expand
read -ra loops < <(make -s --eval 'list: ; @echo $(filter %_single.la %_double.la,$(noinst_LTLIBRARIES))' list)
fewer='-fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,object-size,pointer-overflow'
quietly make -j"$(nproc)" "${loops[@]}" CFLAGS="$flags $fewer"
quietly make -j"$(nproc)" check TESTS=

# hwloc's plugins and PoCL leak, and are unloaded before a suppression could name them.
export HWLOC_PLUGINS_PATH=$PWD/empty OCL_ICD_VENDORS=$PWD/empty
export ASAN_OPTIONS=allocator_may_return_null=1
export LSAN_OPTIONS=suppressions=$top/.ci/leaks.txt:print_suppressions=0
# These repeat the paths of other tests, at sizes that would take a quarter of an hour here.
# shellcheck disable=SC2016 # for make to expand
tests=$(make -s --eval 'list: ; @echo $(filter-out tests/tuning/% %/many.sh %/test_operators %/test_sums,$(TESTS))' list)
make -s -j2 check VERBOSE=1 TESTS="$tests"
