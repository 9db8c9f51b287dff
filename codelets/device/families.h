/* The compressed `cc` by families, as in cpu/families.c: the sources and the matrices are folded on
 * their way into shared memory, where each parity is a product of its own.
 *
 * A column is one right-hand side of one family. A thread block owns a few lines of coefficients in
 * FAMILY_COLUMNS columns, and keeps their sums in registers through all the orbits. Both parts of
 * the operators are applied in the precision of the blocks.
 * Device text: see far.h. */

enum {
    FAMILY_LINE = LINE_BYTES / sizeof(real),
    FAMILY_WIDTH = FAMILY_LINES * FAMILY_LINE,
    FAMILY_DEPTH = MIRRORS, /* source coefficients at a time; the sums leave by the same rows */
    FAMILY_RUN = 96,        /* source coefficients that are summed from zero */
    PATCH_COLUMNS = 8,      /* a thread's patch, in one parity */
    PATCH_WIDTH = FAMILY_LINE / 2,
    PATCHES_DOWN = FAMILY_COLUMNS / PATCH_COLUMNS,
    BANK_PADDING = 8
};

struct family_memory {
    real sources[FAMILY_DEPTH][MIRRORS * FAMILY_COLUMNS + BANK_PADDING];
    real matrices[FAMILY_DEPTH][MIRRORS * FAMILY_WIDTH];
    GLOBAL const real *cells[MIRRORS][FAMILY_COLUMNS]; /* of the orbit in hand; null for none */
    uint32_t starts[MIRRORS];                          /* of its matrices */
    int served; /* the last orbit in which some column had a source */
};

/* A warp keeps to one line, so that it can rest as a whole where that line's panel is shallow. */
struct patch {
    int line, parity, down, first; /* the last within the thread block's coefficients */
};

DEVICE struct patch own_patch(void)
{
    const int line = THREAD / (THREADS / FAMILY_LINES);
    const struct patch patch = {line, THREAD / (2 * PATCHES_DOWN) % MIRRORS,
                                THREAD / 2 % PATCHES_DOWN,
                                line * FAMILY_LINE + THREAD % 2 * PATCH_WIDTH};
    return patch;
}

/* In runs of four, which neighbouring threads load as one wide row. */
DEVICE int patch_column(int down, int i)
{
    return (i / 4 * PATCHES_DOWN + down) * 4 + i % 4;
}

/* One orbit of one part of the operators. */
struct stage {
    int part, orbit;
};

DEVICE GLOBAL const struct part *part_of(task_pointer task, struct stage stage)
{
    return (GLOBAL const struct part *)(operators_of(task) + 1) + stage.part;
}

DEVICE bool holds_floats(struct stage stage)
{
    return sizeof(real) == sizeof(float) || stage.part == PART_IN_SINGLE;
}

DEVICE uint32_t panel_width(struct stage stage)
{
    return LINE_BYTES / (holds_floats(stage) ? sizeof(float) : sizeof(double));
}

DEVICE GLOBAL const char *line_of_set(task_pointer task, size_t line)
{
    return (GLOBAL const char *)task->operators + line * LINE_BYTES;
}

/* How many source coefficients reach a target coefficient. */
DEVICE uint32_t depth_at(task_pointer task, struct stage stage, uint32_t coefficient)
{
    GLOBAL const struct part *part = part_of(task, stage);
    GLOBAL const uint32_t *depths =
        (GLOBAL const uint32_t *)line_of_set(task, part->orbits[stage.orbit].depths);
    return coefficient < part->target_width ? depths[coefficient / panel_width(stage)] : 0;
}

DEVICE uint32_t flips_of(task_pointer task, bool of_targets, uint32_t coefficient)
{
    GLOBAL const struct operator_set *set = operators_of(task);
    const uint32_t flips = of_targets ? set->targets.flips : set->sources.flips;
    return ((GLOBAL const uint8_t *)matrix_at(task, flips))[coefficient];
}

/* Null past the last column. */
DEVICE GLOBAL const struct family *family_in(task_pointer task, uint32_t column)
{
    GLOBAL const struct family_list *list = (GLOBAL const struct family_list *)task->list;
    const uint32_t family = column / task->launch.right_hand_sides;
    return family < list->count ? (GLOBAL const struct family *)(list + 1) + family : 0;
}

