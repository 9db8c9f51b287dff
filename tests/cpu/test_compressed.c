/* The three steps of the compressed `cc`, on random matrices, against long double. */
#include "cpu/far_fixture.h"

enum { HEADER = 256 /* reals */, ROWS = 8 };

static struct array random_array(bool single, size_t rows, size_t used, size_t stride)
{
    struct array array = array_new(single, rows * stride);
    array_randomise(&array, used, stride);
    return array;
}

static void check_projection(const struct cpu_loops *loops, bool single, bool compress, int degree,
                             uint32_t width, uint32_t cells, int components, int sides)
{
    const size_t grid = grid_stride(degree), points = grid_points(degree);
    const size_t rows = (size_t)cells * sides, length = components * grid;
    const double scale[] = {0.75, -3, 1e-2};
    struct array proxies = random_array(single, rows * components, points, grid);
    struct array packed = random_array(single, rows, width, width);
    struct array set = array_new(single, grid * HEADER + length * width);
    array_randomise(&set, compress ? grid : points, grid);
    const long double *matrix = set.exact + grid * HEADER;
    *(struct operator_set *)set.values =
        compress ? (struct operator_set){.source_width = width, .compress = grid * HEADER}
                 : (struct operator_set){.target_width = width, .expand = grid * HEADER};
    for (size_t row = 0; row < rows; row++)
        for (size_t k = 0; k < length; k++)
            for (size_t j = 0; j < width; j++) {
                long double *proxy = &proxies.exact[row * length + k];
                long double *coefficient = &packed.exact[row * width + j];
                if (compress)
                    *coefficient += matrix[k * width + j] * *proxy * scale[k / grid];
                else
                    *proxy += matrix[j * length + k] * *coefficient * scale[k / grid];
            }

    const struct numerics numerics = {
        .kernel = {.strengths = compress ? components : 5, .results = compress ? 5 : components},
        .right_hand_sides = sides,
        .single_proxies = single};
    const struct block_view full = {NULL, proxies.values, cells, 0, degree};
    const struct block_view small = {NULL, packed.values, cells, width, 0};
    struct operands operands = {.numerics = &numerics,
                                .target = compress ? small : full,
                                .sources = {compress ? full : small},
                                .source_count = 1,
                                .operators = set.values,
                                .scale = scale};
    run_step(loops, compress ? STEP_COMPRESS : STEP_EXPAND, &operands, degree, 0);
    array_check(&packed, single, compress ? 2 : 0);
    array_check(&proxies, single, compress ? 0 : 2);
    array_free(&proxies);
    array_free(&packed);
    array_free(&set);
}

static void projections(const struct cpu_loops *loops, bool single)
{
    for (int compress = 0; compress < 2; compress++) {
        check_projection(loops, single, compress, 1, 16, 1, 1, 1);
        check_projection(loops, single, compress, 2, 48, 139, 3, 2);
        check_projection(loops, single, compress, 7, 112, 13, 1, 1);
        check_projection(loops, single, compress, 10, single ? 80 : 88, 5, 2, 1);
    }
}

static void translate_exactly(const struct array *set, const struct translation *translation,
                              const long double *source, long double *target)
{
    const size_t group = set->single ? 4 : 2, ranks = round_up(translation->rank, RANK_ALIGNMENT);
    const long double *first = set->exact + translation->source_factor;
    const long double *second = set->exact + translation->target_factor;
    for (size_t r = 0; r < translation->rank; r++) {
        long double middle = 0;
        for (size_t k = 0; k < translation->source_width; k++)
            middle += first[(k / group * ranks + r) * group + k % group] * source[k];
        for (size_t j = 0; j < translation->target_width; j++)
            target[j] += second[r * translation->target_width + j] * middle;
    }
}

/* Each row has its own rank and widths; row 1 has no pairs and row 2 has all. */
static void check_translation(const struct cpu_loops *loops, bool single, uint32_t cells, int sides)
{
    enum { SOURCES = 11, MAX_RANK = 41 };
    static const uint32_t ranks[ROWS] = {0, 3, 1, 5, 12, 18, 32, MAX_RANK};
    const uint32_t line = single ? 16 : 8, source_width = 7 * line, target_width = 9 * line;
    const uint32_t factor = (MAX_RANK + RANK_ALIGNMENT) * target_width;
    struct array set = random_array(single, HEADER + 2 * ROWS * factor, 1, 1);
    struct array target = random_array(single, (size_t)cells * sides * target_width, 1, 1);
    struct array sources[2];
    for (int b = 0; b < 2; b++)
        sources[b] = random_array(single, (size_t)SOURCES * sides * source_width, 1, 1);
    uint32_t *list = test_malloc(sizeof *list * ROWS * cells);

    struct operator_set *header = set.values;
    *header = (struct operator_set){ROWS, source_width, target_width, 0, 0};
    for (uint32_t row = 0; row < ROWS; row++) {
        struct translation *translation = (struct translation *)(header + 1) + row;
        *translation =
            (struct translation){ranks[row], (1 + row * 3 % 7) * line, (2 + row) * line,
                                 HEADER + 2 * row * factor, HEADER + (2 * row + 1) * factor};
        for (uint32_t cell = 0; cell < cells; cell++) {
            const uint32_t block = random_value() > 0, slot = (cell * 7 + row) % SOURCES;
            const bool present = row == 2 || (row != 1 && random_value() > -0.3);
            list[row * cells + cell] = present ? block << SOURCE_SLOT_BITS | slot : NO_SOURCE;
            for (size_t side = 0; present && side < (size_t)sides; side++)
                translate_exactly(&set, translation,
                                  sources[block].exact + (slot * sides + side) * source_width,
                                  target.exact + (cell * sides + side) * target_width);
        }
    }

    const struct numerics numerics = {.kernel = {.strengths = 1, .results = 1},
                                      .right_hand_sides = sides,
                                      .single_proxies = single};
    struct operands operands = {.numerics = &numerics,
                                .target = {NULL, target.values, cells, target_width, 0},
                                .sources = {{NULL, sources[0].values, SOURCES, source_width, 0},
                                            {NULL, sources[1].values, SOURCES, source_width, 0}},
                                .source_count = 2,
                                .list = list,
                                .operators = header};
    run_step(loops, STEP_TRANSLATE, &operands, 1, MAX_RANK);
    array_check(&target, single, 2);
    test_free(list);
    array_free(&set);
    array_free(&target);
    array_free(&sources[0]);
    array_free(&sources[1]);
}

static void translations(const struct cpu_loops *loops, bool single)
{
    for (uint32_t cells = 1; cells <= 7; cells++)
        check_translation(loops, single, cells, 1);
    check_translation(loops, single, 300, 3);
}

static void test_compress_and_expand(void **state)
{
    (void)state;
    on_every_variant(projections);
}

static void test_translate(void **state)
{
    (void)state;
    on_every_variant(translations);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_compress_and_expand),
                                       cmocka_unit_test(test_translate)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
