/* From grids into their level's shared basis, and back. A row is one right-hand side of one cell,
 * and an entry is one component at one node.
 * Device text: see far.h. */

enum {
    BASIS_ENTRIES = 64, /* folded at a time */
    BASIS_RUN = 16      /* terms that are summed from zero, which rounds less than one long sum */
};

DEVICE uint32_t basis_entries(task_pointer task)
{
    const uint32_t nodes = task->launch.basis.node_side;
    return task->launch.basis.components * nodes * nodes * nodes;
}

DEVICE uint32_t basis_rows(task_pointer task)
{
    return task->launch.target_count * task->launch.right_hand_sides;
}

/* The row of a compressed block that holds this copy. */
DEVICE size_t compressed_row(task_pointer task, uint32_t row)
{
    return (size_t)row * task->launch.basis.copies + task->launch.basis.copy;
}

DEVICE uint32_t component_of_entry(task_pointer task, uint32_t entry)
{
    return entry / (basis_entries(task) / task->launch.basis.components);
}

/* Where a node's mirror image lies in a grid; -1 if the mirror gives no new point. */
DEVICE int image_of_entry(task_pointer task, int side, uint32_t entry, int image)
{
    const int nodes = task->launch.basis.node_side;
    int point = 0;
    UNROLLED
    for (int axis = 0; axis < 3; axis++) {
        const int at = entry / (axis == 0 ? nodes * nodes : axis == 1 ? nodes : 1) % nodes;
        if (image >> axis & 1 && side - 1 - at < nodes)
            return -1;
        point = point * side + (image >> axis & 1 ? side - 1 - at : at);
    }
    return point;
}

struct compress_memory {
    real folded[MIRRORS][BASIS_ENTRIES][BASIS_ROWS];
};

DEVICE void fold_entry(task_pointer task, uint32_t row, uint32_t entry, real values[MIRRORS])
{
    const uint32_t component = component_of_entry(task, entry);
    GLOBAL const real *grid =
        (GLOBAL const real *)task->sources[0].values +
        ((size_t)row * task->launch.components + task->launch.basis.grids[component]) *
            task->launch.source_strides[0];
    UNROLLED
    for (int image = 0; image < MIRRORS; image++) {
        const int point = image_of_entry(task, task->launch.source_sides[0], entry, image);
        values[image] = point < 0 ? 0 : (real)task->launch.basis.scale[component] * grid[point];
    }
    transform_mirrors(values, task->launch.basis.parities[component], true);
}

/* Rows past the last repeat it. */
DEVICE void stage_folded(task_pointer task, SHARED struct compress_memory *memory, uint32_t row,
                         uint32_t first, int count)
{
    for (int i = THREAD; i < count * BASIS_ROWS; i += THREADS) {
        real values[MIRRORS];
        fold_entry(task, min(row + i % BASIS_ROWS, basis_rows(task) - 1), first + i / BASIS_ROWS,
                   values);
        UNROLLED
        for (int parity = 0; parity < MIRRORS; parity++)
            memory->folded[parity][i / BASIS_ROWS][i % BASIS_ROWS] = values[parity];
    }
}

