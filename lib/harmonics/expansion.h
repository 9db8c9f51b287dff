/* The expansion of Greengard and Rokhlin's method of 1997: spherical harmonics, with plane waves in
 * six directions as the intermediate form. It serves cells of the lattice, and `cc` between those
 * of one level that are 2 or 3 apart. */
#ifndef BLDTT_HARMONICS_EXPANSION_H
#define BLDTT_HARMONICS_EXPANSION_H

#include "harmonics/tables.h"
#include "kernels/copies.h"

#include <bldtt_methods.h>

enum { MOST_COPIES = 3 };

struct harmonic_level {
    struct harmonic_request request; /* of order 0 on a level without expansions */
    size_t wave_groups, panel_rows;
    const struct harmonic_tables *tables; /* once a task needs them */
};

/* The data of the expansion. A cell has a field for each copy of the kernel. */
struct harmonics {
    const struct harmonic_loops *loops;
    int copies, strengths, results;
    bool dipoles;
    int derivatives;                       /* their order */
    struct wiring wirings[MOST_COPIES][2]; /* of its strengths and of its results */
    struct harmonic_level *levels;
};

/* Whether the kernel is exp(i k r) / r or made of its derivatives; if so, gives k. */
bool harmonics_serve(const struct kernel *kernel, double complex *k);

/* All but the levels. */
struct harmonics harmonics_describe(const struct kernel *kernel,
                                    const struct harmonic_loops *loops);

extern const bldtt_expansion harmonic_expansion;

/* Its `shift`, and the scratch space of that. */
int merge_and_shift(int64_t count, const bldtt_link *links, void *scratch, void *harmonics);
size_t merge_and_shift_scratch_bytes(void);

/* The waves of one copy along one axis: first those that move up it, then those that move down. */
static inline size_t wave_bytes(const struct harmonic_level *level)
{
    return 2 * wave_reals(level->wave_groups, level->request.parts) *
           (level->request.single ? sizeof(float) : sizeof(double));
}

#endif
