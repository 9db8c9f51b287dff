/* From a multipole expansion to the plane waves that leave a cell along an axis, and backward from
 * those that arrive to a local expansion.
 *
 * A wave's two amplitudes are the sums of q exp(+-decay z) times the cosine and the sine of
 * u (x cos a + y sin a). Each regular wave (n, m) has a share in them that is a factor for the ring
 * times cos(m a) or sin(m a). So the map is a product over n for each m, and then one over m for
 * each ring. Both keep apart what is even and odd in z, and in x, which saves three quarters of the
 * work. */
#include "harmonics/tables.h"

#include "harmonics/rotation.h"

#include <math.h>

enum { RUN = WAVE_GROUP / 2 };

/* The panel has the coefficients, the same after their rotation, the rings, and the waves. */
struct converting {
    const struct harmonic_request *request;
    const double *ratios;
    const struct quadrature *quadrature;
    struct chain_builder builder;
    struct region coefficients, waves;
    uint32_t *ring_starts, *to, *from;
    double complex *shares, *block;
};

static int highest_of(const struct harmonic_request *request, const struct ring *ring)
{
    return ring->highest < request->order ? ring->highest : request->order;
}

size_t wave_groups_of(const struct quadrature *quadrature)
{
    size_t angles = 0;
    for (int r = 0; r < quadrature->count; r++)
        angles += quadrature->rings[r].angles;
    return (angles + RUN - 1) / RUN;
}

static size_t rows_of_ring(const struct harmonic_request *request, const struct ring *ring)
{
    return (size_t)2 * (2 * highest_of(request, ring) + 1) * request->parts;
}

size_t plane_waves_panel_rows(const struct harmonic_request *request,
                              const struct quadrature *quadrature)
{
    size_t rows = 2 * (coefficient_rows(request->order, request->parts) +
                       wave_reals(wave_groups_of(quadrature), request->parts));
    for (int r = 0; r < quadrature->count; r++)
        rows += rows_of_ring(request, &quadrature->rings[r]);
    return rows;
}

static uint32_t ring_row(const struct converting *job, int ring, int m, int odd_in_z)
{
    const int highest = highest_of(job->request, &job->quadrature->rings[ring]);
    return job->ring_starts[ring] + (2 * (highest + m) + odd_in_z) * job->request->parts;
}

/* The solid harmonics of the wave's own vector, times s_n / (2n - 1)!!, for n from m up. */
static void find_shares(const struct converting *job, const struct ring *ring, int m,
                        double complex *shares)
{
    const double complex kk = job->request->k * job->request->k;
    double sectoral = m / 2 % 2 ? -1 : 1;
    for (int n = 1; n <= m; n++)
        sectoral *= ring->u * job->ratios[n] / (n > 1 ? sqrt(2.0 * n * (2 * n - 1)) : 1);
    shares[m] = sectoral;
    for (int n = m + 1; n <= job->request->order; n++) {
        const double older =
            job->ratios[n - 1] * sqrt((n - 1) * (n - 1) - m * m) / ((2 * n - 1) * (2 * n - 3));
        shares[n] = (ring->decay * shares[n - 1] + (n > m + 1 ? older * kk * shares[n - 2] : 0)) *
                    (job->ratios[n] / sqrt(n * n - m * m));
    }
}

/* Travelling and evanescent rings go apart, since the shares of the second are often real. */
static void add_degrees(struct converting *job, int m, int odd_in_z, int first_ring, int end)
{
    const int order = job->request->order, first = m + odd_in_z, columns = (order - first + 2) / 2;
    struct packed_matrix matrix;
    for (int sign = 1; sign >= (m > 0 ? -1 : 1); sign -= 2) {
        int rows = 0;
        for (int r = first_ring; r < end; r++) {
            if (highest_of(job->request, &job->quadrature->rings[r]) < m)
                continue;
            for (int c = 0; c < columns; c++)
                job->block[rows * columns + c] = job->shares[r * (order + 1) + first + 2 * c];
            job->to[rows++] = ring_row(job, r, sign * m, odd_in_z);
        }
        for (int c = 0; c < columns; c++)
            job->from[c] = job->coefficients.first +
                           harmonic_slot(first + 2 * c, sign * m) * job->request->parts;
        if (sign > 0)
            matrix = matrix_pack(job->builder.arena, rows, columns, job->block);
        chain_add(&job->builder, &matrix, (struct panel_rows){job->to, 1},
                  (struct panel_rows){job->from, 1});
    }
}

static double angle_of(const struct ring *ring, int index)
{
    return M_PI_2 * (index + 0.5) / ring->angles;
}

/* Even orders make the amplitude of the cosine, and odd ones that of the sine. `first_wave` counts
 * the angles of the rings before. */
static void add_orders(struct converting *job, int r, size_t first_wave, int odd, int sine)
{
    const struct ring *ring = &job->quadrature->rings[r];
    const int first = odd ? 1 : 2 * sine,
              columns = (highest_of(job->request, ring) - first + 2) / 2;
    for (int a = 0; a < ring->angles; a++) {
        const double complex step = cexp(2 * I * angle_of(ring, a));
        double complex phase = cexp(I * first * angle_of(ring, a));
        for (int c = 0; c < columns; c++, phase *= step)
            job->block[a * columns + c] = sine ? cimag(phase) : creal(phase);
    }
    const struct packed_matrix matrix =
        matrix_pack(job->builder.arena, ring->angles, columns, job->block);
    for (int odd_in_z = 0; odd_in_z < 2; odd_in_z++) {
        for (size_t a = 0, wave = first_wave; a < (size_t)ring->angles; a++, wave++)
            job->to[a] = job->waves.first + 2 * wave_reals(wave / RUN, job->request->parts) +
                         (4 * odd + 2 * odd_in_z + (odd != sine)) * RUN + wave % RUN;
        for (int c = 0; c < columns; c++)
            job->from[c] = ring_row(job, r, (sine ? -1 : 1) * (first + 2 * c), odd_in_z);
        chain_add(&job->builder, &matrix, (struct panel_rows){job->to, 4 * WAVE_GROUP},
                  (struct panel_rows){job->from, 1});
    }
}

