/* Builds the chains of cpu/harmonics.h, each with its transpose, in one growing block of memory.
 * Failures are kept, and reported when the tables are done. */
#ifndef BLDTT_HARMONICS_CHAIN_H
#define BLDTT_HARMONICS_CHAIN_H

#include "cpu/harmonics.h"

#include <complex.h>

struct arena {
    char *bytes;
    size_t size, capacity;
    bool failed;
    bool single; /* the precision of its reals */
    int parts;   /* of a value */
};

/* Appends zeros, and says where. Returns NULL on failure. Earlier pointers go stale. */
void *arena_add(struct arena *arena, size_t bytes, size_t alignment, uint32_t *place);

static inline size_t arena_real_bytes(const struct arena *arena)
{
    return arena->single ? sizeof(float) : sizeof(double);
}

void arena_set_real(const struct arena *arena, void *reals, size_t index, double value);

/* A matrix and its transpose, as products take them. A real one serves each part in turn. */
struct packed_matrix {
    int size[2]; /* rows and columns */
    bool is_complex;
    uint32_t place[2];
};

/* `entries` are [rows][columns]. */
struct packed_matrix matrix_pack(struct arena *arena, int rows, int columns,
                                 const double complex *entries);

/* The panel's rows of some values: those of their first parts, and the distance to the second. */
struct panel_rows {
    const uint32_t *rows;
    uint32_t part_stride;
};

enum { FORWARD, BACKWARD };

struct chain_builder {
    struct arena *arena;
    struct product *products[2];
    size_t count[2], capacity[2];
};

/* Adds matrix times `from` to `to`. */
void chain_add(struct chain_builder *builder, const struct packed_matrix *matrix,
               struct panel_rows to, struct panel_rows from);

struct region {
    uint32_t first, rows;
};

/* Frees the builder. The backward chain is the transpose, without conjugation. */
void chain_finish(struct chain_builder *builder, struct region from, struct region to,
                  struct chain chains[2]);

#endif
