/* A harmonic of degree n is known by its gradient, which has degree n - 1. So with G_a the matrix
 * of the derivative along axis a, and R the rotation of the axes,
 *
 *   D_n = sum over a and b of R_ba G_b D_(n - 1) transpose(G_a), divided by n (2n - 1).
 *
 * That is a projection, so rounding errors do not grow with the degree. */
#include "harmonics/rotation.h"

#include "base/memory.h"
#include "harmonics/basis.h"

#include <math.h>
#include <string.h>

enum { MOST_WIDTH = 2 * MAX_HARMONIC_ORDER + 1 };

/* A row of G has at most two entries. */
struct gradient {
    struct {
        int column;
        double factor;
    } entries[3][2];
};

struct rotating {
    struct gradient gradients[MOST_WIDTH];
    double rows[3][MOST_WIDTH];
    uint32_t slots[2][MOST_WIDTH];
    int picked[2][MOST_WIDTH];
    double *last, *next;
    double complex *block;
};

static struct gradient gradient_of(int n, int m)
{
    struct gradient gradient = {0};
    for (int axis = 0; axis < 3; axis++) {
        struct derivative_term terms[MOST_DERIVATIVE_TERMS];
        const int count = basis_derivative(n, m, axis, terms);
        for (int t = 0; t < count && terms[t].n < n; t++) {
            gradient.entries[axis][t].column = terms[t].m + n - 1;
            gradient.entries[axis][t].factor = terms[t].factor;
        }
    }
    return gradient;
}

static void raise_degree(struct rotating *job, const double matrix[3][3], int n)
{
    const int width = 2 * n + 1, narrow = width - 2;
    for (int i = 0; i < width; i++)
        job->gradients[i] = gradient_of(n, i - n);
    for (int i = 0; i < width; i++) {
        for (int a = 0; a < 3; a++) {
            memset(job->rows[a], 0, narrow * sizeof(double));
            for (int e = 0; e < 6; e++) {
                const double factor = matrix[e / 2][a] *
                                      job->gradients[i].entries[e / 2][e % 2].factor /
                                      (n * (2 * n - 1));
                const double *row =
                    job->last + narrow * job->gradients[i].entries[e / 2][e % 2].column;
                for (int j = 0; j < narrow && factor != 0; j++)
                    job->rows[a][j] += factor * row[j];
            }
        }
        for (int j = 0; j < width; j++) {
            double sum = 0;
            for (int e = 0; e < 6; e++)
                sum += job->gradients[j].entries[e / 2][e % 2].factor *
                       job->rows[e / 2][job->gradients[j].entries[e / 2][e % 2].column];
            job->next[i * width + j] = sum;
        }
    }
    double *spent = job->last;
    job->last = job->next;
    job->next = spent;
}

/* The rows of one parity, and the columns that they use. Under a swap of axes those are a quarter.
 */
static void add_parity(struct rotating *job, struct chain_builder *builder,
                       const struct turning *turning, int n, unsigned parity)
{
    const int width = 2 * n + 1, parts = builder->arena->parts;
    const int down = turning->back ? 1 : width, across = turning->back ? width : 1;
    int rows = 0, columns = 0;
    for (int i = 0; i < width; i++)
        if (basis_parity(n, i - n) == parity)
            job->picked[0][rows++] = i;
    for (int j = 0; j < width; j++) {
        bool used = false;
        for (int r = 0; r < rows && !used; r++)
            used = job->last[job->picked[0][r] * down + j * across] != 0;
        if (used)
            job->picked[1][columns++] = j;
    }
    for (int r = 0; r < rows; r++) {
        job->slots[0][r] = turning->to.first + (n * n + job->picked[0][r]) * parts;
        for (int c = 0; c < columns; c++)
            job->block[r * columns + c] =
                job->last[job->picked[0][r] * down + job->picked[1][c] * across];
    }
    for (int c = 0; c < columns; c++)
        job->slots[1][c] = turning->from.first + (n * n + job->picked[1][c]) * parts;
    const struct packed_matrix packed = matrix_pack(builder->arena, rows, columns, job->block);
    chain_add(builder, &packed, (struct panel_rows){job->slots[0], 1},
              (struct panel_rows){job->slots[1], 1});
}

void rotation_build(struct arena *arena, const double matrix[3][3],
                    const struct turning turnings[2])
{
    const int order = turnings[0].order > turnings[1].order ? turnings[0].order : turnings[1].order;
    const size_t entries = (size_t)(2 * order + 1) * (2 * order + 1);
    struct chain_builder builders[] = {{.arena = arena}, {.arena = arena}};
    struct rotating *job = memory_new(1, sizeof *job + 4 * entries * sizeof(double));
    arena->failed |= !job;
    if (job) {
        job->last = (double *)(job + 1);
        job->next = job->last + entries;
        job->block = (double complex *)(job->next + entries);
        job->last[0] = 1;
    }
    for (int n = 0; job && n <= order; n++) {
        if (n > 0)
            raise_degree(job, matrix, n);
        for (int i = 0; i < 2 * MIRRORS; i++)
            if (n <= turnings[i / MIRRORS].order)
                add_parity(job, &builders[i / MIRRORS], &turnings[i / MIRRORS], n, i % MIRRORS);
    }
    for (int t = 0; t < 2; t++)
        chain_finish(&builders[t], turnings[t].from, turnings[t].to, turnings[t].chains);
    memory_free(job);
}
