/* Between particles and proxies, with one particle in each lane. */
#include "chebyshev.h"
#include "far.h"
#include "tile.h"

enum {
    CHUNK = 16, /* vectors of particles that share one reduction across lanes */
    DOT_ROWS = 4,
    DOT_COLUMNS = VECTOR_REGISTERS == 32 ? 4 : 3,
    SLAB = LANES > DOT_ROWS ? LANES : DOT_ROWS /* rows of a grid that fill whole vectors */
};

struct basis {
    int side;
    real nodes[MAX_SIDE], weights[MAX_SIDE];
};

/* Arrays of several rows are [row][vector], as long as the particles at hand need. */
struct workspace {
    vector lagrange[3][MAX_SIDE * CHUNK]; /* not yet normalised */
    vector normaliser[CHUNK];             /* 0 in lanes without a particle */
    vector weighted[MAX_SIDE * CHUNK];
    vector rows[DOT_ROWS * CHUNK];
    vector partial[SLAB * MAX_SIDE];
    vector plane[];
};
_Static_assert(sizeof(struct workspace) <= FAR_FIXED_SCRATCH, "scratch is too small");

/* A run of one block's particles. */
struct particles {
    const struct block_view *block;
    size_t first, count;
    int vectors;
};

static struct basis basis_of(int degree)
{
    struct basis basis = {.side = degree + 1};
    double rounded[MAX_SIDE];
    for (int k = 0; k < basis.side; k++)
        rounded[k] = basis.nodes[k] = (real)chebyshev_node(degree, k);
    for (int k = 0; k < basis.side; k++)
        basis.weights[k] = (real)lagrange_weight(basis.side, rounded, k);
    return basis;
}

static struct particles particles_of(const struct block_view *block, size_t first, size_t count)
{
    return (struct particles){block, first, count, (int)vectors_for(count)};
}

INLINE vector_mask occupied(const struct particles *particles, int v)
{
    return first_lanes((int)particles->count - v * LANES);
}

/* LANES doubles from a row of the block, or a copy where they would run past its end. */
INLINE const double *readable(const double *row, const struct particles *particles, int v,
                              double spare[LANES])
{
    const size_t first = particles->first + v * LANES, stride = particles->block->stride;
    if (first + LANES <= stride)
        return row + first;
    for (size_t i = 0; i < LANES; i++)
        spare[i] = first + i < stride ? row[first + i] : 0;
    return spare;
}

/* Products from the left and from the right leave out one node each, so that, unlike the
 * barycentric quotient, a particle on a node is no special case. Returns the sum of the values. */
INLINE vector lagrange_values(const struct basis *basis, vector t, vector *values, size_t stride)
{
    vector product = broadcast(1), sum = broadcast(0);
    for (int k = 0; k < basis->side; k++) {
        values[k * stride] = product * basis->weights[k];
        product *= t - basis->nodes[k];
    }
    product = broadcast(1);
    for (int k = basis->side - 1; k >= 0; k--) {
        values[k * stride] *= product;
        sum += values[k * stride];
        product *= t - basis->nodes[k];
    }
    return sum;
}

/* Dividing by the sums makes constants exact whatever the products lost in rounding. */
static void evaluate_basis(struct workspace *work, const struct basis *basis, const struct box *box,
                           const struct particles *particles)
{
    const double *coordinates = particles->block->geometry;
    const double inverse[3] = {inverse_half(box->half[0]), inverse_half(box->half[1]),
                               inverse_half(box->half[2])};
    for (int v = 0; v < particles->vectors; v++) {
        const vector_mask mask = occupied(particles, v);
        vector sums = broadcast(1);
        for (int axis = 0; axis < 3; axis++) {
            const double *row = coordinates + (size_t)axis * particles->block->stride;
            double spare[LANES], scaled[LANES];
            const double *x = readable(row, particles, v, spare);
            native_doubles part;
            UNROLL
            for (int i = 0; i < LANES; i += DOUBLE_LANES) {
                memcpy(&part, x + i, sizeof part);
                part = ((part - box->center[axis]) - box->center_low[axis]) * inverse[axis];
                memcpy(scaled + i, &part, sizeof part);
            }
            const vector t = blend(mask, load_doubles(scaled), broadcast(0));
            sums *= lagrange_values(basis, t, work->lagrange[axis] + v, particles->vectors);
        }
        work->normaliser[v] = blend(mask, 1 / sums, broadcast(0));
    }
}