DEVICE void stage_orbit(task_pointer task, SHARED struct family_memory *memory, struct stage stage)
{
    if (THREAD < MIRRORS)
        memory->starts[THREAD] = part_of(task, stage)->orbits[stage.orbit].matrices[THREAD];
    for (int i = THREAD; i < MIRRORS * FAMILY_COLUMNS; i += THREADS) {
        const uint32_t column = share_of(task).item * FAMILY_COLUMNS + i / MIRRORS;
        GLOBAL const struct family *family = family_in(task, column);
        const uint32_t cell = family ? family->sources[stage.orbit][i % MIRRORS] : NO_CELL;
        memory->cells[i % MIRRORS][i / MIRRORS] =
            source_cell(task, cell, column % task->launch.right_hand_sides);
        if (cell != NO_CELL)
            memory->served = stage.orbit;
    }
}

DEVICE void stage_family_sources(task_pointer task, SHARED struct family_memory *memory,
                                 uint32_t first)
{
    const int column = THREAD / (THREADS / FAMILY_COLUMNS);
    UNROLLED
    for (int done = 0; done < FAMILY_DEPTH; done += THREADS / FAMILY_COLUMNS) {
        const int k = done + THREAD % (THREADS / FAMILY_COLUMNS);
        real values[MIRRORS];
        UNROLLED
        for (int m = 0; m < MIRRORS; m++)
            values[m] = memory->cells[m][column] ? memory->cells[m][column][first + k] : 0;
        transform_mirrors(values, flips_of(task, false, first + k), true);
        UNROLLED
        for (int m = 0; m < MIRRORS; m++)
            memory->sources[k][m * FAMILY_COLUMNS + column] = values[m];
    }
}

/* One target coefficient of the matrices, from the source coefficient `first` on. */
DEVICE void stage_family_matrices(task_pointer task, SHARED struct family_memory *memory,
                                  struct stage stage, uint32_t coefficient, uint32_t first)
{
    const uint32_t lane = coefficient % panel_width(stage),
                   flips = flips_of(task, true, coefficient);
    const uint32_t row =
        coefficient / panel_width(stage) * part_of(task, stage)->source_width + first;
    UNROLLED
    for (int done = 0; done < FAMILY_DEPTH; done += THREADS / FAMILY_WIDTH) {
        const int k = done + THREAD / FAMILY_WIDTH;
        real values[MIRRORS];
        UNROLLED
        for (int m = 0; m < MIRRORS; m++) {
            GLOBAL const char *line = line_of_set(task, memory->starts[m] + row + k);
            values[m] = holds_floats(stage) ? ((GLOBAL const float *)line)[lane]
                                            : ((GLOBAL const real *)line)[lane];
        }
        transform_mirrors(values, flips, true);
        UNROLLED
        for (int m = 0; m < MIRRORS; m++)
            memory->matrices[k][m * FAMILY_WIDTH + THREAD % FAMILY_WIDTH] = values[m];
    }
}

DEVICE void multiply_patch(SHARED const struct family_memory *memory,
                           real sums[PATCH_COLUMNS][PATCH_WIDTH])
{
    const struct patch patch = own_patch();
    UNROLLED_ON_GPUS
    for (int k = FAMILY_DEPTH - 1; k >= 0; k--) {
        SHARED const real *sources = memory->sources[k] + patch.parity * FAMILY_COLUMNS;
        SHARED const real *matrix = memory->matrices[k] + patch.parity * FAMILY_WIDTH + patch.first;
        UNROLLED
        for (int i = 0; i < PATCH_COLUMNS * PATCH_WIDTH; i++)
            sums[i / PATCH_WIDTH][i % PATCH_WIDTH] +=
                sources[patch_column(patch.down, i / PATCH_WIDTH)] * matrix[i % PATCH_WIDTH];
    }
}

