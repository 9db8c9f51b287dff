/* The plane waves by themselves: eight sibling cells, and every cell that is 2 or 3 from one. */
#include "harmonics/cached.h"

#include "cpu/loops.h"
#include "kernels/formula.h"
#include "support/trial.h"

enum { SPAN = 8, SOURCES = SPAN * SPAN * SPAN, CELLS = SOURCES + MIRRORS };

/* The sources come first. Each cell has one point, and all have a side of 1. */
struct cell_with_point {
    bldtt_box box;
    double point[3], value[2];
    double *coefficients, *waves;
};

static struct cell_with_point cells[CELLS];

static void lay_cells(struct harmonics *harmonics)
{
    const size_t sizes[] = {harmonic_expansion.size(BLDTT_FORM_MULTIPOLE, 0, 1, harmonics),
                            harmonic_expansion.size(BLDTT_FORM_INTERMEDIATE, 0, 1, harmonics)};
    for (int c = 0; c < CELLS; c++) {
        struct cell_with_point *cell = &cells[c];
        *cell = (struct cell_with_point){.coefficients = calloc(sizes[0], sizeof(double)),
                                         .waves = calloc(sizes[1], sizeof(double))};
        shape_points(&(shape){SHAPE_CUBE, CELLS, 1, 0}, c, 1, cell->point);
        for (int axis = 0; axis < 3; axis++) {
            cell->box.center[axis] = c < SOURCES ? (c >> 3 * axis) % SPAN - 3 : (c >> axis) % 2;
            cell->box.half[axis] = 0.5;
            cell->point[axis] /= 2;
        }
        cell->value[0] = c < SOURCES;
    }
}

/* Returns the exact sum, for unit charges. */
static double complex link_sources(int t, double complex k, bldtt_link *links, int *count)
{
    double complex sum = 0;
    for (int s = 0; s < SOURCES; s++) {
        bldtt_link link = {&cells[s].box, &cells[t].box, .from = cells[s].waves,
                           .to = cells[t].waves};
        double apart = 0, r = 0;
        for (int axis = 0; axis < 3; axis++) {
            link.offset[axis] = cells[t].box.center[axis] - cells[s].box.center[axis];
            apart = fmax(apart, fabs(link.offset[axis]));
            r = hypot(r, link.offset[axis] + cells[t].point[axis] - cells[s].point[axis]);
        }
        if (apart == 2 || apart == 3) {
            links[(*count)++] = link;
            sum += cexp(I * k * r) / r;
        }
    }
    return sum;
}

static void check_family(struct harmonics *harmonics, double complex k, void *scratch,
                         double tolerance)
{
    static bldtt_link links[MIRRORS * SOURCES];
    const bldtt_expansion *apply = &harmonic_expansion;
    for (struct cell_with_point *cell = cells; cell < cells + SOURCES; cell++) {
        apply->source_to_proxy(1,
                               &(bldtt_link){.to_box = &cell->box,
                                             .source_count = 1,
                                             .sources = cell->point,
                                             .from = cell->value,
                                             .to = cell->coefficients},
                               scratch, harmonics);
        apply->to_intermediate(
            1, &(bldtt_link){&cell->box, &cell->box, .from = cell->coefficients, .to = cell->waves},
            scratch, harmonics);
    }
    double complex exact[MIRRORS];
    int count = 0;
    for (int t = 0; t < MIRRORS; t++)
        exact[t] = link_sources(SOURCES + t, k, links, &count);
    assert_int_equal(count, MIRRORS * 316);
    apply->shift(count, links, scratch, harmonics);

    double error = 0, norm = 0;
    for (int t = 0; t < MIRRORS; t++) {
        struct cell_with_point *cell = &cells[SOURCES + t];
        apply->from_intermediate(
            1, &(bldtt_link){&cell->box, &cell->box, .from = cell->waves, .to = cell->coefficients},
            scratch, harmonics);
        apply->proxy_to_target(1,
                               &(bldtt_link){&cell->box, .target_count = 1, .targets = cell->point,
                                             .from = cell->coefficients, .to = cell->value},
                               scratch, harmonics);
        error = hypot(error, cabs(cell->value[0] + I * cell->value[1] - exact[t]));
        norm = hypot(norm, cabs(exact[t]));
    }
    assert_at_most(error / norm, tolerance);
}

static void merged_waves_give_the_kernel(void **state)
{
    (void)state;
    const double complex wavenumbers[] = {0, 1.5 * I, 4, -2 + 0.01 * I};
    const struct cpu_loops *loops;
    struct operator_cache *cache;
    assert_ok(cpu_loops_select(&loops));
    assert_ok(operator_cache_create(&cache));
    for (int i = 0; i < 8; i++) {
        const double complex k = wavenumbers[i / 2];
        const bool waving = creal(k) != 0, single = i % 2;
        const double tolerance = single ? 1e-4 : 1e-8;
        const struct kernel kernel =
            kernel_from_formula(waving ? FORMULA_helmholtz : FORMULA_yukawa, (double[2]){0});
        struct harmonic_level level = {
            .request = {k, 1 + waving, single ? 14 : 28, 0, tolerance / 4, single}};
        struct harmonics harmonics = harmonics_describe(&kernel, loops->harmonics);
        struct operator_entry *entry;
        bool built;
        harmonics.levels = &level;
        assert_ok(harmonic_level_measure(cache, &level));
        assert_ok(harmonic_level_acquire(cache, &level, &entry, &built));
        void *scratch = memory_new(harmonic_expansion.size(BLDTT_FORM_SCRATCH, 0, 1, &harmonics),
                                   sizeof(double));
        lay_cells(&harmonics);
        check_family(&harmonics, k, scratch, tolerance);
        for (int c = 0; c < CELLS; c++) {
            free(cells[c].coefficients);
            free(cells[c].waves);
        }
        memory_free(scratch);
        cache_release(cache, entry);
    }
    operator_cache_destroy(cache);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(merged_waves_give_the_kernel)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
