/* The separable `cc` of the fast Gauss transform against plane waves, on one core.
 *
 * Both start and end on the same Chebyshev grids. The separable side is the library's own step, on
 * a block of 4 x 4 x 8 cells with all its neighbours. The other side is a lower bound and computes
 * no answer: it times the six passes to and from the waves, with the library's tiles, and a sweep
 * of nine real multiply-adds for each coefficient, with no neighbours outside the block.
 *
 * Compiled for the building machine, once in each precision. */
#if defined(__AVX512VL__)
#define ISA_AVX512
#elif defined(__AVX2__)
#define ISA_AVX2
#endif

#include "base/memory.h"
#include "cpu/loops.h"
#include "cpu/rotate.h"
#include "kernels/formula.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { CELLS = 4 * 4 * 8, MOST_PAIRS = CELLS * 343, REPEATS = 9 };

/* The cells that the library chooses at each tolerance. */
static const struct setting {
    double tolerance;
    int bytes, reach, degree;
} settings[] = {{1e-3, 4, 1, 9}, {1e-6, 4, 1, 18}, {1e-9, 8, 2, 18}, {1e-12, 8, 2, 23}};

static double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* Written to, so that no page is shared or fresh. */
static void *filled(size_t bytes)
{
    void *memory = memory_new(bytes, 1);
    if (!memory)
        exit(EXIT_FAILURE);
    return memset(memory, 0, bytes);
}

static struct block_view brick(int margin, int degree)
{
    const int side = 4 + 2 * margin, length = 8 + 2 * margin, count = side * side * length;
    struct box *boxes = filled(count * sizeof *boxes);
    for (int c = 0; c < count; c++) {
        const int cell[3] = {c / length / side, c / length % side, c % length};
        for (int axis = 0; axis < 3; axis++) {
            boxes[c].center[axis] = cell[axis] - margin;
            boxes[c].half[axis] = 0.5;
        }
    }
    return (struct block_view){boxes, filled(count * grid_stride(degree) * sizeof(real)), count, 0,
                               degree};
}

static void *list_neighbours(const struct block_view *targets, const struct block_view *sources,
                             int reach)
{
    struct {
        struct pair_list header;
        struct group groups[CELLS];
        struct span spans[MOST_PAIRS];
    } *list = filled(sizeof *list);
    const struct box *to = targets->geometry, *from = sources->geometry;
    uint32_t end = 0;
    for (uint32_t t = 0, begin = 0; t < CELLS; t++, begin = end) {
        for (uint32_t s = 0; s < sources->count; s++) {
            double distance = 0;
            for (int axis = 0; axis < 3; axis++)
                distance = fmax(distance, fabs(to[t].center[axis] - from[s].center[axis]));
            if (distance <= reach)
                list->spans[end++] = (struct span){0, s, 1};
        }
        list->groups[t] = (struct group){t, 1, begin, begin, end};
    }
    list->header = (struct pair_list){CELLS, end};
    return list;
}

struct waves {
    size_t modes, stride;
    real *matrix, *spare, *from, *to;
};

/* Frequencies up to twice the range, with images kept a range beyond the farthest pair. */
static struct waves waves_for(const struct setting *setting)
{
    const double range = sqrt(-log(setting->tolerance));
    const double period = range * (2 + 1.0 / setting->reach);
    const size_t modes = 2 * (size_t)(range * period / M_PI) + 1;
    const size_t stride = grid_stride((int)modes), bytes = stride * sizeof(real);
    return (struct waves){modes,
                          stride,
                          filled(bytes),
                          filled(3 * bytes),
                          filled(CELLS * bytes),
                          filled(CELLS * bytes)};
}

static void convert(const struct waves *waves, real *out, size_t new, const real *in, size_t old)
{
    const size_t stride = vectors_for(new) * LANES;
    real *first = waves->spare, *second = first + waves->stride;
    rotate(first, (struct turn_shape){old, old * old, new, stride},
           &(struct turn){in, waves->matrix}, 1);
    rotate(second, (struct turn_shape){old, old * new, new, stride},
           &(struct turn){first, waves->matrix}, 1);
    rotate(out, (struct turn_shape){old, new *new, new, stride},
           &(struct turn){second, waves->matrix}, 1);
}

static void sweep(const struct waves *waves, real *to, const real *from, size_t step)
{
    const vector phase = load(waves->matrix);
    for (size_t c = 0; c < CELLS; c++) {
        const real *previous = to + (c + CELLS - step) % CELLS * waves->stride;
        const real *leaving = from + (c + CELLS - step) % CELLS * waves->stride;
        const real *entering = from + (c + step) % CELLS * waves->stride;
        for (size_t i = 0; i < waves->modes * waves->modes * waves->modes; i += LANES)
            store(to + c * waves->stride + i, phase * load(previous + i) -
                                                  phase * load(leaving + i) +
                                                  phase * load(entering + i));
    }
}

static void run_waves(const struct waves *waves, const struct operands *operands)
{
    const size_t side = operands->target.degree + 1, grid = grid_stride(operands->target.degree);
    for (size_t c = 0; c < CELLS; c++)
        convert(waves, waves->from + c * waves->stride, waves->modes,
                (real *)operands->sources[0].values + c * grid, side);
    sweep(waves, waves->to, waves->from, 1);
    sweep(waves, waves->from, waves->to, 8);
    sweep(waves, waves->to, waves->from, 32);
    for (size_t c = 0; c < CELLS; c++) {
        real *total = waves->spare + 2 * waves->stride;
        convert(waves, total, side, waves->to + c * waves->stride, waves->modes);
        add_grid((real *)operands->target.values + c * grid, total, side * side * side);
    }
}

static void compare(const struct cpu_loops *loops, const struct setting *setting)
{
    const struct numerics numerics = {.kernel =
                                          kernel_from_formula(FORMULA_gaussian, (double[]){0.2, 0}),
                                      .right_hand_sides = 1,
                                      .single_proxies = REAL_BYTES == 4,
                                      .separable_reach = setting->reach};
    struct operands operands = {.numerics = &numerics,
                                .target = brick(0, setting->degree),
                                .sources = {brick(setting->reach, setting->degree)},
                                .source_count = 1,
                                .scratch =
                                    filled(cpu_scratch_bytes(&numerics, setting->degree, 0))};
    operands.list = list_neighbours(&operands.target, operands.sources, setting->reach);
    const struct waves waves = waves_for(setting);

    double separable = INFINITY, plane_waves = INFINITY;
    for (int i = 0; i < REPEATS; i++) {
        const double start = thread_seconds();
        loops->run(STEP_SEPARABLE, &operands);
        const double middle = thread_seconds();
        run_waves(&waves, &operands);
        separable = fmin(separable, middle - start);
        plane_waves = fmin(plane_waves, thread_seconds() - middle);
    }
    printf("%s, tolerance %g: %d points and %zu modes an axis; microseconds a cell: separable "
           "%.0f, plane waves at least %.0f\n",
           loops->isa, setting->tolerance, setting->degree + 1, waves.modes,
           1e6 * separable / CELLS, 1e6 * plane_waves / CELLS);
}

int main(void)
{
    const struct cpu_loops *loops;
    setenv("BLDTT_ISA", ISA_LABEL, 1);
    if (cpu_loops_select(&loops) != BLDTT_OK)
        return EXIT_FAILURE;
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        if (settings[i].bytes == REAL_BYTES)
            compare(loops, &settings[i]);
    return EXIT_SUCCESS;
}
