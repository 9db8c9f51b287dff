/* A libFuzzer target for the reader that FUZZED_NAME's extension selects. See fuzz.sh. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/messages.h"
#include "formats/read.h"
#include "kernel_fields.h"

#ifndef FUZZED_NAME
#define FUZZED_NAME "input.table"
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_message(const char *message)
{
    require(*message && !strchr(message, '\n'));
}

static void check_share(read_request request, span bytes, const particles *whole)
{
    particles part = {0};
    reading reading = {0};
    request.reading = &reading;
    request.share = (share){1, 3};
    require(read_bytes(&request, bytes, &part));
    require(part.total == whole->count && part.first + part.count <= whole->count);
    for (int64_t row = 0; row < part.count; row++)
        for (int64_t column = 0; column < 3 + whole->columns; column++)
            require(*particles_cell(&part, row, column) ==
                    *particles_cell(whole, part.first + row, column));
    particles_free(&part);
    reading_free(&reading);
}

static void check_read(const read_request *request, span bytes)
{
    particles set = {0};
    record_failure("%s", "");
    if (read_bytes(request, bytes, &set)) {
        require(request->strengths ? set.columns > 0 && set.columns % request->strengths == 0
                                   : set.columns == 0);
        /* The sanitizer fills fresh memory with NaNs, so this finds unset cells too. */
        for (int64_t row = 0; row < set.count; row++)
            for (int64_t column = 0; column < 3 + set.columns; column++)
                require(isfinite(*particles_cell(&set, row, column)));
        require(request->reading->count == 3 + set.columns);
        check_message(reading_describe(request->reading).text);
        check_share(*request, bytes, &set);
    } else {
        check_message(last_failure());
    }
    particles_free(&set);
    reading_free(request->reading);
}

/* The size picks the request, so that the corpus holds ordinary files. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int strengths[] = {1, 1, 1, 1, 1, 0, 2, 3, 4, 6};
    const size_t choice = size % (sizeof strengths / sizeof *strengths);
    reading reading = {0};
    const read_request request = {.name = FUZZED_NAME,
                                  .strengths = strengths[choice],
                                  .fields = example_fields(strengths[choice]),
                                  .strength_names = choice == 0 ? "q,m" : NULL,
                                  .column_names = choice == 1 ? "-,x,y,z,q" : NULL,
                                  .frame = choice == 2 ? 2 : 0,
                                  .reading = &reading};
    set_warning_handler(check_message);
    check_read(&request, (span){(const char *)data, (const char *)data + size});
    return 0;
}
