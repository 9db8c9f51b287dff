/* Between grids and a level's shared basis, with one cell in each lane. Folding a grid by its
 * mirror images leaves each vector of the basis an eighth of the points. */
#include "far.h"
#include "mirror.h"
#include "tile.h"

/* Short sums round less, and their strips stay in the first cache. */
enum { STRIP_VECTORS = 2, STRIP = STRIP_VECTORS * LANES, MOST_TERMS = 64 };

/* One value of each of the rows in hand. A row is one right-hand side of one cell. */
struct strip {
    vector lanes[STRIP_VECTORS];
};
_Static_assert(sizeof(struct strip) <= PROJECTION_STRIP_BYTES, "scratch is too small");

struct projection {
    const struct basis_vector *vectors;
    const real *values;
    struct wiring wiring;
    size_t grids, copies, copy, width, grid, rows;
    int degree, side, mirrors; /* the side of the nodes */
    size_t nodes;

    /* [mirror or parity][nodes + 1]. The spare strips keep the parts out of each other's cache
     * sets. The first of them stands for a grid's padding, and is 0. */
    struct strip *images;
    struct strip *coefficients; /* one for each vector */
    uint32_t *image_of_point, *vector_of_coefficient;
};

static void place_points(const struct projection *p)
{
    const int n = p->degree + 1;
    for (size_t point = 0; point < p->grid; point++)
        p->image_of_point[point] = p->nodes;
    for (int point = 0; point < n * n * n; point++) {
        const int at[3] = {point / (n * n), point / n % n, point % n};
        int mirror = 0, node = 0;
        for (int axis = 0; axis < 3; axis++) {
            mirror |= (at[axis] >= p->side) << axis;
            node = node * p->side + (at[axis] < p->side ? at[axis] : p->degree - at[axis]);
        }
        p->image_of_point[point] = mirror * (p->nodes + 1) + node;
    }
}

static struct projection prepare(const struct operands *operands, bool of_sources, int degree)
{
    const struct kernel *kernel = &operands->numerics->kernel;
    const struct operator_set *set = operands->operators;
    const struct stored_basis *basis = of_sources ? &set->sources : &set->targets;
    struct projection p = {
        .vectors = (const struct basis_vector *)((const real *)set + basis->vectors),
        .values = (const real *)set + basis->values,
        .wiring = copy_wiring(kernel, operands->copy, of_sources),
        .grids = of_sources ? kernel->strengths : kernel->results,
        .copies = kernel_copies(kernel),
        .copy = operands->copy,
        .width = basis->width,
        .grid = grid_stride(degree),
        .rows = (size_t)operands->target.count * operands->numerics->right_hand_sides,
        .degree = degree,
        .side = node_side(degree, kernel->mirrored),
        .mirrors = kernel->mirrored ? MIRRORS : 1,
        .images = operands->scratch};
    p.nodes = (size_t)p.side * p.side * p.side;
    p.coefficients = p.images + p.mirrors * (p.nodes + 1);
    p.image_of_point = (uint32_t *)(p.coefficients + p.width);
    p.vector_of_coefficient = p.image_of_point + p.grid;
    place_points(&p);
    for (size_t v = 0; v < p.width; v++)
        p.vector_of_coefficient[p.vectors[v].coefficient] = v;
    return p;
}

/* Up to STRIP rows of a block, and the strip that each of their values belongs in. */
struct rows {
    real *first;
    size_t count, stride, length;
    const uint32_t *places;
};

static struct rows grid_rows(const struct projection *p, void *values, size_t row, int component)
{
    const size_t stride = p->grids * p->grid;
    return (struct rows){(real *)values + row * stride +
                             p->wiring.wires[component].component * p->grid,
                         smaller(p->rows - row, STRIP), stride, p->grid, p->image_of_point};
}

static struct rows coefficient_rows(const struct projection *p, void *values, size_t row)
{
    return (struct rows){(real *)values + (row * p->copies + p->copy) * p->width,
                         smaller(p->rows - row, STRIP), p->copies * p->width, p->width,
                         p->vector_of_coefficient};
}

static void read_rows(struct rows rows, struct strip *strips)
{
    for (size_t v = 0; v < STRIP_VECTORS; v++) {
        const real *from[LANES];
        for (size_t lane = 0; lane < LANES; lane++)
            from[lane] = rows.first + smaller(v * LANES + lane, rows.count - 1) * rows.stride;
        for (size_t i = 0; i < rows.length; i += LANES) {
            vector square[LANES];
            UNROLL
            for (int lane = 0; lane < LANES; lane++)
                square[lane] = load(from[lane] + i);
            transpose_lanes(square);
            UNROLL
            for (int k = 0; k < LANES; k++)
                strips[rows.places[i + k]].lanes[v] = square[k];
        }
    }
}

static void add_to_rows(struct rows rows, const struct strip *strips)
{
    for (size_t v = 0; v * LANES < rows.count; v++) {
        for (size_t i = 0; i < rows.length; i += LANES) {
            vector square[LANES];
            UNROLL
            for (int k = 0; k < LANES; k++)
                square[k] = strips[rows.places[i + k]].lanes[v];
            transpose_lanes(square);
            UNROLL
            for (size_t lane = 0; lane < LANES; lane++) {
                if (v * LANES + lane >= rows.count)
                    continue;
                real *to = rows.first + (v * LANES + lane) * rows.stride + i;
                store(to, load(to) + square[lane]);
            }
        }
    }
}

