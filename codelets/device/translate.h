/* The compressed `cc` by pairs.
 * Device text: see far.h. */

/* A thread block owns a few columns, each one right-hand side of one target cell, and takes them
 * through every offset: two thin products, with the result of the first in shared memory. */
enum {
    INTERLEAVED = 16 / sizeof(real), /* coefficients of the source factor */
    TRANSLATE_DEPTH = 32,
    TRANSLATE_RANKS = THREADS / TRANSLATE_COLUMNS * RANK_ALIGNMENT
};

struct translate_memory {
    GLOBAL const real *columns[TRANSLATE_COLUMNS]; /* at this offset; null where there is none */
    real sources[TRANSLATE_COLUMNS][TRANSLATE_DEPTH + 1];
    real factor[TRANSLATE_DEPTH][TRANSLATE_RANKS];
    real middle[TRANSLATE_RANKS][TRANSLATE_COLUMNS];
};

DEVICE GLOBAL const real *source_column(task_pointer task, uint32_t row, uint32_t column)
{
    const uint32_t rhs_count = task->launch.right_hand_sides, count = task->launch.target_count;
    if (column / rhs_count >= count)
        return 0;
    GLOBAL const uint32_t *cells = (GLOBAL const uint32_t *)task->list + (size_t)row * count;
    return source_cell(task, cells[column / rhs_count], column % rhs_count);
}

DEVICE void stage_factor(task_pointer task, SHARED struct translate_memory *memory,
                         struct translation translation, uint32_t first_rank, uint32_t first)
{
    const uint32_t padded =
        (translation.rank + RANK_ALIGNMENT - 1) / RANK_ALIGNMENT * RANK_ALIGNMENT;
    GLOBAL const real *factor = matrix_at(task, translation.source_factor);
    for (int i = THREAD; i < TRANSLATE_COLUMNS * TRANSLATE_DEPTH; i += THREADS) {
        GLOBAL const real *column = memory->columns[i / TRANSLATE_DEPTH];
        const uint32_t k = first + i % TRANSLATE_DEPTH;
        memory->sources[i / TRANSLATE_DEPTH][i % TRANSLATE_DEPTH] =
            column && k < translation.source_width ? column[k] : 0;
    }
    for (int i = THREAD; i < TRANSLATE_DEPTH * TRANSLATE_RANKS; i += THREADS) {
        const uint32_t within = i % INTERLEAVED, r = i / INTERLEAVED % TRANSLATE_RANKS;
        const uint32_t k = i / (INTERLEAVED * TRANSLATE_RANKS) * INTERLEAVED;
        if (first_rank + r < padded && first + k < translation.source_width)
            memory->factor[k + within][r] =
                factor[(first + k) * padded + (first_rank + r) * INTERLEAVED + within];
    }
}

/* A thread owns RANK_ALIGNMENT ranks of one column, so at a low rank whole warps have no work. */
DEVICE void to_middle(task_pointer task, SHARED struct translate_memory *memory,
                      struct translation translation, uint32_t first_rank)
{
    const int column = THREAD % TRANSLATE_COLUMNS, r = THREAD / TRANSLATE_COLUMNS * RANK_ALIGNMENT;
    const bool wanted = first_rank + r < translation.rank && memory->columns[column];
    real sums[RANK_ALIGNMENT] = {0};
    for (uint32_t first = 0; first < translation.source_width; first += TRANSLATE_DEPTH) {
        stage_factor(task, memory, translation, first_rank, first);
        SYNCHRONIZE();
        const int depth =
            wanted ? min(translation.source_width - first, (uint32_t)TRANSLATE_DEPTH) : 0;
        for (int k = 0; k < depth; k++) {
            UNROLLED
            for (int i = 0; i < RANK_ALIGNMENT; i++)
                sums[i] += memory->sources[column][k] * memory->factor[k][r + i];
        }
        SYNCHRONIZE();
    }
    UNROLLED
    for (int i = 0; i < RANK_ALIGNMENT; i++)
        memory->middle[r + i][column] = sums[i];
}

/* A thread owns one coefficient of every column. */
DEVICE void from_middle(task_pointer task, SHARED const struct translate_memory *memory,
                        struct translation translation, uint32_t first_rank, GLOBAL real *target)
{
    const uint32_t width = translation.target_width;
    const int ranks = min(translation.rank - first_rank, (uint32_t)TRANSLATE_RANKS);
    GLOBAL const real *factor = matrix_at(task, translation.target_factor) + first_rank * width;
    for (uint32_t j = THREAD; j < width; j += THREADS) {
        real sums[TRANSLATE_COLUMNS] = {0};
        for (int r = 0; r < ranks; r++) {
            const real entry = factor[r * width + j];
            UNROLLED
            for (int c = 0; c < TRANSLATE_COLUMNS; c++)
                sums[c] += entry * memory->middle[r][c];
        }
        UNROLLED
        for (int c = 0; c < TRANSLATE_COLUMNS; c++)
            if (memory->columns[c])
                target[c * task->launch.target_stride + j] += sums[c];
    }
}

DEVICE void translate(task_pointer task, SHARED struct translate_memory *memory)
{
    const uint32_t first = share_of(task).item * TRANSLATE_COLUMNS;
    GLOBAL real *target =
        (GLOBAL real *)task->target.values + (size_t)first * task->launch.target_stride;
    GLOBAL const struct operator_set *set = operators_of(task);
    for (uint32_t row = 0; row < set->rows; row++) {
        const struct translation translation = ((GLOBAL const struct translation *)(set + 1))[row];
        SYNCHRONIZE();
        if (THREAD < TRANSLATE_COLUMNS)
            memory->columns[THREAD] =
                translation.rank ? source_column(task, row, first + THREAD) : 0;
        SYNCHRONIZE();
        uint32_t rank = 0;
        for (int c = 0; c < TRANSLATE_COLUMNS; c++)
            rank = memory->columns[c] ? translation.rank : rank;
        for (uint32_t first_rank = 0; first_rank < rank; first_rank += TRANSLATE_RANKS) {
            to_middle(task, memory, translation, first_rank);
            SYNCHRONIZE();
            from_middle(task, memory, translation, first_rank, target);
        }
    }
}
