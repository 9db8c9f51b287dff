/* Between a cell's expansions and its parent's: rotate, translate along z, and rotate back. Merging
 * multipoles runs the chains forward, and handing down local expansions backward. */
#include "harmonics/tables.h"

#include "harmonics/rotation.h"

#include <math.h>

enum { MOST_ROWS = 2 * MAX_HARMONIC_ORDER + 2 };

/* With scales of 1, regular wave n about the parent's centre has column[n'][n] of regular wave n'
 * about the child's, for n >= n'. */
struct translating {
    double complex bessel[MOST_ROWS];
    double scales[2][MAX_DEGREES]; /* the child's and the parent's, in the child's units */
    uint32_t slots[2][MAX_DEGREES];
    int rows;
    double complex *columns, *block;
};

static const double distance = 0.86602540378443865; /* half the diagonal of a cell */

/* The derivative along z of regular wave n is lower(n) of wave n - 1, less k^2 upper(n) of wave
 * n + 1. */
static double lower(int n, int m)
{
    return sqrt(n * n - m * m);
}

static double upper(int n, int m)
{
    return lower(n + 1, m) / ((2.0 * n + 1) * (2 * n + 3));
}

/* The first column has a closed form. The rest follow since that derivative commutes with the move.
 */
static void find_columns(struct translating *job, double complex kk, int m, int last)
{
    double complex *column = job->columns + (size_t)m * job->rows;
    double factor = 1;
    for (int n = m; n < job->rows; n++) {
        column[n] = factor * job->bessel[n];
        factor *= distance * sqrt((n + 1.0 + m) / (n + 1 - m));
    }
    for (int c = m; c < last; c++, column += job->rows)
        for (int n = c + 1; n < job->rows - 1 - (c - m); n++)
            column[job->rows + n] =
                (lower(n, m) * column[n - 1] - kk * upper(n, m) * column[n + 1] +
                 (c > m ? kk * upper(c - 1, m) * column[n - job->rows] : 0)) /
                lower(c + 1, m);
}

/* Above the diagonal the recurrence would cancel, so those entries come from the matrix's symmetry.
 */
static void fill_block(struct translating *job, const struct harmonic_request *request, int m)
{
    const int width = request->order + 1 - m;
    for (int n = m; n <= request->parent_order; n++) {
        double complex reflection = 1;
        for (int c = m; c <= request->order; c++) {
            if (c > n)
                reflection *= -request->k * request->k / (4.0 * c * c - 1);
            const double complex entry = c > n ? reflection * job->columns[n * job->rows + c]
                                               : job->columns[c * job->rows + n];
            job->block[(n - m) * width + c - m] = entry * job->scales[0][c] / job->scales[1][n];
        }
    }
}

static void add_translation(struct translating *job, const struct harmonic_request *request,
                            struct chain_builder *builder, struct region from, struct region to)
{
    const int orders[] = {request->order, request->parent_order};
    const int common = orders[0] < orders[1] ? orders[0] : orders[1];
    for (int level = 0; level < 2; level++) {
        basis_ratios((1 + level) * request->k, orders[level] + 1, job->scales[level]);
        for (int n = 1; n <= orders[level]; n++)
            job->scales[level][n] *= (1 + level) * job->scales[level][n - 1];
    }
    basis_bessel(request->k * distance, job->rows, job->bessel);
    for (int m = 0; m <= common; m++) {
        find_columns(job, request->k * request->k, m, common);
        fill_block(job, request, m);
        const struct packed_matrix matrix =
            matrix_pack(builder->arena, orders[1] + 1 - m, orders[0] + 1 - m, job->block);
        for (int sign = m > 0 ? -1 : 1; sign <= 1; sign += 2) {
            for (int level = 0; level < 2; level++)
                for (int n = m; n <= orders[level]; n++)
                    job->slots[level][n - m] =
                        (level ? to : from).first + harmonic_slot(n, sign * m) * request->parts;
            chain_add(builder, &matrix, (struct panel_rows){job->slots[1], 1},
                      (struct panel_rows){job->slots[0], 1});
        }
    }
}

void transfer_build(struct arena *arena, struct harmonic_tables *header)
{
    const struct harmonic_request *request = &header->request;
    const uint32_t own = coefficient_rows(request->order, request->parts),
                   parents = coefficient_rows(request->parent_order, request->parts);
    const struct region regions[] = {
        {0, own}, {own, own}, {2 * own, parents}, {2 * own + parents, parents}};
    const double a = 1 / sqrt(2), b = 1 / sqrt(6), c = 1 / sqrt(3);
    rotation_build(arena, (const double[3][3]){{b, b, -2 * b}, {-a, a, 0}, {c, c, c}},
                   (struct turning[]){
                       {false, request->order, regions[0], regions[1], header->transfer[0]},
                       {true, request->parent_order, regions[2], regions[3], header->transfer[2]}});

    const size_t rows = request->order + request->parent_order + 2, columns = request->order + 1;
    struct chain_builder builder = {.arena = arena};
    struct translating *job =
        memory_new(1, sizeof *job + 2 * rows * columns * sizeof(double complex));
    arena->failed |= !job;
    if (job) {
        job->rows = (int)rows;
        job->columns = (double complex *)(job + 1);
        job->block = job->columns + rows * columns;
        add_translation(job, request, &builder, regions[1], regions[2]);
    }
    chain_finish(&builder, regions[1], regions[2], header->transfer[1]);
    memory_free(job);
}
