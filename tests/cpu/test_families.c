/* The compressed `cc` by families, on random matrices, against a sum pair by pair. */
#include "cpu/operator_fixture.h"

/* Operators by families, and the parity of each coefficient. Widths and depths are in lines. */
enum { SOURCE_LINES = 10, TARGET_LINES = 3, MATRICES = 11, FAMILY_SOURCES = 9 };
struct family_set {
    struct array array;
    const struct operator_set *header;
    uint32_t line;
    unsigned parities[2][SOURCE_LINES * 16];
};

static void make_family_set(bool single, struct family_set *set)
{
    const uint32_t line = single ? 16 : 8, depths = 2 * HEADER, matrices = 8 * HEADER;
    const uint32_t size = SOURCE_LINES * TARGET_LINES * line * line;
    set->array = random_array(single, matrices + MATRICES * size, 1, 1);
    set->line = line;
    struct operator_set *header = set->array.values;
    *header = (struct operator_set){
        0, {SOURCE_LINES * line, 3 * HEADER, 0}, {TARGET_LINES * line, 5 * HEADER, 0}};
    set->header = header;
    for (int side = 0; side < 2; side++) {
        const struct stored_basis *basis = side ? &header->targets : &header->sources;
        struct basis_vector *vectors = at_distance(&set->array, basis->vectors);
        deal_vectors(vectors, basis->width, true);
        for (uint32_t v = 0; v < basis->width; v++)
            set->parities[side][vectors[v].coefficient] = vectors[v].parity;
    }
    for (uint32_t o = 0; o < ORBITS; o++) {
        struct orbit *orbit = (struct orbit *)(header + 1) + o;
        for (uint32_t m = 0; m < MIRRORS; m++)
            orbit->matrices[m] = matrices + (o + 3 * m) % MATRICES * size;
        orbit->depths = depths + o * TARGET_LINES;
        for (uint32_t panel = 0; panel < TARGET_LINES; panel++)
            ((uint32_t *)at_distance(&set->array, orbit->depths))[panel] =
                (o + 4 * panel) % (SOURCE_LINES + 1) * line;
    }
}

/* Of a coefficient, under the mirrors that take octant 0 to this one. */
static int sign_in_octant(int octant, unsigned parity)
{
    int sign = 1;
    for (int axis = 0; axis < 3; axis++)
        sign *= octant & 4 >> axis && parity & 1U << axis ? -1 : 1;
    return sign;
}

static void add_pair_exactly(const struct family_set *set, const struct orbit *orbit, int from,
                             int to, const long double *source, long double *target)
{
    const uint32_t *depths = at_distance(&set->array, orbit->depths), line = set->line;
    const long double *matrix = set->array.exact + orbit->matrices[from ^ to];
    for (size_t j = 0; j < set->header->targets.width; j++) {
        long double sum = 0;
        for (size_t k = 0; k < depths[j / line]; k++)
            sum += matrix[(j / line * set->header->sources.width + k) * line + j % line] *
                   sign_in_octant(from, set->parities[0][k]) * source[k];
        target[j] += MIRRORS * sign_in_octant(from, set->parities[1][j]) * sum;
    }
}

/* Family 0 is whole, family 1 has no sources, and no family has any in orbit 3. */
static void fill_family(uint32_t index, uint32_t *slots, struct family *family)
{
    for (int m = 0; m < MIRRORS; m++)
        family->targets[m] = index == 0 || m == 5 || random_value() > 0.5 ? (*slots)++ : NO_CELL;
    for (int o = 0; o < ORBITS; o++) {
        const bool empty = index == 1 || o == 3 || (index > 0 && random_value() > -0.5);
        for (uint32_t m = 0; m < MIRRORS; m++)
            family->sources[o][m] =
                empty || (index > 0 && random_value() > 0)
                    ? NO_CELL
                    : (m + o) % 2 << SOURCE_SLOT_BITS | (index + 2 * m + o) % FAMILY_SOURCES;
    }
}

static void check_families(const struct cpu_loops *loops, bool single, uint32_t count, size_t sides)
{
    struct family_set set;
    make_family_set(single, &set);
    const uint32_t source_width = set.header->sources.width, width = set.header->targets.width;
    struct family_list *list = test_malloc(sizeof *list + count * sizeof(struct family));
    struct family *families = (struct family *)(list + 1);
    uint32_t slots = 0;
    for (list->count = 0; list->count < count; list->count++)
        fill_family(list->count, &slots, &families[list->count]);
    struct array target = random_array(single, slots * sides * width, 1, 1), sources[2];
    for (int b = 0; b < 2; b++)
        sources[b] = random_array(single, FAMILY_SOURCES * sides * source_width, 1, 1);

    for (size_t i = 0; i < (size_t)count * ORBITS * MIRRORS * MIRRORS; i++) {
        const int from = i % MIRRORS, to = i / MIRRORS % MIRRORS,
                  o = i / MIRRORS / MIRRORS % ORBITS;
        const struct family *family = &families[i / MIRRORS / MIRRORS / ORBITS];
        const uint32_t cell = family->sources[o][from], slot = family->targets[to];
        for (size_t side = 0; side < sides && cell != NO_CELL && slot != NO_CELL; side++)
            add_pair_exactly(&set, &operator_orbits(set.header)[o], from, to,
                             sources[cell >> SOURCE_SLOT_BITS].exact +
                                 (cell % (1U << SOURCE_SLOT_BITS) * sides + side) * source_width,
                             target.exact + (slot * sides + side) * width);
    }

    const struct numerics numerics = {.kernel = {.strengths = 1, .results = 1, .mirrored = true},
                                      .right_hand_sides = (int)sides,
                                      .single_proxies = single};
    struct operands operands = {
        .numerics = &numerics,
        .target = {NULL, target.values, slots, width, 0},
        .sources = {{NULL, sources[0].values, FAMILY_SOURCES, source_width, 0},
                    {NULL, sources[1].values, FAMILY_SOURCES, source_width, 0}},
        .source_count = 2,
        .list = list,
        .operators = set.header};
    run_step(loops, STEP_TRANSLATE_FAMILIES, &operands, 1, source_width);
    array_check(&target, single, 2);
    test_free(list);
    array_free(&set.array);
    array_free(&target);
    array_free(&sources[0]);
    array_free(&sources[1]);
}

static void family_translations(const struct cpu_loops *loops, bool single)
{
    check_families(loops, single, 1, 1);
    check_families(loops, single, 14, 1);
    check_families(loops, single, FAMILY_BATCH / 3 + 4, 3);
}

static void test_translate_families(void **state)
{
    (void)state;
    on_every_variant(family_translations);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_translate_families)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
