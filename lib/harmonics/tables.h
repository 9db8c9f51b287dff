/* All that one level's operators read, in one block of memory. */
#ifndef BLDTT_HARMONICS_TABLES_H
#define BLDTT_HARMONICS_TABLES_H

#include "base/memory.h"
#include "harmonics/basis.h"
#include "harmonics/chain.h"
#include "harmonics/quadrature.h"

struct harmonic_request {
    double complex k; /* times the side of a cell */
    int parts;        /* 1 if the kernel is real */
    int order;
    int parent_order;      /* 0 if the level above has no expansions */
    double wave_tolerance; /* 0 if this one has no plane waves */
    bool single;           /* the maps between cells work in floats */
};

/* The derivative of regular wave `row` has this much of regular wave `column`. */
struct derivative_entry {
    uint32_t row, column;
    double re, im;
};

/* Moves across an axis, of up to 3 cells each way. Only half have a table; see turn_number(). */
enum { TURN_SPAN = 7, TURNS = (TURN_SPAN * TURN_SPAN + 1) / 2, LEAST_CLIMB = 2, CLIMBS = 2 };

/* The opposite move has the opposite number, and the same table but for the sign of its sines. */
static inline int turn_number(int x, int y)
{
    return x * TURN_SPAN + y;
}

/* Arrays are named by their distance in bytes from the start. */
struct harmonic_tables {
    struct harmonic_request request;
    double ratios[MAX_DEGREES];
    uint32_t steps, parities;
    uint32_t derivatives[3], derivative_count[3];

    /* A child in the octant where all coordinates are largest is turned so that its parent lies
     * along z, moved there, and turned back. Each chain is there forward and backward. */
    struct chain transfer[3][2];

    struct chain to_axis[2][2]; /* turns x or y to z */
    struct chain to_waves[2];   /* along z */
    uint32_t wave_groups, turns, climbs;
};

/* The doubles of one field's coefficients. */
static inline uint32_t coefficient_rows(int order, int parts)
{
    return round_up(harmonic_count(order) * parts, LAYOUT_ALIGNMENT);
}

/* The reals of one field's waves of one sense, along one axis. */
static inline size_t wave_reals(size_t groups, int parts)
{
    return groups * parts * 2 * WAVE_GROUP;
}

/* The most that a chain of the level uses. `quadrature` is NULL without plane waves. */
size_t panel_rows_needed(const struct harmonic_request *request,
                         const struct quadrature *quadrature);
size_t wave_groups_of(const struct quadrature *quadrature);

/* The tables are in new memory of so many bytes. */
bldtt_status harmonic_tables_build(const struct harmonic_request *request,
                                   const struct quadrature *quadrature,
                                   struct harmonic_tables **tables, size_t *bytes);

/* Its parts. They fill in a header that is not yet in the arena. */
void transfer_build(struct arena *arena, struct harmonic_tables *header);
void plane_waves_build(struct arena *arena, const struct quadrature *quadrature,
                       struct harmonic_tables *header);
size_t plane_waves_panel_rows(const struct harmonic_request *request,
                              const struct quadrature *quadrature);

#endif
