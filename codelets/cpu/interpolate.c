/* Between particles and proxies, with one particle in each lane. */
#include "chebyshev.h"
#include "far.h"
#include "tile.h"

enum {
    CHUNK = 16,      /* vectors of particles that share one reduction across lanes */
    ROW = CHUNK + 2, /* so that rows fall in different cache sets */
    DOT_ROWS = 4,
    DOT_COLUMNS = VECTOR_REGISTERS == 32 ? 4 : 3,
    SLAB = LANES > DOT_ROWS ? LANES : DOT_ROWS /* rows of a grid that fill whole vectors */
};

struct basis {
    int side;
    real nodes[MAX_SIDE], weights[MAX_SIDE];
};

struct workspace {
    vector lagrange[3][MAX_SIDE][ROW]; /* not yet normalised */
    vector normaliser[CHUNK];          /* 0 in lanes without a particle */
    vector weighted[MAX_SIDE][ROW];
    vector rows[DOT_ROWS][ROW];
    vector partial[SLAB * MAX_SIDE];
    vector plane[]; /* [y][z][vector] */
};
_Static_assert(sizeof(struct workspace) <= FAR_FIXED_SCRATCH, "scratch is too small");

/* A segment of one block's particles. */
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
 * barycentric quotient, a particle on a node is no special case. The axes go together, as each is
 * one long chain. Returns the sum over the grid. */
INLINE vector lagrange_values(struct workspace *work, const struct basis *basis, int v,
                              const vector t[3])
{
    const int side = basis->side;
    vector left[3], right[3], sums[3];
    UNROLL
    for (int axis = 0; axis < 3; axis++) {
        left[axis] = right[axis] = broadcast(1);
        sums[axis] = broadcast(0);
    }
    for (int k = 0; k < side; k++) {
        const real weight = basis->weights[k], node = basis->nodes[k];
        UNROLL
        for (int axis = 0; axis < 3; axis++) {
            work->lagrange[axis][k][v] = left[axis] * weight;
            left[axis] *= t[axis] - node;
        }
    }
    for (int k = side - 1; k >= 0; k--) {
        const real node = basis->nodes[k];
        UNROLL
        for (int axis = 0; axis < 3; axis++) {
            sums[axis] += work->lagrange[axis][k][v] *= right[axis];
            right[axis] *= t[axis] - node;
        }
    }
    return sums[0] * sums[1] * sums[2];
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
        vector t[3];
        UNROLL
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
            t[axis] = blend(mask, load_doubles(scaled), broadcast(0));
        }
        work->normaliser[v] = blend(mask, 1 / lagrange_values(work, basis, v, t), broadcast(0));
    }
}

/* The next products of an x and a y polynomial, from position[] on; past the last, 0. */
INLINE void plane_rows(struct workspace *work, int side, int vectors, int position[2])
{
    static const vector zeros[ROW];
    const vector *x[DOT_ROWS], *y[DOT_ROWS];
    UNROLL
    for (int r = 0; r < DOT_ROWS; r++) {
        x[r] = position[0] < side ? work->lagrange[0][position[0]] : zeros;
        y[r] = work->lagrange[1][position[1]];
        position[0] += ++position[1] == side;
        position[1] = position[1] == side ? 0 : position[1];
    }
    for (int v = 0; v < vectors; v++) {
        UNROLL
        for (int r = 0; r < DOT_ROWS; r++)
            work->rows[r][v] = x[r][v] * y[r][v];
    }
}

/* partial[r][c] = the sum over v of left[r][v] * right[c][v], lane by lane. */
INLINE void dot_tile(int columns, vector *partial, int side, vector (*left)[ROW],
                     vector (*right)[ROW], int vectors)
{
    vector sums[DOT_ROWS][4];
    UNROLL
    for (int i = 0; i < DOT_ROWS * columns; i++)
        sums[i / columns][i % columns] = broadcast(0);
    int v = 0;
    do {
        UNROLL
        for (int i = 0; i < DOT_ROWS * columns; i++)
            sums[i / columns][i % columns] += left[i / columns][v] * right[i % columns][v];
    } while (++v < vectors);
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
            if (position[0] >= side) {
                memset(work->partial + row * side, 0, (LANES - 1) * sizeof(vector));
                break;
            }
            plane_rows(work, side, vectors, position);
            for (int z = 0, columns; z < side; z += columns) {
                columns = next_piece(side - z, DOT_COLUMNS);
                WITH_CONSTANT(dot_tile, columns, DOT_COLUMNS, work->partial + row * side + z, side,
                              work->rows, work->weighted + z, vectors);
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
        for (int z = 0; z < side; z++)
            work->weighted[z][v] = work->lagrange[2][z][v] * weight;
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

/* The products of a y and a z polynomial, and rows of zeros to fill a tile. */
INLINE void fill_plane(int vectors, struct workspace *work, int side)
{
    vector *plane = work->plane;
    for (int y = 0; y < side; y++) {
        for (int z = 0; z < side; z++) {
            UNROLL
            for (int v = 0; v < vectors; v++)
                *plane++ = work->lagrange[1][y][v] * work->lagrange[2][z][v];
        }
    }
    UNROLL
    for (int i = 0; i < (TILE_ROWS - 1) * vectors; i++)
        plane[i] = broadcast(0);
}

/* Adds the grid's lines along x, from the line `first` on. */
INLINE void add_lines(int vectors, vector *totals, const struct workspace *work, size_t side,
                      const real *const lines[TILE_ROWS], size_t first)
{
    tile sums;
    tile_product(vectors, sums, side, lines, side * side, (const real *)work->lagrange[0],
                 (size_t)ROW * LANES);
    UNROLL
    for (int v = 0; v < vectors; v++) {
        vector sum = sums[0][v] * work->plane[first * vectors + v];
        UNROLL
        for (int r = 1; r < TILE_ROWS; r++)
            sum += sums[r][v] * work->plane[(first + r) * vectors + v];
        totals[v] += sum;
    }
}

/* The grid's interpolant, not yet normalised. */
INLINE void interpolate(int vectors, vector *results, const struct workspace *work, size_t side,
                        const real *grid)
{
    const real *lines[TILE_ROWS];
    size_t first = 0;
    for (; first + TILE_ROWS <= side * side; first += TILE_ROWS) {
        UNROLL
        for (int r = 0; r < TILE_ROWS; r++)
            lines[r] = grid + first + r;
        add_lines(vectors, results, work, side, lines, first);
    }
    if (first < side * side) {
        tile_rows(lines, grid, 1, first, side * side);
        add_lines(vectors, results, work, side, lines, first);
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
            add_scaled(row + first, result, 1);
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
    WITH_CONSTANT(fill_plane, particles->vectors, TILE_VECTORS, work, basis->side);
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
