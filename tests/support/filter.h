/* In a program that includes this, TEST_FILTER selects tests by a pattern such as "lattice_*". */
#ifndef BLDTT_TESTS_SUPPORT_FILTER_H
#define BLDTT_TESTS_SUPPORT_FILTER_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

__attribute__((constructor)) static void read_test_filter(void)
{
    cmocka_set_test_filter(getenv("TEST_FILTER"));
}

#endif
