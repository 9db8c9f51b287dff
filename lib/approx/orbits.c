/* The operators by families: a dense matrix for each offset without a negative part, and how deep
 * each orbit reads into its panels. */
#include "approx/pack.h"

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

static void lay_out(struct packer *packer, const void *form)
{
    (void)form;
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
    uint32_t matrices[OFFSETS];
    /* [offset, and then orbit][panel][line of sources], each summed over its entries */
    double *squares;
};

static double *squares_of(const struct writer *writer, int index, size_t panel)
{
    return writer->squares + (index * panels_of(writer->packer) + panel) * lines_of(writer->packer);
}

static void store_matrix(const struct writer *writer, int row, struct matrix matrix)
{
    const struct packer packer = *writer->packer;
    const struct basis *targets = packer.couplings->bases[TARGETS],
                       *sources = packer.couplings->bases[SOURCES];
    int parts[3];
    offset_of_row(REACH, row, parts);
    const int offset = (parts[0] * SPAN + parts[1]) * SPAN + parts[2];
    memset(packer_at(&packer, writer->matrices[offset]), 0, matrix_bytes(&packer));
    for (size_t first = 0; first < (size_t)matrix.rows; first += packer.line) {
        double *squares = squares_of(writer, offset, first / packer.line);
        int places[LINE_BYTES / sizeof(float)];
        size_t rows = 0;
        for (; rows < packer.line && first + rows < (size_t)matrix.rows; rows++)
            places[rows] = basis_place(targets, first + rows);
        for (int k = 0; k < matrix.columns; k++) {
            const double *values = matrix_column(matrix, basis_place(sources, k));
            const size_t line =
                writer->matrices[offset] + first * packer.widths[SOURCES] + k * packer.line;
            double sum = 0;
            for (size_t j = 0; j < rows; j++) {
                packer_store(&packer, line + j, values[places[j]] / MIRRORS);
                sum += values[places[j]] * values[places[j]];
            }
            squares[k / packer.line] += sum;
        }
    }
}

static bldtt_status write_image(const struct writer *writer, const struct image *image,
                                struct matrix original)
{
    const struct couplings *couplings = writer->packer->couplings;
    struct matrix half = {0}, whole = {0};
    bldtt_status status = BLDTT_OK;
    if (image->order != 0)
        status = swap_rows(&couplings->swaps[TARGETS][image->order], original, &half);
    if (image->order != 0 && status == BLDTT_OK)
        status = swap_columns(&couplings->swaps[SOURCES][image->order], half, &whole);
    if (status == BLDTT_OK)
        store_matrix(writer, image->row, image->order != 0 ? whole : original);
    matrix_destroy(&half);
    matrix_destroy(&whole);
    return status;
}

static bldtt_status write_images(void *argument, size_t original)
{
    const struct writer *writer = argument;
    const struct couplings *couplings = writer->packer->couplings;
    struct matrix matrix;
    TRY(coupling_compute(couplings, original, &matrix));
    bldtt_status status = BLDTT_OK;
    for (int i = 0; i < couplings->image_count && status == BLDTT_OK; i++)
        if (couplings->images[i].original == (int)original)
            status = write_image(writer, &couplings->images[i], matrix);
    matrix_destroy(&matrix);
    return status;
}

/* Returns the sum over all orbits. */
static double sum_orbits(const struct writer *writer)
{
    const size_t length = panels_of(writer->packer) * lines_of(writer->packer);
    double total = 0;
    for (int pair = 0; pair < ORBITS * MIRRORS; pair++) {
        const double *part = squares_of(writer, offset_between(pair / MIRRORS, pair % MIRRORS), 0);
        double *sums = squares_of(writer, OFFSETS + pair / MIRRORS, 0);
        for (size_t i = 0; i < length; i++) {
            sums[i] += part[i];
            total += part[i];
        }
    }
    return total;
}

/* The depth, in lines, that is best if a line is worth `price` in squared error. Adds its error to
 * *lost. */
static size_t best_depth(const double *squares, size_t lines, double price, double *lost)
{
    size_t best = lines;
    double dropped = 0; /* between `depth` and `best` */
    for (size_t depth = lines; depth-- > 0;) {
        dropped += squares[depth];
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
            depths[panel] = packer->line * best_depth(squares_of(writer, OFFSETS + orbit, panel),
                                                      lines_of(packer), price, &lost);
    }
    return lost / list_length(REACH);
}

/* One price for all panels gives the least work for the error. */
static bldtt_status choose_depths(const struct writer *writer, double allowed)
{
    if (!isfinite(sum_orbits(writer)))
        return FAIL(BLDTT_ERROR_KERNEL, "the kernel gave a NaN or an infinity between two cells");
    double low = 0, high = allowed * list_length(REACH);
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        *(write_depths(writer, middle) <= allowed ? &low : &high) = middle;
    }
    write_depths(writer, low);
    return BLDTT_OK;
}

bldtt_status pack_by_families(const struct couplings *couplings, double allowed,
                              struct packer *packer)
{
    TRY(packer_start(couplings, lay_out, NULL, packer));
    struct writer writer = {.packer = packer};
    for (int orbit = 0; orbit < ORBITS; orbit++)
        for (int octant = 0; octant < MIRRORS; octant++)
            writer.matrices[offset_between(orbit, octant)] =
                operator_orbits(packer->set)[orbit].matrices[octant];
    memset(packer_at(packer, writer.matrices[0]), 0, matrix_bytes(packer));
    writer.squares = memory_new_zeroed((OFFSETS + ORBITS) * panels_of(packer) * lines_of(packer),
                                       sizeof *writer.squares);
    if (!writer.squares)
        return FAIL_MEMORY("building operators");
    bldtt_status status = parallel_for(couplings->problem->parallel, "pack_offsets",
                                       couplings->original_count, write_images, &writer);
    if (status == BLDTT_OK)
        status = choose_depths(&writer, allowed);
    memory_free(writer.squares);
    return status;
}
