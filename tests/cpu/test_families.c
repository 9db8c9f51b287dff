/* The compressed `cc` by families, on random matrices, against a sum pair by pair. */
#include "cpu/operator_fixture.h"

enum { SOURCE_WIDTH = 160, TARGET_WIDTH = 48, MATRICES = 11, FAMILY_SOURCES = 9 };

/* Where things lie in the set, in lines. */
enum {
    FLIPS_AT = 40,
    DEPTHS_AT = 100,
    MATRICES_AT = DEPTHS_AT + PARTS * ORBITS,
    MATRIX_LINES = SOURCE_WIDTH * TARGET_WIDTH / 16,
    SET_LINES = MATRICES_AT + PARTS * MATRICES * MATRIX_LINES
};

struct family_set {
    struct operator_set *header;
    uint8_t *flips[2]; /* of the sources' and the targets' coefficients */
};

static size_t line_of(int part)
{
    return part == PART_IN_SINGLE ? 16 : 8;
}

static void *line_at(const struct family_set *set, size_t line)
{
    return (char *)set->header + line * LINE_BYTES;
}

static void make_part(const struct family_set *set, int index, struct part part, double size)
{
    const size_t line = line_of(index), first = MATRICES_AT + index * MATRICES * MATRIX_LINES;
    for (size_t i = 0; i < line * MATRICES * MATRIX_LINES; i++) {
        if (index == PART_IN_SINGLE)
            ((float *)line_at(set, first))[i] = (float)(size * random_value());
        else
            ((double *)line_at(set, first))[i] = size * random_value();
    }
    for (uint32_t o = 0; o < ORBITS; o++) {
        struct orbit *orbit = &part.orbits[o];
        for (uint32_t m = 0; m < MIRRORS; m++)
            orbit->matrices[m] = first + (size_t)(o + 3 * m) % MATRICES * MATRIX_LINES;
        orbit->depths = DEPTHS_AT + index * ORBITS + o;
        for (size_t panel = 0; panel < part.target_width / line; panel++)
            ((uint32_t *)line_at(set, orbit->depths))[panel] =
                (o + 4 * panel) % (part.source_width / line + 1) * line;
    }
    ((struct part *)(set->header + 1))[index] = part;
}

/* Beside doubles, the floats are so small that only their rounding cannot be seen. */
static void make_family_set(bool single, struct family_set *set)
{
    const uint32_t line = single ? 16 : 8;
    set->header = test_calloc(SET_LINES, LINE_BYTES);
    *set->header = (struct operator_set){0,
                                         {SOURCE_WIDTH, .flips = FLIPS_AT * line},
                                         {TARGET_WIDTH, .flips = (FLIPS_AT + 30) * line}};
    for (int side = 0; side < 2; side++) {
        const struct stored_basis *basis = side ? &set->header->targets : &set->header->sources;
        set->flips[side] = line_at(set, basis->flips / line);
        for (uint32_t k = 0; k < basis->width; k++)
            set->flips[side][k] = (uint8_t)(MIRRORS * (random_value() + 1) / 2);
    }
    make_part(set, PART_IN_SINGLE,
              (struct part){.source_width = SOURCE_WIDTH, .target_width = TARGET_WIDTH},
              single ? 1 : 0x1p-32);
    if (!single)
        make_part(set, PART_IN_DOUBLE, (struct part){.source_width = 80, .target_width = 32}, 1);
}

/* Of a coefficient, under the mirrors that take octant 0 to this one. */
static int sign_in_octant(int octant, unsigned flips)
{
    return __builtin_parity(octant & flips) ? -1 : 1;
}

static void add_pair_exactly(const struct family_set *set, int orbit, int from, int to,
                             const long double *source, long double *target)
{
    for (int index = 0; index < PARTS; index++) {
        const struct part *part = &operator_parts(set->header)[index];
        const uint32_t *depths = line_at(set, part->orbits[orbit].depths);
        const size_t line = line_of(index), matrix = part->orbits[orbit].matrices[from ^ to];
        for (size_t j = 0; j < part->target_width; j++) {
            long double sum = 0;
            for (size_t k = 0; k < depths[j / line]; k++) {
                const void *values = line_at(set, matrix + j / line * part->source_width + k);
                sum += source[k] * sign_in_octant(from, set->flips[0][k]) *
                       (index == PART_IN_SINGLE ? ((const float *)values)[j % line]
                                                : ((const double *)values)[j % line]);
            }
            target[j] += MIRRORS * sign_in_octant(from, set->flips[1][j]) * sum;
        }
    }
}

static struct array scaled_array(bool single, size_t count, int exponent)
{
    struct array array = random_array(single, count, 1, 1);
    for (size_t i = 0; exponent != 0 && i < count; i++)
        array.exact[i] = ((double *)array.values)[i] *= ldexp(1, exponent);
    return array;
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

static void check_families(const struct cpu_loops *loops, bool single, uint32_t count, size_t sides,
                           int exponent)
{
    struct family_set set;
    make_family_set(single, &set);
    const uint32_t source_width = set.header->sources.width, width = set.header->targets.width;
    struct family_list *list = test_malloc(sizeof *list + count * sizeof(struct family));
    struct family *families = (struct family *)(list + 1);
    uint32_t slots = 0;
    for (list->count = 0; list->count < count; list->count++)
        fill_family(list->count, &slots, &families[list->count]);
    struct array target = scaled_array(single, slots * sides * width, exponent), sources[2];
    for (int b = 0; b < 2; b++)
        sources[b] = scaled_array(single, FAMILY_SOURCES * sides * source_width, exponent);

    for (size_t i = 0; i < (size_t)count * ORBITS * MIRRORS * MIRRORS; i++) {
        const int from = i % MIRRORS, to = i / MIRRORS % MIRRORS,
                  o = i / MIRRORS / MIRRORS % ORBITS;
        const struct family *family = &families[i / MIRRORS / MIRRORS / ORBITS];
        const uint32_t cell = family->sources[o][from], slot = family->targets[to];
        for (size_t side = 0; side < sides && cell != NO_CELL && slot != NO_CELL; side++)
            add_pair_exactly(&set, o, from, to,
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
    test_free(set.header);
    array_free(&target);
    array_free(&sources[0]);
    array_free(&sources[1]);
}

static void family_translations(const struct cpu_loops *loops, bool single)
{
    check_families(loops, single, 1, 1, 0);
    check_families(loops, single, 14, 1, 0);
    check_families(loops, single, FAMILIES_AT_ONCE / 3 + 4, 3, 0);
    for (int exponent = -700; !single && exponent < 1000; exponent += 1400)
        check_families(loops, single, 3, 2, exponent); /* past the range of floats */
}

/* Small enough for races.sh. */
static void one_of_each(const struct cpu_loops *loops, bool single)
{
    check_families(loops, single, 2, 1, 0);
}

static void test_one_of_each(void **state)
{
    (void)state;
    on_every_variant(one_of_each);
}

static void test_translate_families(void **state)
{
    (void)state;
    on_every_variant(family_translations);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_one_of_each),
                                       cmocka_unit_test(test_translate_families)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
