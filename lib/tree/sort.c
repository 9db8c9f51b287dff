#include "tree/sort.h"

#include "base/error.h"
#include "base/memory.h"
#include "tree/cloud.h"

#include <string.h>

struct pass {
    const uint64_t *from;
    uint64_t *to;
    size_t count, chunks, digits;
    int shift;
    uint32_t *places; /* [chunk][digit]: counts, then where the next such item goes */
};

static bldtt_status count_digits(void *argument, size_t chunk)
{
    const struct pass pass = *(struct pass *)argument;
    uint32_t *counts = pass.places + chunk * pass.digits;
    memset(counts, 0, pass.digits * sizeof *counts);
    const size_t end = chunk_start(pass.count, pass.chunks, chunk + 1);
    for (size_t i = chunk_start(pass.count, pass.chunks, chunk); i < end; i++)
        counts[pass.from[i] >> pass.shift & (pass.digits - 1)]++;
    return BLDTT_OK;
}

/* Row by row, for the cache's sake. One more row after the chunks' holds each digit's end. */
static void counts_to_places(const struct pass *pass)
{
    const size_t digits = pass->digits;
    uint32_t *restrict places = pass->places, *restrict next = places + pass->chunks * digits;
    memset(next, 0, digits * sizeof *next);
    for (size_t chunk = 0; chunk < pass->chunks; chunk++)
        for (size_t digit = 0; digit < digits; digit++)
            next[digit] += places[chunk * digits + digit];
    for (size_t digit = 1; digit < digits; digit++)
        next[digit] += next[digit - 1];
    for (size_t chunk = pass->chunks; chunk-- > 0;)
        for (size_t digit = 0; digit < digits; digit++)
            places[chunk * digits + digit] = next[digit] -= places[chunk * digits + digit];
}

static bldtt_status scatter(void *argument, size_t chunk)
{
    const struct pass pass = *(struct pass *)argument;
    uint32_t *places = pass.places + chunk * pass.digits;
    const size_t end = chunk_start(pass.count, pass.chunks, chunk + 1);
    for (size_t i = chunk_start(pass.count, pass.chunks, chunk); i < end; i++) {
        uint64_t *place = pass.to + places[pass.from[i] >> pass.shift & (pass.digits - 1)]++;
        *place = pass.from[i];
        /* Too many streams for the hardware to follow. */
        __builtin_prefetch(place + 1, 1);
    }
    return BLDTT_OK;
}

static bldtt_status copy_chunk(void *argument, size_t chunk)
{
    const struct pass *pass = argument;
    const size_t first = chunk_start(pass->count, pass->chunks, chunk);
    memcpy(pass->to + first, pass->from + first,
           (chunk_start(pass->count, pass->chunks, chunk + 1) - first) * sizeof *pass->to);
    return BLDTT_OK;
}

bldtt_status sort_by_key(const struct parallel *parallel, uint64_t *items, uint64_t *spare,
                         size_t count, int key_bits)
{
    const int widest = count < 8192 ? 8 : 12;
    const int passes = (key_bits + widest - 1) / widest, bits = (key_bits + passes - 1) / passes;
    struct pass pass = {.from = items, .to = spare, .count = count, .digits = (size_t)1 << bits};
    pass.chunks =
        chunk_count(count) < (size_t)parallel->width ? chunk_count(count) : (size_t)parallel->width;
    pass.places = memory_new((pass.chunks + 1) * pass.digits, sizeof *pass.places);
    if (!pass.places)
        return FAIL_MEMORY("sorting the points");

    bldtt_status status = BLDTT_OK;
    for (int i = 0; i < passes && status == BLDTT_OK; i++) {
        pass.shift = 32 + i * bits;
        status = parallel_for(parallel, "sort", pass.chunks, count_digits, &pass);
        if (status == BLDTT_OK) {
            counts_to_places(&pass);
            status = parallel_for(parallel, "sort", pass.chunks, scatter, &pass);
        }
        pass.from = pass.to;
        pass.to = pass.to == spare ? items : spare;
    }
    if (status == BLDTT_OK && pass.from != items)
        status = parallel_for(parallel, "sort", pass.chunks, copy_chunk, &pass);
    memory_free(pass.places);
    return status;
}
