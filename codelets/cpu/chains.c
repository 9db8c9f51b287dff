/* Runs chains of products on a panel, with a cell in each lane. */
#include "harmonics.h"

#include "vector.h"

/* The columns in hand. Spare lanes repeat the last. */
struct lanes {
    const struct mapping *mapping;
    int first, count;
    vector signs[MIRRORS]; /* by parity */
};

static int column_of(const struct lanes *lanes, int lane)
{
    return lanes->first + (lane < lanes->count ? lane : lanes->count - 1);
}

static void load_coefficients(const struct lanes *lanes, size_t count, vector *rows)
{
    const struct mapping *mapping = lanes->mapping;
    for (size_t row = 0; row < count; row += LANES) {
        vector tile[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++)
            tile[lane] = load_doubles((const double *)mapping->from[column_of(lanes, lane)] + row);
        transpose_lanes(tile);
        UNROLL
        for (int i = 0; i < LANES; i++)
            rows[row + i] = tile[i] * lanes->signs[mapping->parities[row + i]];
    }
}

static void add_coefficients(const struct lanes *lanes, size_t count, const vector *rows)
{
    const struct mapping *mapping = lanes->mapping;
    for (size_t row = 0; row < count; row += LANES) {
        vector tile[LANES];
        UNROLL
        for (int i = 0; i < LANES; i++)
            tile[i] = rows[row + i] * lanes->signs[mapping->parities[row + i]];
        transpose_lanes(tile);
        UNROLL
        for (int lane = 0; lane < LANES; lane++)
            if (lane < lanes->count)
                add_scaled((double *)mapping->to[lanes->first + lane] + row, tile[lane],
                           mapping->scale);
    }
}

/* Between the four mirror images of some waves and their four parities. It is its own transpose. */
static void mix_mirrors(vector *rows)
{
    enum { RUN = WAVE_GROUP / 2 };
    for (vector *row = rows; row < rows + RUN; row++) {
        const vector a = row[0] + row[RUN], b = row[0] - row[RUN];
        const vector c = row[2 * RUN] + row[3 * RUN], d = row[2 * RUN] - row[3 * RUN];
        row[0] = a + c;
        row[RUN] = b + d;
        row[2 * RUN] = a - c;
        row[3 * RUN] = b - d;
    }
}

/* Where the waves of a row lie, of `count` in all. */
static size_t wave_place(size_t row, size_t count)
{
    return row / WAVE_GROUP % 2 * (count / 2) + row / WAVE_GROUP / 2 * WAVE_GROUP +
           row % WAVE_GROUP;
}

static void load_waves(const struct lanes *lanes, size_t count, vector *rows)
{
    const real *from[LANES];
    for (int lane = 0; lane < LANES; lane++)
        from[lane] = lanes->mapping->from[column_of(lanes, lane)];
    for (size_t row = 0; row < count; row += LANES) {
        vector tile[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++)
            tile[lane] = load(from[lane] + wave_place(row, count));
        transpose_lanes(tile);
        UNROLL
        for (int i = 0; i < LANES; i++)
            rows[row + i] = tile[i];
        if ((row + LANES) / WAVE_GROUP % 2 == 0 && (row + LANES) % WAVE_GROUP == 0)
            mix_mirrors(rows + row + LANES - 2 * WAVE_GROUP);
    }
}

/* Nothing else writes a source's waves. */
static void store_waves(const struct lanes *lanes, size_t count, vector *rows)
{
    real *to[LANES];
    for (int lane = 0; lane < LANES; lane++)
        to[lane] = lanes->mapping->to[column_of(lanes, lane)];
    for (size_t row = 0; row < count; row += LANES) {
        if (row / WAVE_GROUP % 2 == 0 && row % WAVE_GROUP == 0)
            mix_mirrors(rows + row);
        vector tile[LANES];
        UNROLL
        for (int i = 0; i < LANES; i++)
            tile[i] = rows[row + i];
        transpose_lanes(tile);
        UNROLL
        for (int lane = 0; lane < LANES; lane++)
            store(to[lane] + wave_place(row, count), tile[lane]);
    }
}

INLINE void multiply(int rows, const char *tables, const struct product *product, vector *panel)
{
    const uint32_t *outputs = (const uint32_t *)(tables + product->outputs),
                   *inputs = (const uint32_t *)(tables + product->inputs);
    const real *matrix = (const real *)(tables + product->matrix);
    vector sums[PRODUCT_ROWS];
    UNROLL
    for (int r = 0; r < rows; r++)
        sums[r] = product->adds ? panel[outputs[r]] : broadcast(0);
    for (int k = 0; k < product->depth; k++, matrix += rows) {
        const vector input = panel[inputs[k]];
        UNROLL
        for (int r = 0; r < rows; r++)
            sums[r] += matrix[r] * input;
    }
    UNROLL
    for (int r = 0; r < rows; r++)
        panel[outputs[r]] = sums[r];
}

static void run_chain(const char *tables, const struct chain *chain, vector *panel)
{
    _Static_assert(PRODUCT_ROWS == 12, "each has a case");
#define CASE(rows)                                                                                 \
    case rows:                                                                                     \
        multiply(rows, tables, product, panel);                                                    \
        break;
    const struct product *first = (const struct product *)(tables + chain->products);
    for (const struct product *product = first; product < first + chain->count; product++) {
        switch (product->rows) {
            /* clang-format off */
            CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6)
            CASE(7) CASE(8) CASE(9) CASE(10) CASE(11) CASE(12)
            /* clang-format on */
        }
    }
#undef CASE
}

void VARIANT(chains_map)(const struct mapping *mapping);
void VARIANT(chains_map)(const struct mapping *mapping)
{
    vector *panel = mapping->panel;
    for (int first = 0; first < mapping->count; first += LANES) {
        struct lanes lanes = {mapping, first,
                              .count =
                                  mapping->count - first < LANES ? mapping->count - first : LANES};
        for (int parity = 0; parity < MIRRORS; parity++)
            for (int lane = 0; lane < LANES; lane++)
                lanes.signs[parity][lane] =
                    __builtin_parity(parity & mapping->mirrors[column_of(&lanes, lane)]) ? -1 : 1;

        const struct chain *chain = mapping->chains[0];
        (mapping->from_waves ? load_waves : load_coefficients)(&lanes, chain->inputs,
                                                               panel + chain->first_input);
        for (int c = 0; c < MOST_CHAINS && mapping->chains[c]; c++)
            run_chain(mapping->tables, chain = mapping->chains[c], panel);
        if (mapping->to_waves)
            store_waves(&lanes, chain->outputs, panel + chain->first_output);
        else
            add_coefficients(&lanes, chain->outputs, panel + chain->first_output);
    }
}
