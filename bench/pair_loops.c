/* The speed of `pp` alone, on one core: pair_loops [LEAF [RIGHT_HAND_SIDES [KERNEL]]].
 *
 * A block is a cube of leaves of about LEAF particles, each summing its up to 27 neighbours with
 * mutual spans. It prints nanoseconds for each pair evaluated, the least over several runs, in each
 * accuracy. BLDTT_ISA chooses the instruction set. */
#include "base/memory.h"
#include "cpu/loops.h"
#include "operators/radial_table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SIDE = 5, LEAVES = SIDE * SIDE * SIDE };

struct block {
    uint32_t first[LEAVES + 1], stride;
    double *geometry, pairs;
    struct {
        struct pair_list header;
        struct group groups[LEAVES];
        struct span spans[14 * LEAVES];
    } list;
};

static void require(bool success)
{
    if (!success) {
        fprintf(stderr, "pair_loops: %s\n", bldtt_error_message());
        exit(EXIT_FAILURE);
    }
}

static int cell_of(int leaf, int axis)
{
    return leaf / (axis == 0 ? 1 : axis == 1 ? SIDE : SIDE * SIDE) % SIDE;
}

static void place_points(struct block *block, int leaf_size)
{
    for (int leaf = 0; leaf < LEAVES; leaf++)
        block->first[leaf + 1] =
            block->first[leaf] + 1 + (int)(leaf_size * (0.8 + 0.4 * drand48()));
    block->stride = round_up(block->first[LEAVES], LAYOUT_ALIGNMENT);
    block->geometry = memory_new_zeroed(4 * block->stride, sizeof(double));
    require(block->geometry);
    for (int leaf = 0; leaf < LEAVES; leaf++)
        for (uint32_t i = block->first[leaf]; i < block->first[leaf + 1]; i++)
            for (int axis = 0; axis < 3; axis++)
                block->geometry[axis * block->stride + i] = (cell_of(leaf, axis) + drand48()) / 16;
}

static void make_list(struct block *block)
{
    uint32_t spans = 0;
    for (int leaf = 0; leaf < LEAVES; leaf++) {
        const uint32_t begin = spans, count = block->first[leaf + 1] - block->first[leaf];
        for (int other = LEAVES - 1; other >= leaf; other--) {
            bool touches = true;
            for (int axis = 0; axis < 3; axis++)
                touches &= abs(cell_of(leaf, axis) - cell_of(other, axis)) <= 1;
            const struct span span = {0, block->first[other],
                                      block->first[other + 1] - block->first[other]};
            if (touches) {
                block->list.spans[spans++] = span;
                block->pairs += (double)count * span.count;
            }
        }
        block->list.groups[leaf] =
            (struct group){block->first[leaf], count, begin, spans - 1, spans};
    }
    block->list.header = (struct pair_list){LEAVES, spans};
}

static double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double nanoseconds_a_pair(const struct cpu_loops *loops, const struct block *block,
                                 const struct numerics *numerics)
{
    const size_t values = (size_t)block->stride * numerics->right_hand_sides * MAX_COMPONENTS;
    double *strengths = memory_new(values, sizeof(double));
    double *results = memory_new_zeroed(values, sizeof(double));
    void *scratch = memory_new(cpu_scratch_bytes(numerics, 0, 0), 1);
    require(strengths && results && scratch);
    for (size_t i = 0; i < values; i++)
        strengths[i] = 2 * drand48() - 1;
    const struct operands operands = {
        .numerics = numerics,
        .target = {block->geometry, results, block->first[LEAVES], block->stride, 0},
        .sources = {{block->geometry, strengths, block->first[LEAVES], block->stride, 0}},
        .source_count = 1,
        .list = &block->list,
        .scratch = scratch,
        .l1_bytes = 32768};
    double least = INFINITY, total = 0;
    for (int run = 0; run < 4 || total < 0.05; run++) {
        const double start = thread_seconds();
        require(loops->run(STEP_PP, &operands) == BLDTT_OK);
        const double seconds = thread_seconds() - start;
        least = fmin(least, seconds);
        total += seconds;
    }
    memory_free(strengths);
    memory_free(results);
    memory_free(scratch);
    return 1e9 * least / block->pairs;
}

static void print_row(const struct cpu_loops *loops, const struct block *block, const char *name,
                      struct numerics numerics)
{
    static const double table_tolerances[] = {1e-4, 1e-7, 1e-9, 1e-11, 1e-13};
    printf("%-24s %-9s", name, (const char *[]){"", "gradient", "Hessian"}[numerics.kernel.order]);
    for (numerics.pairs = 0; numerics.pairs <= PAIRS_DOUBLE; numerics.pairs++) {
        struct radial_table *table = NULL;
        const double tolerance = table_tolerances[numerics.pairs];
        const struct table_request request = {1e-9, 1, tolerance, tolerance, false};
        if (numerics.kernel.value)
            require(radial_table_build(&numerics.kernel, &request, &table) == BLDTT_OK);
        numerics.kernel.table = table;
        printf(" %8.3f", nanoseconds_a_pair(loops, block, &numerics));
        radial_table_destroy(table);
    }
    printf("\n");
}

static double screened(double r, void *user_data)
{
    (void)user_data;
    return exp(-r) / r;
}

/* A built-in kernel with 0.5 for every parameter that it needs, and after the last a radial one. */
static bldtt_kernel *kernel_at(int index)
{
    const char *usage = bldtt_kernel_usage(index);
    bldtt_kernel *kernel = NULL;
    if (usage) {
        char description[64];
        snprintf(description, sizeof description, "%.*s%s%s", (int)strcspn(usage, ":"), usage,
                 strchr(usage, ':') ? ":0.5" : "",
                 strchr(usage, ',') && !strchr(usage, '[') ? ",0.5" : "");
        require(bldtt_kernel_create(description, &kernel) == BLDTT_OK);
    } else if (bldtt_kernel_usage(index - 1)) {
        require(bldtt_kernel_create_radial(screened, NULL, NULL, BLDTT_KERNEL_SINGULAR, &kernel) ==
                BLDTT_OK);
    }
    return kernel;
}

int main(int argc, char **argv)
{
    const int leaf_size = argc > 1 ? atoi(argv[1]) : 60, sides = argc > 2 ? atoi(argv[2]) : 1;
    if (leaf_size < 1 || leaf_size > 10000 || sides < 1 || sides > 1000) {
        fprintf(stderr, "usage: pair_loops [LEAF [RIGHT_HAND_SIDES [KERNEL]]]\n");
        return 2;
    }
    const struct cpu_loops *loops;
    require(cpu_loops_select(&loops) == BLDTT_OK);
    static struct block block;
    place_points(&block, leaf_size);
    make_list(&block);
    printf("%-34s %8s %8s %8s %8s %8s\n", loops->isa, "1e-4", "single", "1e-8", "1e-10", "double");
    bldtt_kernel *kernel;
    for (int index = 0; (kernel = kernel_at(index)); index++) {
        struct numerics numerics = {kernel->kernel, sides, .close_share = 0.09};
        for (int order = 0; argc < 4 || strcmp(argv[3], kernel->name) == 0; order++) {
            if (kernel_with_derivatives(&kernel->kernel, order, &numerics.kernel) != BLDTT_OK)
                break;
            print_row(loops, &block, kernel->name, numerics);
        }
        bldtt_kernel_destroy(kernel);
    }
    memory_free(block.geometry);
    return 0;
}
