/* The operators by families: a dense matrix for each offset without a negative part, and how deep
 * each orbit reads into its panels. */
#include "operators/pack.h"

#include "base/error.h"
#include "base/memory.h"

#include <string.h>

/* The relative error of the part in floats, and the share of the squared error that it may take. */
static const double SINGLE_ERROR = 1.5e-7, SINGLE_SHARE = 0.1;

enum { REACH = 3, SPAN = REACH + 1, OFFSETS = SPAN * SPAN * SPAN, BISECTIONS = 28 };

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

/* One part of the operators. */
struct draft {
    bool single;
    size_t line, widths[ROLES];
    size_t skipped[ROLES];      /* the corner that the other part holds */
    uint32_t matrices[OFFSETS]; /* in lines */
    /* [offset, and then orbit][panel][line of sources], each summed over its entries */
    double *squares;
};

struct writer {
    struct packer *packer;
    struct draft drafts[PARTS];
    double allowed;
};

static size_t panels_of(const struct draft *draft)
{
    return draft->widths[TARGETS] / draft->line;
}

static size_t lines_of(const struct draft *draft)
{
    return draft->widths[SOURCES] / draft->line;
}

static size_t matrix_bytes(const struct draft *draft)
{
    return panels_of(draft) * draft->widths[SOURCES] * LINE_BYTES;
}

static double *squares_of(const struct draft *draft, int index, size_t panel)
{
    return draft->squares + (index * panels_of(draft) + panel) * lines_of(draft);
}

static double *orbit_squares(const struct draft *draft, int orbit, size_t panel)
{
    return squares_of(draft, OFFSETS + orbit, panel);
}

static void *line_at(const struct packer *packer, size_t line)
{
    return packer_at(packer, line * packer->line);
}

/* The fewest coefficients past which floats err little enough. */
static size_t corner_width(const struct writer *writer, int role)
{
    const struct basis *basis = writer->packer->couplings->bases[role];
    const double harmless = SINGLE_SHARE * writer->allowed / (ROLES * SINGLE_ERROR * SINGLE_ERROR);
    const int step = line_reals(true);
    int width = step;
    while (basis_tail(basis, width) > harmless)
        width += step;
    return width;
}

static void lay_out_part(struct packer *packer, struct draft *draft, int index)
{
    struct part part = {draft->widths[SOURCES], draft->widths[TARGETS], {{{0}, 0}}};
    memset(draft->matrices, 0, sizeof draft->matrices);
    for (int o = 0; o < ORBITS; o++) {
        struct orbit *orbit = &part.orbits[o];
        orbit->depths = packer_reserve(packer, panels_of(draft) * sizeof(uint32_t)) / packer->line;
        for (int octant = 0; octant < MIRRORS; octant++) {
            uint32_t *matrix = &draft->matrices[offset_between(o, octant)];
            if (!*matrix)
                *matrix = packer_reserve(packer, matrix_bytes(draft)) / packer->line;
            orbit->matrices[octant] = *matrix;
        }
    }
    if (packer->set)
        ((struct part *)operator_parts(packer->set))[index] = part;
}

static void lay_out(struct packer *packer, void *scheme)
{
    struct writer *writer = scheme;
    struct draft *floats = &writer->drafts[PART_IN_SINGLE],
                 *doubles = &writer->drafts[PART_IN_DOUBLE];
    floats->single = true;
    floats->line = line_reals(true);
    doubles->line = line_reals(false);
    for (int role = 0; role < ROLES; role++) {
        floats->widths[role] = packer->widths[role];
        floats->skipped[role] = doubles->widths[role] =
            packer->couplings->problem->single ? 0 : corner_width(writer, role);
    }
    for (int part = 0; part < PARTS; part++)
        lay_out_part(packer, &writer->drafts[part], part);
}

/* ---- The matrices ---------------------------------------------------------------------------- */

