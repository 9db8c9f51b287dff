#include "harmonics/tables.h"

#include "base/error.h"

#include <string.h>

size_t panel_rows_needed(const struct harmonic_request *request,
                         const struct quadrature *quadrature)
{
    const size_t transfer = 2 * ((size_t)coefficient_rows(request->order, request->parts) +
                                 coefficient_rows(request->parent_order, request->parts));
    const size_t waves = quadrature ? plane_waves_panel_rows(request, quadrature) : 0;
    return waves > transfer ? waves : transfer;
}

static void list_parities(struct arena *arena, struct harmonic_tables *header)
{
    const struct harmonic_request *request = &header->request;
    const int order =
        request->order > request->parent_order ? request->order : request->parent_order;
    uint8_t *parities =
        arena_add(arena, coefficient_rows(order, request->parts), 1, &header->parities);
    for (int n = 0; parities && n <= order; n++)
        for (int m = -n; m <= n; m++)
            memset(parities + harmonic_slot(n, m) * request->parts, (int)basis_parity(n, m),
                   request->parts);
}

static void list_derivatives(struct arena *arena, struct harmonic_tables *header, int axis)
{
    const int order = header->request.order + DERIVED_ORDERS;
    const double complex kk = header->request.k * header->request.k;
    struct derivative_entry *entries =
        arena_add(arena, harmonic_count(order) * MOST_DERIVATIVE_TERMS * sizeof *entries,
                  sizeof(double), &header->derivatives[axis]);
    for (int n = 0; entries && n <= order; n++) {
        for (int m = -n; m <= n; m++) {
            struct derivative_term terms[MOST_DERIVATIVE_TERMS];
            const int count = basis_derivative(n, m, axis, terms);
            for (const struct derivative_term *term = terms; term < terms + count; term++) {
                const double complex value =
                    term->factor *
                    (term->n < n ? 1 / header->ratios[n] : kk * header->ratios[n + 1]);
                if (value != 0)
                    entries[header->derivative_count[axis]++] = (struct derivative_entry){
                        harmonic_slot(n, m), harmonic_slot(term->n, term->m), creal(value),
                        cimag(value)};
            }
        }
    }
}

bldtt_status harmonic_tables_build(const struct harmonic_request *request,
                                   const struct quadrature *quadrature,
                                   struct harmonic_tables **tables, size_t *bytes)
{
    struct arena arena = {.single = request->single, .parts = request->parts};
    struct harmonic_tables header = {.request = *request};
    const int beyond = request->order + DERIVED_ORDERS + 1;
    uint32_t start;
    arena_add(&arena, sizeof header, 1, &start);
    basis_ratios(request->k, beyond + 1, header.ratios);
    struct legendre_step *steps =
        arena_add(&arena, harmonic_count(beyond) * sizeof *steps, sizeof(double), &header.steps);
    if (steps)
        basis_legendre_steps(beyond, steps);
    list_parities(&arena, &header);
    for (int axis = 0; axis < 3; axis++)
        list_derivatives(&arena, &header, axis);
    if (request->parent_order > 0)
        transfer_build(&arena, &header);
    if (quadrature)
        plane_waves_build(&arena, quadrature, &header);
    if (arena.failed) {
        memory_free(arena.bytes);
        return FAIL_MEMORY("the tables of spherical harmonics");
    }
    *tables = memcpy(arena.bytes, &header, sizeof header);
    *bytes = arena.size;
    return BLDTT_OK;
}