/* The next `count` products of an x and a y polynomial, from position[] on; past the last, 0. */
INLINE void plane_rows(vector *rows, const struct workspace *work, int side, int vectors,
                       int position[2], int count)
{
    for (int r = 0; r < count; r++, rows += vectors) {
        const vector *x = work->lagrange[0] + position[0] * vectors;
        const vector *y = work->lagrange[1] + position[1] * vectors;
        for (int v = 0; v < vectors; v++)
            rows[v] = position[0] < side ? x[v] * y[v] : broadcast(0);
        if (position[0] < side && ++position[1] == side) {
            position[0]++;
            position[1] = 0;
        }
    }
}

/* partial[r][c] = the sum over v of left[r][v] * right[c][v], lane by lane. */
INLINE void dot_tile(int columns, vector *partial, int side, const vector *left,
                     const vector *right, int vectors)
{
    vector sums[DOT_ROWS][4];
    UNROLL
    for (int i = 0; i < DOT_ROWS * columns; i++)
        sums[i / columns][i % columns] = left[i / columns * vectors] * right[i % columns * vectors];
    for (int v = 1; v < vectors; v++) {
        UNROLL
        for (int i = 0; i < DOT_ROWS * columns; i++)
            sums[i / columns][i % columns] +=
                left[i / columns * vectors + v] * right[i % columns * vectors + v];
    }
    UNROLL
    for (int i = 0; i < DOT_ROWS * columns; i++)
        partial[i / columns * side + i % columns] = sums[i / columns][i % columns];
}

/* Adds the particles, whose strengths are in work->weighted, to one grid. */
static void spread(struct workspace *work, int side, int vectors, real *grid)
{
    const size_t points = (size_t)side * side * side;
    int position[2] = {0, 0};
    for (size_t first = 0; first < points; first += (size_t)SLAB * side) {
        for (int row = 0; row < SLAB; row += DOT_ROWS) {
            plane_rows(work->rows, work, side, vectors, position, DOT_ROWS);
            for (int z = 0, columns; z < side; z += columns) {
                columns = next_piece(side - z, DOT_COLUMNS);
                WITH_CONSTANT(dot_tile, columns, DOT_COLUMNS, work->partial + row * side + z, side,
                              work->rows, work->weighted + z * vectors, vectors);
            }
        }
        for (size_t i = 0; i < smaller((size_t)SLAB * side, points - first); i += LANES)
            store(grid + first + i, load(grid + first + i) + sum_each(work->partial + i));
    }
}

static void weigh(struct workspace *work, int side, const struct particles *particles,
                  int component)
{
    const struct block_view *block = particles->block;
    const double *row = (const double *)block->values + (size_t)component * block->stride;
    for (int v = 0; v < particles->vectors; v++) {
        double spare[LANES];
        const vector strength = load_doubles(readable(row, particles, v, spare));
        const vector weight =
            blend(occupied(particles, v), strength, broadcast(0)) * work->normaliser[v];
        for (int i = v; i < side * particles->vectors; i += particles->vectors)
            work->weighted[i] = work->lagrange[2][i] * weight;
    }
}

