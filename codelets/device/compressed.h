/* The three steps of the compressed `cc`, by pairs.
 * Device text: included once for each precision, with `real` defined. */

DEVICE GLOBAL const struct operator_set *operators_of(task_pointer task)
{
    return (GLOBAL const struct operator_set *)task->operators;
}

DEVICE GLOBAL const real *matrix_at(task_pointer task, uint32_t distance)
{
    return (GLOBAL const real *)task->operators + distance;
}

/* ---- compress and expand: target[rows][columns] += source[rows][depth] matrix[depth][columns] */

enum {
    PRODUCT_DEPTH = 16,
    PATCH = 4, /* a thread owns PATCH x PATCH results */
    PATCHES_ACROSS = PRODUCT_COLUMNS / PATCH
};

struct product_memory {
    real left[PRODUCT_ROWS][PRODUCT_DEPTH + 1];
    real right[PRODUCT_DEPTH][PRODUCT_COLUMNS];
};

/* One factor of the product is the values of a cell's grids, and the other the basis's vectors. */
struct product {
    GLOBAL const struct basis_vector *vectors;
    GLOBAL const real *values;
    bool compress;
    uint32_t side, grid;         /* the grids' side and stride */
    GLOBAL const real *left;     /* at this thread block's first row */
    uint32_t rows, first_column; /* the rows that remain from there */
    uint32_t columns, depth;
};

/* A vector of the basis, at one of the values of a cell's grids. */
DEVICE real basis_at(task_pointer task, struct product product, uint32_t vector, uint32_t index)
{
    const uint32_t component = index / product.grid, side = product.side;
    const uint32_t parity = product.vectors[vector].parity ^ task->launch.parities[component];
    const uint32_t point = index % product.grid, nodes = task->launch.node_side;
    const uint32_t at[3] = {point / (side * side), point / side % side, point % side};
    if (at[0] >= side)
        return 0; /* padding */
    size_t place = (size_t)vector * task->launch.components + component;
    real scale = (real)task->launch.scale[component];
    UNROLLED
    for (int axis = 0; axis < 3; axis++) {
        const bool mirrored = at[axis] >= nodes;
        place = place * nodes + (mirrored ? side - 1 - at[axis] : at[axis]);
        scale = mirrored && parity >> axis & 1 ? -scale : scale;
    }
    return scale * product.values[place];
}

DEVICE void stage_panels(task_pointer task, SHARED struct product_memory *memory,
                         struct product product, uint32_t first)
{
    for (int i = THREAD; i < PRODUCT_ROWS * PRODUCT_DEPTH; i += THREADS) {
        const uint32_t row = i / PRODUCT_DEPTH, k = first + i % PRODUCT_DEPTH;
        memory->left[row][i % PRODUCT_DEPTH] =
            row < product.rows && k < product.depth
                ? product.left[(size_t)row * product.depth +
                               (product.compress ? k : product.vectors[k].coefficient)]
                : 0;
    }
    for (int i = THREAD; i < PRODUCT_DEPTH * PRODUCT_COLUMNS; i += THREADS) {
        const uint32_t k = first + i / PRODUCT_COLUMNS;
        const uint32_t column = product.first_column + i % PRODUCT_COLUMNS;
        memory->right[i / PRODUCT_COLUMNS][i % PRODUCT_COLUMNS] =
            k < product.depth && column < product.columns
                ? basis_at(task, product, product.compress ? column : k,
                           product.compress ? k : column)
                : 0;
    }
}

/* Each panel is summed from zero and added once, which rounds far less than term by term. */
DEVICE void multiply_panels(SHARED const struct product_memory *memory, real totals[PATCH * PATCH])
{
    const int row = THREAD / PATCHES_ACROSS * PATCH, column = THREAD % PATCHES_ACROSS;
    real sums[PATCH * PATCH] = {0};
    for (int k = 0; k < PRODUCT_DEPTH; k++) {
        UNROLLED
        for (int i = 0; i < PATCH * PATCH; i++)
            sums[i] += memory->left[row + i / PATCH][k] *
                       memory->right[k][column + i % PATCH * PATCHES_ACROSS];
    }
    UNROLLED
    for (int i = 0; i < PATCH * PATCH; i++)
        totals[i] += sums[i];
}

DEVICE void change_basis(task_pointer task, SHARED struct product_memory *memory)
{
    const struct share share = share_of(task);
    const bool compress = task->launch.upward;
    GLOBAL const struct operator_set *set = operators_of(task);
    GLOBAL const struct stored_basis *basis = compress ? &set->sources : &set->targets;
    const uint32_t grid = compress ? task->launch.source_strides[0] : task->launch.target_stride;
    const uint32_t grids = grid * task->launch.components, row = share.item * PRODUCT_ROWS;
    const uint32_t depth = compress ? grids : basis->width;
    const struct product product = {
        (GLOBAL const struct basis_vector *)matrix_at(task, basis->vectors),
        matrix_at(task, basis->values),
        compress,
        compress ? task->launch.source_sides[0] : task->launch.target_side,
        grid,
        (GLOBAL const real *)task->sources[0].values + (size_t)row * depth,
        task->launch.target_count * task->launch.right_hand_sides - row,
        share.slice * PRODUCT_COLUMNS,
        compress ? basis->width : grids,
        depth};

    real totals[PATCH * PATCH] = {0};
    for (uint32_t k = 0; k < depth; k += PRODUCT_DEPTH) {
        stage_panels(task, memory, product, k);
        SYNCHRONIZE();
        multiply_panels(memory, totals);
        SYNCHRONIZE();
    }
    GLOBAL real *target = (GLOBAL real *)task->target.values + (size_t)row * product.columns;
    UNROLLED
    for (int i = 0; i < PATCH * PATCH; i++) {
        const uint32_t r = THREAD / PATCHES_ACROSS * PATCH + i / PATCH;
        const uint32_t c =
            product.first_column + THREAD % PATCHES_ACROSS + i % PATCH * PATCHES_ACROSS;
        if (r < product.rows && c < product.columns)
            target[(size_t)r * product.columns + (compress ? product.vectors[c].coefficient : c)] +=
                totals[i];
    }
}

/* ---- translate ------------------------------------------------------------------------------- */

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
    const uint32_t entry =
        ((GLOBAL const uint32_t *)task->list)[(size_t)row * count + column / rhs_count];
    if (entry == NO_CELL)
        return 0;
    const uint32_t block = entry >> SOURCE_SLOT_BITS;
    const size_t slot = entry & ((1U << SOURCE_SLOT_BITS) - 1);
    return (GLOBAL const real *)task->sources[block].values +
           (slot * rhs_count + column % rhs_count) * task->launch.source_strides[block];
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