/* A thread owns one vector of the basis, in a few rows. Those past the last repeat it. */
DEVICE void compress(task_pointer task, SHARED struct compress_memory *memory)
{
    const struct share share = share_of(task);
    const struct stored_basis basis = operators_of(task)->sources;
    const uint32_t entries = basis_entries(task), row = share.item * BASIS_ROWS;
    const uint32_t own = share.slice * THREADS + THREAD, v = min(own, basis.width - 1);
    const struct basis_vector vector =
        ((GLOBAL const struct basis_vector *)matrix_at(task, basis.vectors))[v];
    GLOBAL const real *values = matrix_at(task, basis.values) + (size_t)v * entries;

    double totals[BASIS_ROWS] = {0};
    for (uint32_t first = 0; first < entries; first += BASIS_ENTRIES) {
        const int count = min(entries - first, (uint32_t)BASIS_ENTRIES);
        SYNCHRONIZE();
        stage_folded(task, memory, row, first, count);
        SYNCHRONIZE();
        for (int start = 0; start < (own == v ? count : 0); start += BASIS_RUN) {
            real sums[BASIS_ROWS] = {0};
            for (int i = start; i < min(start + BASIS_RUN, count); i++) {
                UNROLLED
                for (int r = 0; r < BASIS_ROWS; r++)
                    sums[r] += values[first + i] * memory->folded[vector.parity][i][r];
            }
            UNROLLED
            for (int r = 0; r < BASIS_ROWS; r++)
                totals[r] += sums[r];
        }
    }
    GLOBAL real *target = (GLOBAL real *)task->target.values + vector.coefficient;
    UNROLLED
    for (uint32_t r = 0; r < BASIS_ROWS; r++)
        if (own == v && row + r < basis_rows(task))
            target[compressed_row(task, row + r) * basis.width] += (real)totals[r];
}

/* Adds the vectors of one parity, from `v` on, and returns their end. */
DEVICE uint32_t add_parity(task_pointer task, uint32_t row, uint32_t entry, uint32_t v,
                           uint32_t parity, real totals[BASIS_ROWS][MIRRORS])
{
    const struct stored_basis basis = operators_of(task)->targets;
    GLOBAL const struct basis_vector *vectors =
        (GLOBAL const struct basis_vector *)matrix_at(task, basis.vectors);
    GLOBAL const real *coefficients = (GLOBAL const real *)task->sources[0].values;
    while (v < basis.width && vectors[v].parity == parity) {
        real sums[BASIS_ROWS] = {0};
        for (const uint32_t end = min(v + BASIS_RUN, basis.width);
             v < end && vectors[v].parity == parity; v++) {
            const real value =
                matrix_at(task, basis.values)[(size_t)v * basis_entries(task) + entry];
            UNROLLED
            for (uint32_t r = 0; r < BASIS_ROWS; r++) {
                const size_t start =
                    compressed_row(task, min(row + r, basis_rows(task) - 1)) * basis.width;
                sums[r] += value * coefficients[start + vectors[v].coefficient];
            }
        }
        UNROLLED
        for (int r = 0; r < BASIS_ROWS; r++)
            totals[r][parity] += sums[r];
    }
    return v;
}

DEVICE void unfold_entry(task_pointer task, uint32_t row, uint32_t entry, real values[MIRRORS])
{
    const uint32_t component = component_of_entry(task, entry);
    GLOBAL real *grid =
        (GLOBAL real *)task->target.values +
        ((size_t)row * task->launch.components + task->launch.basis.grids[component]) *
            task->launch.target_stride;
    transform_mirrors(values, task->launch.basis.parities[component], false);
    UNROLLED
    for (int image = 0; image < MIRRORS; image++) {
        const int point = image_of_entry(task, task->launch.target_side, entry, image);
        if (point >= 0)
            grid[point] += (real)task->launch.basis.scale[component] * values[image];
    }
}

/* A thread owns one entry with its mirror images, in a few rows. */
DEVICE void expand(task_pointer task, SHARED struct no_memory *memory)
{
    (void)memory;
    const size_t own = (size_t)THREAD_BLOCK * THREADS + THREAD;
    const uint32_t row = own / basis_entries(task) * BASIS_ROWS, entry = own % basis_entries(task);
    real totals[BASIS_ROWS][MIRRORS] = {{0}};
    uint32_t v = 0;
    UNROLLED
    for (uint32_t parity = 0; parity < MIRRORS; parity++)
        v = add_parity(task, row, entry, v, parity, totals);
    UNROLLED
    for (uint32_t r = 0; r < BASIS_ROWS; r++)
        if (row + r < basis_rows(task))
            unfold_entry(task, row + r, entry, totals[r]);
}