void VARIANT(source_to_proxy)(const struct operands *operands)
{
    const struct pair_list *list = operands->list;
    const struct block_view *target = &operands->target;
    const struct basis basis = basis_of(target->degree);
    const int grids = operands->numerics->right_hand_sides * operands->numerics->kernel.strengths;
    const size_t stride = grid_stride(target->degree);
    for (uint32_t g = 0; g < list->group_count; g++) {
        const struct group *group = &list_groups(list)[g];
        const struct box *box = (const struct box *)target->geometry + group->first;
        real *values = (real *)target->values + stride * grids * group->first;
        for (uint32_t s = group->begin; s < group->end; s++) {
            const struct span *span = &list_spans(list)[s];
            for (size_t done = 0; done < span->count; done += CHUNK * LANES) {
                const struct particles particles =
                    particles_of(&operands->sources[span->block], span->first + done,
                                 smaller(span->count - done, CHUNK * LANES));
                evaluate_basis(operands->scratch, &basis, box, &particles);
                for (int c = 0; c < grids; c++) {
                    weigh(operands->scratch, basis.side, &particles, c);
                    spread(operands->scratch, basis.side, particles.vectors, values + c * stride);
                }
            }
        }
    }
}

/* The grid's interpolant, not yet normalised. work->plane has rows of zeros to fill a tile. */
INLINE void interpolate(int vectors, vector *totals, const struct workspace *work, size_t side,
                        const real *grid)
{
    UNROLL
    for (int v = 0; v < vectors; v++)
        totals[v] = broadcast(0);
    for (size_t row = 0; row < side * side; row += TILE_ROWS) {
        const real *rows[TILE_ROWS];
        tile sums;
        tile_rows(rows, grid, side, row, side * side);
        tile_product(vectors, sums, side, rows, 1, (const real *)work->lagrange[2],
                     (size_t)vectors * LANES);
        UNROLL
        for (int v = 0; v < vectors; v++) {
            vector sum = sums[0][v] * work->plane[row * vectors + v];
            UNROLL
            for (int r = 1; r < TILE_ROWS; r++)
                sum += sums[r][v] * work->plane[(row + r) * vectors + v];
            totals[v] += sum;
        }
    }
}

static void add_results(const struct workspace *work, const struct particles *particles,
                        int component, const vector *totals)
{
    const struct block_view *block = particles->block;
    double *row = (double *)block->values + (size_t)component * block->stride;
    for (int v = 0; v < particles->vectors; v++) {
        const size_t first = particles->first + v * LANES;
        const vector result =
            blend(occupied(particles, v), totals[v] * work->normaliser[v], broadcast(0));
        if (first + LANES <= block->stride)
            add_to_doubles(row + first, result);
        else
            for (size_t i = first; i < block->stride; i++)
                row[i] += result[i - first];
    }
}

static void gather(const struct operands *operands, const struct basis *basis,
                   const struct block_view *source, size_t slot, const struct particles *particles)
{
    struct workspace *work = operands->scratch;
    const int grids = operands->numerics->right_hand_sides * operands->numerics->kernel.results;
    const size_t stride = grid_stride(source->degree);
    const real *values = (const real *)source->values + slot * grids * stride;
    evaluate_basis(work, basis, (const struct box *)source->geometry + slot, particles);
    plane_rows(work->plane, work, basis->side, particles->vectors, (int[2]){0, 0},
               basis->side * basis->side + TILE_ROWS - 1);
    for (int c = 0; c < grids; c++) {
        vector totals[4] = {{0}};
        WITH_CONSTANT(interpolate, particles->vectors, TILE_VECTORS, totals, work, basis->side,
                      values + c * stride);
        add_results(work, particles, c, totals);
    }
}

void VARIANT(proxy_to_target)(const struct operands *operands)
{
    const struct pair_list *list = operands->list;
    struct basis basis = {0};
    for (uint32_t g = 0; g < list->group_count; g++) {
        const struct group *group = &list_groups(list)[g];
        for (uint32_t s = group->begin; s < group->end; s++) {
            const struct span *span = &list_spans(list)[s];
            const struct block_view *source = &operands->sources[span->block];
            if (basis.side != source->degree + 1)
                basis = basis_of(source->degree);
            for (size_t done = 0, count; done < group->count; done += count) {
                const size_t left = group->count - done;
                count = smaller(left, (size_t)next_piece(vectors_for(left), TILE_VECTORS) * LANES);
                const struct particles particles =
                    particles_of(&operands->target, group->first + done, count);
                for (size_t i = 0; i < span->count; i++)
                    gather(operands, &basis, source, span->first + i, &particles);
            }
        }
    }
}
