/* Checks that pieces of text are read rightly, or refused with the cause. */
#ifndef BLDTT_TESTS_TOOLS_EXAMPLES_H
#define BLDTT_TESTS_TOOLS_EXAMPLES_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "formats/read.h"
#include "kernel_fields.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Some text, and part of the warning or failure that it must bring; NULL for none. */
typedef struct example {
    const char *text, *message;
} example;

static const read_request TABLE = {.name = "f", .strengths = 1};
static const double TWO_ROWS[] = {1.5, -2, 300, 0.25, 4, 5, -6.125, -1};

/* Of the last file. */
static char warnings[2048];
static reading last_reading;

static inline void keep_warning(const char *message)
{
    const size_t used = strlen(warnings);
    snprintf(warnings + used, sizeof warnings - used, "%s\n", message);
}

static inline bool read_example(const read_request *request, span text, particles *set)
{
    read_request recorded = *request;
    recorded.reading = &last_reading;
    recorded.fields = example_fields(request->strengths);
    reading_free(&last_reading);
    warnings[0] = '\0';
    set_warning_handler(keep_warning);
    return read_bytes(&recorded, text, set);
}

static inline void assert_reads(const read_request *request, span text, const char *warning,
                                const double *expected, int64_t rows, int64_t columns)
{
    particles set = {0};
    if (!read_example(request, text, &set))
        fail_msg("%s\nfor: %s", last_failure(), text.begin);
    if (warning ? !strstr(warnings, warning) : warnings[0] != '\0')
        fail_msg("the warning is '%s'\nfor: %s", warnings, text.begin);
    assert_int_equal(set.count, rows);
    assert_int_equal(3 + set.columns, columns);
    for (int64_t index = 0; index < rows * columns; index++)
        if (*particles_cell(&set, index / columns, index % columns) != expected[index])
            fail_msg("value %d is wrong for: %s", (int)index, text.begin);
    particles_free(&set);
}

static inline void assert_all_read(const read_request *request, const example *examples,
                                   size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_reads(request, span_of(examples[i].text), examples[i].message, TWO_ROWS, 2, 4);
}

static inline void assert_all_refused(const read_request *request, const example *examples,
                                      size_t count)
{
    for (size_t i = 0; i < count; i++) {
        particles set = {0};
        if (read_example(request, span_of(examples[i].text), &set))
            fail_msg("accepted: %s", examples[i].text);
        if (!strstr(last_failure(), examples[i].message))
            fail_msg("the failure is '%s'\nfor: %s", last_failure(), examples[i].text);
        particles_free(&set);
    }
}

#endif