static void add_products(struct converting *job)
{
    const struct quadrature *quadrature = job->quadrature;
    const int order = job->request->order;
    uint32_t row = job->coefficients.first + job->coefficients.rows;
    for (int r = 0; r < quadrature->count;
         row += rows_of_ring(job->request, &quadrature->rings[r++]))
        job->ring_starts[r] = row;
    job->waves =
        (struct region){row, 2 * wave_reals(wave_groups_of(quadrature), job->request->parts)};
    for (int m = 0; m <= order; m++) {
        for (int r = 0; r < quadrature->count; r++)
            find_shares(job, &quadrature->rings[r], m, job->shares + r * (order + 1));
        for (int odd_in_z = 0; odd_in_z < 2; odd_in_z++) {
            add_degrees(job, m, odd_in_z, 0, quadrature->travelling);
            add_degrees(job, m, odd_in_z, quadrature->travelling, quadrature->count);
        }
    }
    size_t wave = 0;
    for (int r = 0; r < quadrature->count; wave += quadrature->rings[r++].angles)
        for (int kind = 0; kind < 4; kind++)
            add_orders(job, r, wave, kind / 2, kind % 2);
}

static void set_factor(const struct arena *arena, void *table, size_t groups, int number,
                       size_t wave, int mirrored, double complex factor)
{
    const size_t at = wave_reals(number * groups + wave / RUN, 1) + mirrored * RUN + wave % RUN;
    arena_set_real(arena, table, at, creal(factor));
    arena_set_real(arena, table, at + WAVE_GROUP, cimag(factor));
}

/* The moves along the axis also carry the weights. */
static void list_moves(struct arena *arena, const struct quadrature *quadrature,
                       struct harmonic_tables *header)
{
    const size_t groups = header->wave_groups,
                 bytes = wave_reals(groups, 1) * arena_real_bytes(arena);
    void *table = arena_add(arena, (TURNS + CLIMBS) * bytes, LINE_BYTES, &header->turns);
    header->climbs = header->turns + TURNS * bytes;
    size_t wave = 0;
    for (const struct ring *ring = quadrature->rings;
         table && ring < quadrature->rings + quadrature->count; ring++) {
        double complex climbs[CLIMBS];
        for (int c = 0; c < CLIMBS; c++)
            climbs[c] = ring->weight / (2 * ring->angles) * cexp(-(LEAST_CLIMB + c) * ring->decay);
        for (int a = 0; a < ring->angles; a++, wave++) {
            double complex along[2][TURN_SPAN];
            for (int i = 0; i < TURN_SPAN; i++) {
                const int cells = i - TURN_SPAN / 2;
                along[0][i] = cexp(I * cells * ring->u * cos(angle_of(ring, a)));
                along[1][i] = cexp(I * cells * ring->u * sin(angle_of(ring, a)));
            }
            for (int turn = 0; turn < TURNS; turn++) {
                const int x = (turn + TURNS - 1) / TURN_SPAN, y = (turn + TURNS - 1) % TURN_SPAN;
                set_factor(arena, table, groups, turn, wave, 0, along[0][x] * along[1][y]);
                set_factor(arena, table, groups, turn, wave, 1, conj(along[0][x]) * along[1][y]);
            }
            for (int i = 0; i < 2 * CLIMBS; i++)
                set_factor(arena, table, groups, TURNS + i / 2, wave, i % 2, climbs[i / 2]);
        }
    }
}

void plane_waves_build(struct arena *arena, const struct quadrature *quadrature,
                       struct harmonic_tables *header)
{
    const struct harmonic_request *request = &header->request;
    const uint32_t rows = coefficient_rows(request->order, request->parts);
    const struct region given = {0, rows}, turned = {rows, rows};
    rotation_build(arena, (const double[3][3]){{0, 1, 0}, {0, 0, 1}, {1, 0, 0}},
                   (struct turning[]){{false, request->order, given, turned, header->to_axis[0]},
                                      {true, request->order, given, turned, header->to_axis[1]}});
    header->wave_groups = wave_groups_of(quadrature);
    list_moves(arena, quadrature, header);

    size_t longest = quadrature->count > request->order ? quadrature->count : request->order + 1;
    for (int r = 0; r < quadrature->count; r++)
        longest = fmax(longest, quadrature->rings[r].angles);
    const size_t entries = longest * (request->order + 1);
    struct converting job = {request,
                             header->ratios,
                             quadrature,
                             {.arena = arena},
                             turned,
                             .ring_starts = memory_new(3 * longest, sizeof(uint32_t)),
                             .shares = memory_new(2 * entries, sizeof(double complex))};
    arena->failed |= !job.ring_starts || !job.shares;
    if (job.ring_starts && job.shares) {
        job.to = job.ring_starts + longest;
        job.from = job.to + longest;
        job.block = job.shares + entries;
        add_products(&job);
    }
    chain_finish(&job.builder, turned, job.waves, header->to_waves);
    memory_free(job.ring_starts);
    memory_free(job.shares);
}
