/* The operators by families: a dense matrix for each offset without a negative part, and how deep
 * each orbit reads into its panels. */
#include "approx/pack.h"

#include "approx/sampling.h"
#include "base/error.h"
#include "base/memory.h"

#include <string.h>

enum { REACH = 3, SPAN = REACH + 1, OFFSETS = SPAN * SPAN * SPAN, BISECTIONS = 24 };

/* The offset from an orbit's source in octant 0 to a target, as a number below OFFSETS. Those that
 * touch are all 0, whose matrix is 0. */
static int offset_between(int orbit, int octant)
{
    int number = 0;
    bool touching = true;
    for (int axis = 0, step = 9; axis < 3; axis++, step /= 3) {
        const int part = (orbit + 1) / step % 3 + (octant >> (2 - axis) & 1);
        touching &= part <= 1;
        number = number * SPAN + part;
    }
    return touching ? 0 : number;
}

static size_t panels_of(const struct packer *packer)
{
    return packer->widths[TARGETS] / packer->line;
}

static size_t lines_of(const struct packer *packer)
{
    return packer->widths[SOURCES] / packer->line;
}

static size_t matrix_bytes(const struct packer *packer)
{
    return packer->real_size * packer->widths[TARGETS] * packer->widths[SOURCES];
}

void orbits_lay_out(struct packer *packer)
{
    uint32_t matrices[OFFSETS] = {0};
    for (int index = 0; index < ORBITS; index++) {
        struct orbit orbit = {.depths =
                                  packer_reserve(packer, panels_of(packer) * sizeof(uint32_t))};
        for (int octant = 0; octant < MIRRORS; octant++) {
            uint32_t *matrix = &matrices[offset_between(index, octant)];
            if (!*matrix)
                *matrix = packer_reserve(packer, matrix_bytes(packer));
            orbit.matrices[octant] = *matrix;
        }
        if (packer->set)
            ((struct orbit *)operator_orbits(packer->set))[index] = orbit;
    }
}

struct writer {
    const struct packer *packer;
    uint32_t matrices[OFFSETS]; /* 0 where no orbit has that offset */
    double *squares;            /* [offset][panel][line of sources], each summed over its entries */
};

static double *squares_of(const struct writer *writer, int offset, size_t panel)
{
    return writer->squares +
           (offset * panels_of(writer->packer) + panel) * lines_of(writer->packer);
}

static void store_matrix(const struct writer *writer, int offset, struct matrix dense)
{
    const struct packer packer = *writer->packer;
    for (size_t first = 0; first < (size_t)dense.rows; first += packer.line) {
        double *squares = squares_of(writer, offset, first / packer.line);
        const size_t rows = dense.rows - first < packer.line ? dense.rows - first : packer.line;
        for (int k = 0; k < dense.columns; k++) {
            const double *values = matrix_column(dense, k) + first;
            const size_t place =
                writer->matrices[offset] + first * packer.widths[SOURCES] + k * packer.line;
            double sum = 0;
            for (size_t j = 0; j < rows; j++) {
                packer_store(&packer, place + j, values[j] / MIRRORS);
                sum += values[j] * values[j];
            }
            squares[k / packer.line] += sum;
        }
    }
}

static bldtt_status write_matrix(void *argument, size_t number)
{
    const struct writer *writer = argument;
    const struct packer *packer = writer->packer;
    if (!writer->matrices[number])
        return BLDTT_OK;
    memset(packer_at(packer, writer->matrices[number]), 0, matrix_bytes(packer));
    const int offset[3] = {number / SPAN / SPAN, number / SPAN % SPAN, number % SPAN};
    const struct matrix *factor = packer->couplings[offset_row(REACH, offset)].factor;
    struct matrix dense;
    TRY(matrix_create(factor[TARGETS].rows, factor[SOURCES].rows, &dense));
    matrix_multiply(factor[TARGETS], transpose(factor[SOURCES]), dense);
    store_matrix(writer, number, dense);
    matrix_destroy(&dense);
    return BLDTT_OK;
}

/* The depth, in lines, that is best if a line is worth `price` in squared error. Adds its error to
 * *lost. */
static size_t best_depth(const struct writer *writer, int orbit, size_t panel, double price,
                         double *lost)
{
    const double *squares[MIRRORS];
    for (int octant = 0; octant < MIRRORS; octant++)
        squares[octant] = squares_of(writer, offset_between(orbit, octant), panel);
    size_t best = lines_of(writer->packer);
    double dropped = 0; /* between `depth` and `best` */
    for (size_t depth = best; depth-- > 0;) {
        for (int octant = 0; octant < MIRRORS; octant++)
            dropped += squares[octant][depth];
        if (dropped <= price * (best - depth)) {
            *lost += dropped;
            dropped = 0;
            best = depth;
        }
    }
    return best;
}

/* Returns the mean square error over a cell's list. */
static double write_depths(const struct writer *writer, double price)
{
    const struct packer *packer = writer->packer;
    double lost = 0;
    for (int orbit = 0; orbit < ORBITS; orbit++) {
        uint32_t *depths = packer_at(packer, operator_orbits(packer->set)[orbit].depths);
        for (size_t panel = 0; panel < panels_of(packer); panel++)
            depths[panel] = packer->line * best_depth(writer, orbit, panel, price, &lost);
    }
    return lost / list_length(REACH);
}

/* One price for all panels gives the least work for the error. */
static void choose_depths(const struct writer *writer)
{
    double low = 0, high = writer->packer->allowed * list_length(REACH);
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        *(write_depths(writer, middle) <= writer->packer->allowed ? &low : &high) = middle;
    }
    write_depths(writer, low);
}

bldtt_status orbits_write(struct packer *packer)
{
    struct writer writer = {.packer = packer};
    for (int orbit = 0; orbit < ORBITS; orbit++)
        for (int octant = 0; octant < MIRRORS; octant++)
            writer.matrices[offset_between(orbit, octant)] =
                operator_orbits(packer->set)[orbit].matrices[octant];
    writer.squares =
        memory_new_zeroed(OFFSETS * panels_of(packer) * lines_of(packer), sizeof *writer.squares);
    if (!writer.squares)
        return FAIL_MEMORY("building operators");
    const bldtt_status status =
        parallel_for(packer->problem->parallel, "pack_offsets", OFFSETS, write_matrix, &writer);
    if (status == BLDTT_OK)
        choose_depths(&writer);
    memory_free(writer.squares);
    return status;
}
