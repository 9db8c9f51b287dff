/* The steps of the compressed `cc`, on random matrices, against long double. */
#include "cpu/operator_fixture.h"

enum { ROWS = 8 };

/* A vector at a point of the whole grid, from its values on the nodes. */
static long double at_point(const long double *values, int degree, bool mirrored, unsigned parity,
                            size_t point)
{
    const int n = degree + 1, side = mirrored ? degree / 2 + 1 : n;
    const int at[] = {point / n / n, point / n % n, point % n};
    int node = 0, sign = 1;
    for (int axis = 0; axis < 3; axis++) {
        const bool beyond = mirrored && 2 * at[axis] > degree;
        node = node * side + (beyond ? degree - at[axis] : at[axis]);
        sign *= beyond && parity & 1U << axis ? -1 : 1;
    }
    return sign * values[node];
}

struct projection {
    bool compress, mirrored;
    int degree;
    uint32_t width, cells;
    int components, sides;
};

static void check_projection(const struct cpu_loops *loops, bool single, struct projection p)
{
    const size_t grid = grid_stride(p.degree), points = grid_points(p.degree);
    const size_t rows = (size_t)p.cells * p.sides;
    const size_t nodes = grid_points(p.mirrored ? p.degree / 2 : p.degree);
    const double scale[] = {0.75, -3, 1e-2};
    struct numerics numerics = {.kernel = {.strengths = p.compress ? p.components : 5,
                                           .results = p.compress ? 5 : p.components,
                                           .mirrored = p.mirrored},
                                .right_hand_sides = p.sides,
                                .single_proxies = single};
    struct component *components = p.compress ? numerics.kernel.strength : numerics.kernel.result;
    for (int c = 0; p.mirrored && c < p.components; c++)
        components[c].parity = 3 * c;

    struct array proxies = random_array(single, rows * p.components, points, grid);
    struct array packed = random_array(single, rows, p.width, p.width);
    const struct stored_basis basis = {p.width, HEADER, .values = HEADER + 2 * p.width};
    struct array set = random_array(single, basis.values + nodes * p.components * p.width, 1, 1);
    *(struct operator_set *)set.values = p.compress ? (struct operator_set){.sources = basis}
                                                    : (struct operator_set){.targets = basis};
    struct basis_vector *vectors = at_distance(&set, basis.vectors);
    deal_vectors(vectors, p.width, p.mirrored);

    for (size_t i = 0; i < points * p.components * p.width; i++) {
        const size_t point = i % points, c = i / points % p.components,
                     v = i / points / p.components;
        const long double value =
            scale[c] * at_point(set.exact + basis.values + i / points * nodes, p.degree, p.mirrored,
                                vectors[v].parity ^ components[c].parity, point);
        for (size_t row = 0; row < rows; row++) {
            long double *proxy = &proxies.exact[(row * p.components + c) * grid + point];
            long double *coefficient = &packed.exact[row * p.width + vectors[v].coefficient];
            if (p.compress)
                *coefficient += value * *proxy;
            else
                *proxy += value * *coefficient;
        }
    }

    const struct block_view full = {NULL, proxies.values, p.cells, 0, p.degree};
    const struct block_view small = {NULL, packed.values, p.cells, p.width, 0};
    struct operands operands = {.numerics = &numerics,
                                .target = p.compress ? small : full,
                                .sources = {p.compress ? full : small},
                                .source_count = 1,
                                .operators = set.values,
                                .scale = scale};
    run_step(loops, p.compress ? STEP_COMPRESS : STEP_EXPAND, &operands, p.degree, p.width);
    array_check(&packed, single, p.compress ? 2 : 0);
    array_check(&proxies, single, p.compress ? 0 : 2);
    array_free(&proxies);
    array_free(&packed);
    array_free(&set);
}

static void projections(const struct cpu_loops *loops, bool single)
{
    const struct projection shapes[] = {
        {.degree = 1, 16, 1, 1, 1},
        {.degree = 2, 48, 139, 3, 2},
        {.degree = 7, 112, 13, 1, 1},
        {.degree = 10, single ? 80 : 88, 5, 2, 1},
    };
    for (size_t i = 0; i < 4 * COUNT(shapes); i++) {
        struct projection p = shapes[i / 4];
        p.compress = i & 1;
        p.mirrored = i & 2;
        check_projection(loops, single, p);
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
    *header = (struct operator_set){ROWS, {.width = source_width}, {.width = target_width}};
    for (uint32_t row = 0; row < ROWS; row++) {
        struct translation *translation = (struct translation *)(header + 1) + row;
        *translation =
            (struct translation){ranks[row], (1 + row * 3 % 7) * line, (2 + row) * line,
                                 HEADER + 2 * row * factor, HEADER + (2 * row + 1) * factor};
        for (uint32_t cell = 0; cell < cells; cell++) {
            const uint32_t block = random_value() > 0, slot = (cell * 7 + row) % SOURCES;
            const bool present = row == 2 || (row != 1 && random_value() > -0.3);
            list[row * cells + cell] = present ? block << SOURCE_SLOT_BITS | slot : NO_CELL;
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
    run_step(loops, STEP_TRANSLATE, &operands, 1, target_width);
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

/* Small enough for races.sh. */
static void one_of_each(const struct cpu_loops *loops, bool single)
{
    for (int compress = 0; compress < 2; compress++)
        check_projection(loops, single, (struct projection){compress, true, 2, 32, 3, 1, 1});
    check_translation(loops, single, 17, 1);
}

static void test_one_of_each(void **state)
{
    (void)state;
    on_every_variant(one_of_each);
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
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_one_of_each),
                                       cmocka_unit_test(test_compress_and_expand),
                                       cmocka_unit_test(test_translate)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