static size_t fewer(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Dust becomes 0, so that products of it are never slow subnormal numbers. */
static void store_panel(const struct writer *writer, const struct draft *draft, int offset,
                        size_t panel, struct matrix matrix)
{
    const struct basis *const *bases = writer->packer->couplings->bases;
    const size_t first = panel * draft->line, rows = fewer(matrix.rows - first, draft->line);
    const double dust = 1e-12 * writer->allowed;
    int places[LINE_BYTES / sizeof(float)];
    for (size_t j = 0; j < rows; j++)
        places[j] = basis_place(bases[TARGETS], first + j);
    for (size_t k = first < draft->skipped[TARGETS] ? draft->skipped[SOURCES] : 0;
         k < fewer(matrix.columns, draft->widths[SOURCES]); k++) {
        const double *values = matrix_column(matrix, basis_place(bases[SOURCES], k));
        void *line =
            line_at(writer->packer, draft->matrices[offset] + panel * draft->widths[SOURCES] + k);
        double sum = 0;
        for (size_t j = 0; j < rows; j++) {
            const double value = values[places[j]], square = value * value;
            if (!draft->single)
                ((double *)line)[j] = value / MIRRORS;
            else if (square > dust)
                ((float *)line)[j] = (float)(value / MIRRORS);
            sum += square;
        }
        squares_of(draft, offset, panel)[k / draft->line] += sum;
    }
}

static void store_matrix(const struct writer *writer, int row, struct matrix matrix)
{
    int parts[3];
    offset_of_row(REACH, row, parts);
    const int offset = (parts[0] * SPAN + parts[1]) * SPAN + parts[2];
    for (const struct draft *draft = writer->drafts; draft < writer->drafts + PARTS; draft++) {
        memset(line_at(writer->packer, draft->matrices[offset]), 0, matrix_bytes(draft));
        for (size_t panel = 0; panel * draft->line < fewer(matrix.rows, draft->widths[TARGETS]);
             panel++)
            store_panel(writer, draft, offset, panel, matrix);
    }
}

/* An original's matrix, and the offsets that it serves. */
struct imaging {
    const struct writer *writer;
    struct matrix original;
    const struct image *images[PERMUTATIONS];
};

static bldtt_status write_image(void *argument, size_t index)
{
    const struct imaging *job = argument;
    const struct writer *writer = job->writer;
    const struct image *image = job->images[index];
    const struct matrix original = job->original;
    const struct couplings *couplings = writer->packer->couplings;
    struct matrix half = {0}, whole = {0};
    bldtt_status status = BLDTT_OK;
    if (image->permutation != 0)
        status = swap_rows(&couplings->swaps[TARGETS][image->permutation], original, &half);
    if (image->permutation != 0 && status == BLDTT_OK)
        status = swap_columns(&couplings->swaps[SOURCES][image->permutation], half, &whole);
    if (status == BLDTT_OK)
        store_matrix(writer, image->row, image->permutation != 0 ? whole : original);
    matrix_destroy(&half);
    matrix_destroy(&whole);
    return status;
}

static bldtt_status write_images(void *argument, size_t original)
{
    const struct writer *writer = argument;
    const struct couplings *couplings = writer->packer->couplings;
    struct imaging job = {.writer = writer};
    size_t count = 0;
    for (int i = 0; i < couplings->image_count; i++)
        if (couplings->images[i].original == (int)original)
            job.images[count++] = &couplings->images[i];
    TRY(coupling_compute(couplings, original, &job.original));
    const bldtt_status status =
        parallel_for(couplings->problem->parallel, "pack_offsets", count, write_image, &job);
    matrix_destroy(&job.original);
    return status;
}

/* ---- The depths ------------------------------------------------------------------------------ */

/* Returns the sum over all orbits. */
static double sum_orbits(const struct draft *draft)
{
    double total = 0;
    for (int pair = 0; pair < ORBITS * MIRRORS; pair++) {
        const double *part = squares_of(draft, offset_between(pair / MIRRORS, pair % MIRRORS), 0);
        double *sums = orbit_squares(draft, pair / MIRRORS, 0);
        for (size_t i = 0; i < panels_of(draft) * lines_of(draft); i++) {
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

/* Returns the mean square error over a cell's list. Deepening a panel by a line takes twice as long
 * in floats as in doubles, which is the ratio of their lines. */
static double write_depths(const struct writer *writer, double price)
{
    double lost = 0;
    for (int i = 0; i < PARTS * ORBITS; i++) {
        const struct draft *draft = &writer->drafts[i / ORBITS];
        const struct part *part = &operator_parts(writer->packer->set)[i / ORBITS];
        uint32_t *depths = line_at(writer->packer, part->orbits[i % ORBITS].depths);
        for (size_t panel = 0; panel < panels_of(draft); panel++)
            depths[panel] = draft->line * best_depth(orbit_squares(draft, i % ORBITS, panel),
                                                     lines_of(draft), price * draft->line, &lost);
    }
    return lost / list_length(REACH);
}

/* One price for all panels gives the least work for the error. */
static void choose_depths(const struct writer *writer)
{
    const bool single = writer->packer->couplings->problem->single;
    const double allowed = writer->allowed * (single ? 1 : 1 - SINGLE_SHARE);
    double low = 0, high = allowed * list_length(REACH);
    for (int step = 0; step < BISECTIONS; step++) {
        const double middle = (low + high) / 2;
        *(write_depths(writer, middle) <= allowed ? &low : &high) = middle;
    }
    write_depths(writer, low);
}

static bldtt_status write_all(const struct couplings *couplings, struct writer *writer)
{
    TRY(packer_start(couplings, lay_out, writer, writer->packer));
    for (struct draft *draft = writer->drafts; draft < writer->drafts + PARTS; draft++) {
        memset(line_at(writer->packer, draft->matrices[0]), 0, matrix_bytes(draft));
        draft->squares = memory_new_zeroed((OFFSETS + ORBITS) * panels_of(draft) * lines_of(draft),
                                           sizeof(double));
        if (!draft->squares)
            return FAIL_MEMORY("building operators");
    }
    TRY(parallel_for(couplings->problem->parallel, "pack_offsets", couplings->original_count,
                     write_images, writer));
    for (int part = 0; part < PARTS; part++)
        if (!isfinite(sum_orbits(&writer->drafts[part])))
            return FAIL(BLDTT_ERROR_KERNEL,
                        "the kernel gave a NaN or an infinity between two cells");
    choose_depths(writer);
    return BLDTT_OK;
}

bldtt_status pack_by_families(const struct couplings *couplings, double allowed,
                              struct packer *packer)
{
    struct writer writer = {.packer = packer, .allowed = allowed};
    const bldtt_status status = write_all(couplings, &writer);
    for (int part = 0; part < PARTS; part++)
        memory_free(writer.drafts[part].squares);
    return status;
}