DEVICE void move_sums(real sums[PATCH_COLUMNS][PATCH_WIDTH],
                      real totals[PATCH_COLUMNS][PATCH_WIDTH])
{
    UNROLLED
    for (int i = 0; i < PATCH_COLUMNS * PATCH_WIDTH; i++) {
        totals[i / PATCH_WIDTH][i % PATCH_WIDTH] += sums[i / PATCH_WIDTH][i % PATCH_WIDTH];
        sums[i / PATCH_WIDTH][i % PATCH_WIDTH] = 0;
    }
}

/* From the last coefficient to the first: small terms first round least. */
DEVICE void add_orbit(task_pointer task, SHARED struct family_memory *memory, struct stage stage,
                      real totals[PATCH_COLUMNS][PATCH_WIDTH])
{
    const uint32_t start = share_of(task).slice * FAMILY_WIDTH,
                   staged = start + THREAD % FAMILY_WIDTH;
    const uint32_t staged_depth = depth_at(task, stage, staged);
    const uint32_t own_depth = depth_at(task, stage, start + own_patch().first);
    const uint32_t deepest =
        max(depth_at(task, stage, start), depth_at(task, stage, start + FAMILY_LINE));
    SYNCHRONIZE();
    stage_orbit(task, memory, stage);
    SYNCHRONIZE();
    real sums[PATCH_COLUMNS][PATCH_WIDTH] = {{0}};
    for (uint32_t end = memory->served == stage.orbit ? deepest : 0; end > 0; end -= FAMILY_DEPTH) {
        SYNCHRONIZE();
        stage_family_sources(task, memory, end - FAMILY_DEPTH);
        if (end <= staged_depth)
            stage_family_matrices(task, memory, stage, staged, end - FAMILY_DEPTH);
        SYNCHRONIZE();
        if (end <= own_depth)
            multiply_patch(memory, sums);
        if (end % FAMILY_RUN == FAMILY_DEPTH)
            move_sums(sums, totals);
    }
}

/* Column `i` of every patch: the parities meet in shared memory, and unfold into the 8 targets. */
DEVICE void add_to_families(task_pointer task, SHARED struct family_memory *memory, int i,
                            const real totals[PATCH_WIDTH])
{
    const struct patch patch = own_patch();
    SYNCHRONIZE();
    UNROLLED
    for (int j = 0; j < PATCH_WIDTH; j++)
        memory->sources[patch.parity][patch.down * FAMILY_WIDTH + patch.first + j] = totals[j];
    SYNCHRONIZE();

    const struct share share = share_of(task);
    const uint32_t rhs_count = task->launch.right_hand_sides, width = task->launch.target_stride;
    const uint32_t column = share.item * FAMILY_COLUMNS + patch_column(THREAD / FAMILY_WIDTH, i);
    const uint32_t coefficient = share.slice * FAMILY_WIDTH + THREAD % FAMILY_WIDTH;
    GLOBAL const struct family *family = family_in(task, column);
    if (THREAD >= PATCHES_DOWN * FAMILY_WIDTH || coefficient >= width || !family)
        return;
    real values[MIRRORS];
    UNROLLED
    for (int m = 0; m < MIRRORS; m++)
        values[m] = memory->sources[m][THREAD];
    transform_mirrors(values, flips_of(task, true, coefficient), false);
    GLOBAL real *target = (GLOBAL real *)task->target.values + coefficient;
    UNROLLED
    for (int m = 0; m < MIRRORS; m++)
        if (family->targets[m] != NO_CELL)
            target[((size_t)family->targets[m] * rhs_count + column % rhs_count) * width] +=
                values[m];
}

DEVICE void families(task_pointer task, SHARED struct family_memory *memory)
{
    if (THREAD == 0)
        memory->served = -1;
    real totals[PATCH_COLUMNS][PATCH_WIDTH] = {{0}};
    const int parts = sizeof(real) == sizeof(float) ? 1 : PARTS;
    for (int i = 0; i < parts * ORBITS; i++) {
        const struct stage stage = {i / ORBITS, ORBITS - 1 - i % ORBITS};
        add_orbit(task, memory, stage, totals);
    }
    UNROLLED_ON_GPUS
    for (int i = 0; i < PATCH_COLUMNS; i++)
        add_to_families(task, memory, i, totals[i]);
}