/* Without signs, folding is its own transpose. A node has no image in the mirrors of `planes`. */
INLINE void fold_node(const struct projection *p, size_t node, unsigned planes)
{
    const vector plain[] = {broadcast(1), broadcast(1), broadcast(1)};
    struct strip *images = p->images;
    const size_t stride = p->nodes + 1;
    for (int v = 0; v < STRIP_VECTORS; v++) {
        vector values[MIRRORS];
        UNROLL
        for (unsigned m = 0; m < MIRRORS; m++)
            values[m] = m & planes ? broadcast(0) : images[m * stride + node].lanes[v];
        fold(values, plain);
        UNROLL
        for (int m = 0; m < MIRRORS; m++)
            images[m * stride + node].lanes[v] = values[m];
    }
}

/* A grid of even degree has points on the mirror planes, which count once. */
static void fold_images(const struct projection *p)
{
    const int middle = p->degree % 2 ? -1 : p->side - 1;
    size_t node = 0;
    for (int x = 0; x < p->side; x++)
        for (int y = 0; y < p->side; y++)
            for (int z = 0; z < p->side; z++)
                fold_node(p, node++, (x == middle) | (y == middle) << 1 | (z == middle) << 2);
}

static void unfold_parities(const struct projection *p)
{
    for (size_t node = 0; node < p->nodes; node++)
        fold_node(p, node, 0);
}

/* One index of a matrix. */
struct extent {
    size_t count, step;
};

/* out[r] += scale * the sum over k of matrix(r, k) * terms[k] */
static void add_product(struct strip *out, struct extent r, const real *matrix, struct extent k,
                        const struct strip *terms, real scale)
{
    for (size_t first = 0, depth; first < k.count; first += depth) {
        depth = next_piece(k.count - first, MOST_TERMS);
        for (size_t row = 0; row < r.count; row += TILE_ROWS) {
            const real *rows[TILE_ROWS];
            tile sums;
            tile_rows(rows, matrix + first * k.step, r.step, row, r.count);
            tile_product(STRIP_VECTORS, sums, depth, rows, k.step, (const real *)(terms + first),
                         STRIP);
            UNROLL
            for (size_t i = 0; i < (size_t)TILE_ROWS * STRIP_VECTORS; i++)
                if (row + i / STRIP_VECTORS < r.count)
                    out[row + i / STRIP_VECTORS].lanes[i % STRIP_VECTORS] +=
                        scale * sums[i / STRIP_VECTORS][i % STRIP_VECTORS];
        }
    }
}

/* Between one component's parities and the coefficients, a range of like vectors at a time. */
static void project(const struct projection *p, int component, double scale, bool compress)
{
    const struct wire wire = p->wiring.wires[component];
    const size_t length = p->wiring.count * p->nodes;
    for (size_t first = 0, end = 0; first < p->width; first = end) {
        while (end < p->width && p->vectors[end].parity == p->vectors[first].parity)
            end++;
        const unsigned parity = p->vectors[first].parity ^ wire.parity;
        struct strip *nodes = p->images + parity * (p->nodes + 1), *range = p->coefficients + first;
        const real *matrix = p->values + first * length + component * p->nodes;
        const struct extent by_vector = {end - first, length}, by_node = {p->nodes, 1};
        if (compress)
            add_product(range, by_vector, matrix, by_node, nodes, wire.sign * scale);
        else
            add_product(nodes, by_node, matrix, by_vector, range, wire.sign * scale);
    }
}

void VARIANT(cc_compress)(const struct operands *operands)
{
    const struct block_view *grids = &operands->sources[0];
    const struct projection p = prepare(operands, true, grids->degree);
    for (size_t row = 0; row < p.rows; row += STRIP) {
        memset(p.coefficients, 0, p.width * sizeof *p.coefficients);
        for (int c = 0; c < p.wiring.count; c++) {
            read_rows(grid_rows(&p, grids->values, row, c), p.images);
            if (p.mirrors > 1)
                fold_images(&p);
            project(&p, c, operands->scale[c], true);
        }
        add_to_rows(coefficient_rows(&p, operands->target.values, row), p.coefficients);
    }
}

void VARIANT(cc_expand)(const struct operands *operands)
{
    const struct block_view *grids = &operands->target;
    const struct projection p = prepare(operands, false, grids->degree);
    for (size_t row = 0; row < p.rows; row += STRIP) {
        read_rows(coefficient_rows(&p, operands->sources[0].values, row), p.coefficients);
        for (int c = 0; c < p.wiring.count; c++) {
            memset(p.images, 0, p.mirrors * (p.nodes + 1) * sizeof *p.images);
            project(&p, c, operands->scale[c], false);
            if (p.mirrors > 1)
                unfold_parities(&p);
            add_to_rows(grid_rows(&p, grids->values, row, c), p.images);
        }
    }
}
