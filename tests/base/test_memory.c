#include "base/memory.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

static void blocks_are_aligned_and_zeroed(void **state)
{
    (void)state;
    const size_t counts[] = {0, 1, 1000, 3 << 20};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        char *block = memory_new_zeroed(counts[i], 1);
        assert_non_null(block);
        assert_int_equal((uintptr_t)block % MEMORY_ALIGNMENT, 0);
        size_t zeros = 0;
        for (size_t j = 0; j < counts[i]; j++)
            zeros += block[j] == 0;
        assert_int_equal(zeros, counts[i]);
        memory_free(block);
    }
}

static void overflowing_sizes_are_refused(void **state)
{
    (void)state;
    assert_null(memory_new(SIZE_MAX / 2 + 2, 2));
    assert_null(memory_new_zeroed(SIZE_MAX, 1));
}

static void only_the_chosen_allocation_fails(void **state)
{
    (void)state;
    memory_fail_after(2);
    for (int i = 0; i < 5; i++) {
        void *block = memory_new(1, 1);
        assert_int_equal(block == NULL, i == 2);
        memory_free(block);
    }
    assert_true(memory_fail_after(7) < 0);
    assert_int_equal(memory_fail_after(-1), 7);
}

static void an_array_keeps_its_items_through_growth_and_failure(void **state)
{
    (void)state;
    size_t *items = NULL, capacity = 0;
    for (size_t i = 0; i < 1000; i++) {
        assert_true(memory_reserve(&items, &capacity, i + 1, sizeof *items));
        items[i] = i;
    }
    const size_t before = capacity;
    memory_fail_after(0);
    assert_false(memory_reserve(&items, &capacity, capacity + 1, sizeof *items));
    assert_int_equal(capacity, before);
    for (size_t i = 0; i < 1000; i++)
        assert_int_equal(items[i], i);
    memory_free(items);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_are_aligned_and_zeroed),
        cmocka_unit_test(overflowing_sizes_are_refused),
        cmocka_unit_test(only_the_chosen_allocation_fails),
        cmocka_unit_test(an_array_keeps_its_items_through_growth_and_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
