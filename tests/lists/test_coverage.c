/* Every source must reach every target exactly once. The tests run the lists on a kernel of 1 in
 * modular arithmetic: with a random number for each source, each target must end with their sum. */
#include "plan/schedule.h"
#include "shapes.h"
#include "tree/lattice.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum { MAX_LEVELS = 1100 };

struct values {
    const struct tree *tree;
    uint64_t *particles, *clusters;
    uint64_t **reactions; /* of the targets, by task */
};

static uint64_t *block_values(const struct values *values, bool particles, uint32_t block)
{
    return particles ? values->particles + values->tree->particle_blocks[block].first
                     : values->clusters + values->tree->proxy_blocks[block].first;
}

static uint64_t total(const uint64_t *values, size_t first, size_t count)
{
    uint64_t sum = 0;
    for (size_t i = first; i < first + count; i++)
        sum += values[i];
    return sum;
}

static void add_to_all(uint64_t *values, size_t first, size_t count, uint64_t amount)
{
    for (size_t i = first; i < first + count; i++)
        values[i] += amount;
}

static void react(const struct task_list *task, uint32_t s, uint64_t amount, uint64_t *target,
                  uint64_t *reactions)
{
    const struct span span = list_spans(task->list)[s];
    assert_int_equal(task->sources[task->own_block], task->target);
    if ((int)span.block == task->own_block) {
        add_to_all(target, span.first, span.count, amount);
    } else {
        assert_true(list_places(task->list)[s] + span.count <= task->reactions);
        add_to_all(reactions, list_places(task->list)[s], span.count, amount);
    }
}

static void run_collection(const struct task_list *task, struct values *to)
{
    const struct pair_list *list = task->list;
    uint64_t *target = block_values(to, true, task->target);
    for (const struct group *group = list_groups(list);
         group < list_groups(list) + list->group_count; group++) {
        for (uint32_t s = group->begin; s < group->end; s++) {
            const struct span span = list_spans(list)[s];
            assert_int_equal(span.count, group->count);
            for (uint32_t i = 0; i < span.count; i++)
                target[group->first + i] +=
                    to->reactions[task->sources[span.block]][span.first + i];
        }
    }
}

static void run_list(const struct task_list *task, const struct values *from, struct values *to,
                     uint64_t *reactions)
{
    const struct pair_list *list = task->list;
    const struct step_facts *facts = step_facts(task->step);
    uint64_t *target = block_values(to, facts->writes == BLOCK_PARTICLES, task->target);
    for (const struct group *group = list_groups(list);
         group < list_groups(list) + list->group_count; group++) {
        for (uint32_t s = group->begin; s < group->end; s++) {
            const struct span span = list_spans(list)[s];
            assert_true((int)span.block < task->source_count);
            const uint64_t *source =
                block_values(from, facts->reads == BLOCK_PARTICLES, task->sources[span.block]);
            add_to_all(target, group->first, group->count, total(source, span.first, span.count));
            if (s < group->mutual_end)
                react(task, s,
                      total(block_values(from, true, task->target), group->first, group->count),
                      target, reactions);
        }
    }
}

static size_t source_cell(const struct task_list *task, const struct tree *tree, uint32_t entry)
{
    assert_true((int)(entry >> SOURCE_SLOT_BITS) < task->source_count);
    return tree->proxy_blocks[task->sources[entry >> SOURCE_SLOT_BITS]].first +
           entry % (1U << SOURCE_SLOT_BITS);
}

/* The operators give nothing to a target that touches its source. */
static void run_orbit(const struct task_list *task, const struct family *family, int orbit,
                      const struct values *from, struct values *to)
{
    const int rings[3] = {(orbit + 1) / 9, (orbit + 1) / 3 % 3, (orbit + 1) % 3};
    for (int pair = 0; pair < 64; pair++) {
        const int own = pair / 8, image = pair % 8;
        if (family->targets[own] == NO_CELL || family->sources[orbit][image] == NO_CELL)
            continue;
        const size_t t = to->tree->proxy_blocks[task->target].first + family->targets[own];
        const size_t s = source_cell(task, from->tree, family->sources[orbit][image]);
        const struct box *a = &to->tree->boxes[t], *b = &from->tree->boxes[s];
        bool touching = true;
        for (int axis = 0; axis < 3; axis++) {
            const int offset =
                (own >> (2 - axis) & 1) - (image & 4 >> axis ? 1 + rings[axis] : -rings[axis]);
            assert_true(center_difference(a, b, axis) == offset * 2 * a->half[0]);
            touching &= abs(offset) <= 1;
        }
        to->clusters[t] += touching ? 0 : from->clusters[s];
    }
}

static void run_families(const struct task_list *task, const struct values *from, struct values *to)
{
    const struct family_list *list = task->list;
    for (uint32_t f = 0; f < list->count; f++)
        for (int orbit = 0; orbit < ORBITS; orbit++)
            run_orbit(task, &list_families(list)[f], orbit, from, to);
}

static void run_table(const struct task_list *task, const struct values *from, struct values *to)
{
    const struct proxy_block *block = &to->tree->proxy_blocks[task->target];
    const int span = (int)lround(cbrt(task->length));
    for (size_t i = 0; i < (size_t)task->length * block->count; i++) {
        const uint32_t entry = ((const uint32_t *)task->list)[i];
        if (entry == NO_CELL)
            continue;
        const size_t t = block->first + i % block->count;
        const size_t s = source_cell(task, from->tree, entry);
        to->clusters[t] += from->clusters[s];

        const struct box *a = &to->tree->boxes[t], *b = &from->tree->boxes[s];
        assert_true(a->half[0] == b->half[0]);
        int row = (int)(i / block->count);
        for (int axis = 2; axis >= 0; axis--, row /= span) {
            const int offset = row % span - span / 2;
            assert_true(center_difference(a, b, axis) == offset * 2 * a->half[0]);
        }
    }
}

/* Returns a bit for each operation seen, bit 8 for compressed pairs, bit 9 for families, and bit 10
 * for reactions. */
static unsigned run_operation(const struct task_lists *tasks, bldtt_operation operation,
                              struct values *sources, struct values *targets)
{
    unsigned seen = 0;
    for (size_t t = 0; t < tasks->count; t++) {
        const struct task_list *task = &tasks->items[t];
        const struct step_facts *facts = step_facts(task->step);
        const struct values *from = facts->direction == DIRECTION_DOWN ? targets : sources;
        struct values *to = facts->direction == DIRECTION_UP ? sources : targets;
        if (facts->operation != operation)
            continue;
        targets->reactions[t] = calloc(task->reactions + 1, sizeof(uint64_t));
        if (task->step == STEP_COLLECT) {
            run_collection(task, to);
            seen |= 1U << 10;
        } else if (task->step == STEP_TRANSLATE_FAMILIES) {
            run_families(task, from, to);
            seen |= 1U << 9;
        } else if (task->step == STEP_TRANSLATE) {
            run_table(task, from, to);
            seen |= 1U << 8;
        } else {
            run_list(task, from, to, targets->reactions[t]);
            seen |= 1U << operation;
        }
    }
    return seen;
}

static struct values zeros(const struct tree *tree)
{
    return (struct values){tree, calloc(tree->point_count, sizeof(uint64_t)),
                           calloc(tree->cluster_count, sizeof(uint64_t)), NULL};
}

static unsigned check_coverage(const struct traversal *traversal)
{
    struct schedule schedule = {0};
    assert_int_equal(schedule_build(&comm_alone, &parallel_serial, traversal, &schedule), BLDTT_OK);
    struct values sources = zeros(traversal->sources), targets = zeros(traversal->targets);
    targets.reactions = calloc(schedule.tasks.count, sizeof *targets.reactions);
    const size_t count = traversal->sources->clusters[0].count;
    uint64_t state = 88172645463325252;
    for (size_t i = 0; i < count; i++) {
        state ^= state << 13, state ^= state >> 7, state ^= state << 17;
        sources.particles[i] = state;
    }
    unsigned seen = 0;
    for (bldtt_operation operation = 0; bldtt_operation_name(operation); operation++)
        seen |= run_operation(&schedule.tasks, operation, &sources, &targets);

    const uint64_t expected = total(sources.particles, 0, count);
    for (size_t i = 0; i < traversal->targets->clusters[0].count; i++)
        assert_int_equal(targets.particles[i], expected);
    free(sources.particles), free(sources.clusters);
    free(targets.particles), free(targets.clusters);
    for (size_t t = 0; t < schedule.tasks.count; t++)
        free(targets.reactions[t]);
    free(targets.reactions);
    schedule_release(&schedule);
    return seen;
}

/* Each point appears once, where it was put, inside the box of each cluster that has it. */
static void check_tree(const struct tree *tree, const struct cloud *cloud, bool boxed)
{
    double *rows = calloc(3 * cloud->count, sizeof *rows);
    tree_recover_rows(tree, 1, rows);
    assert_memory_equal(rows, cloud->rows, 3 * cloud->count * sizeof *rows);
    free(rows);
    for (size_t c = 0; boxed && c < tree->cluster_count; c++) {
        const struct box *box = &tree->boxes[c];
        for (uint32_t p = 0; p < tree->clusters[c].points; p++) {
            const double *row = cloud->rows + 3 * tree->indices[tree->clusters[c].first_point + p];
            for (int axis = 0; axis < 3; axis++)
                assert_true(fabs((row[axis] - box->center[axis]) - box->center_low[axis]) <=
                            box->half[axis] * (1 + 1e-15));
        }
    }
}

static void build(const struct traversal_kind *kind, const struct cloud *cloud,
                  const struct box *root, struct tree *tree)
{
    const struct tree_sizes sizes = {.leaf = kind == &traversal_direct ? 50 : 20,
                                     .block_particles = 60,
                                     .block_clusters = 6,
                                     .proxy_blocks = 4,
                                     .smallest_side = 0x1p-450};
    assert_int_equal(
        kind == &traversal_lattice ? tree_build_lattice(&parallel_serial, cloud, root, &sizes, tree)
        : kind == &traversal_direct ? tree_build_flat(&parallel_serial, cloud, &sizes, tree)
                                    : tree_build_fitted(&parallel_serial, cloud, &sizes, tree),
        BLDTT_OK);
    check_tree(tree, cloud, kind != &traversal_direct);
}

/* With `gap_level` above 0, that level has no proxies and the next has a wide reach. */
static unsigned check_clouds(const struct traversal_kind *kind, int gap_level,
                             const double *source_rows, size_t source_count,
                             const double *target_rows, size_t target_count)
{
    struct cloud sources, targets;
    assert_int_equal(cloud_measure(&parallel_serial, "s", source_rows, source_count, &sources), 0);
    assert_int_equal(cloud_measure(&parallel_serial, "t", target_rows, target_count, &targets), 0);
    const struct bounds bounds = bounds_union(sources.bounds, targets.bounds);
    const struct box root = lattice_root(&bounds, 19);
    struct tree source_tree = {0}, target_tree = {0};
    build(kind, &sources, &root, &source_tree);
    build(kind, &targets, &root, &target_tree);

    static struct level_rule rules[MAX_LEVELS];
    for (int l = 0; l < MAX_LEVELS; l++)
        rules[l] = (struct level_rule){.degree = 1,
                                       .reach = l < 2 || l == gap_level ? 0
                                                : l == gap_level + 1    ? 7
                                                                        : 3,
                                       .smooth_since = l >= gap_level ? gap_level + 1 : 0,
                                       .families = l >= 2 && l % 3 != gap_level % 3 &&
                                                   l % 3 != (gap_level + 1) % 3,
                                       .compressed_in_pairs = l == 3 ? INFINITY : 100};
    const bool same = source_rows == target_rows;
    const unsigned seen =
        check_coverage(&(struct traversal){.kind = kind,
                                           .targets = same ? &source_tree : &target_tree,
                                           .sources = &source_tree,
                                           .rules = rules,
                                           .theta = 0.7,
                                           .box_limit = {2, 4},
                                           .plateau = {gap_level == 4 ? 0.3 : INFINITY, false},
                                           .smallest_side = 0x1p-450,
                                           .mutual = same && kind == &traversal_lattice,
                                           .task_work = 1e5});
    tree_release(&source_tree);
    tree_release(&target_tree);
    return seen;
}

static double *generate(shape_kind kind, size_t count, uint64_t seed)
{
    double *rows = malloc(3 * count * sizeof *rows);
    shape_points(&(shape){kind, count, seed, 0}, 0, count, rows);
    return rows;
}

static unsigned check_shapes(const struct traversal_kind *kind, int gap_level)
{
    enum { SOURCES = 3000, TARGETS = 1100 };
    unsigned seen = 0;
    for (shape_kind shape = SHAPE_CUBE; shape <= SHAPE_SPHERE; shape++) {
        double *sources = generate(shape, SOURCES, 1);
        double *targets = generate((shape + 1) % 6, TARGETS, 2);
        seen |= check_clouds(kind, gap_level, sources, SOURCES, sources, SOURCES);
        seen |= check_clouds(kind, gap_level, sources, SOURCES, targets, TARGETS);
        free(sources);
        free(targets);
    }
    return seen;
}

static void fitted_traversal_covers_each_pair_once(void **state)
{
    (void)state;
    assert_int_equal(check_shapes(&traversal_dual, 0), 0xff);
}

static void treecodes_cover_each_pair_once_with_proxies_on_one_side(void **state)
{
    (void)state;
    assert_int_equal(check_shapes(&traversal_particle_cluster, 0),
                     1 << BLDTT_OPERATION_SOURCE_TO_PROXY | 1 << BLDTT_OPERATION_PROXY_MERGE |
                         1 << BLDTT_OPERATION_PP | 1 << BLDTT_OPERATION_PC);
    assert_int_equal(check_shapes(&traversal_cluster_particle, 0),
                     1 << BLDTT_OPERATION_PP | 1 << BLDTT_OPERATION_CP |
                         1 << BLDTT_OPERATION_PROXY_TO_CHILD |
                         1 << BLDTT_OPERATION_PROXY_TO_TARGET);
}

static void direct_sum_covers_each_pair_once(void **state)
{
    (void)state;
    assert_int_equal(check_shapes(&traversal_direct, 0), 1 << BLDTT_OPERATION_PP);
}

static void lattice_traversal_covers_each_pair_once(void **state)
{
    (void)state;
    assert_int_equal(check_shapes(&traversal_lattice, 0), 0x7ff);
}

static void levels_without_proxies_cover_each_pair_once(void **state)
{
    (void)state;
    assert_true(check_shapes(&traversal_lattice, 3) & 1 << 8);
    assert_true(check_shapes(&traversal_lattice, 4) & 1 << 8);
}

static void deep_and_degenerate_clouds_are_covered(void **state)
{
    (void)state;
    enum { COUNT = 900 };
    for (int oddity = 0; oddity < 5; oddity++) {
        double *rows = generate(SHAPE_CUBE, COUNT, 3);
        for (int i = 0; i < 3 * COUNT; i++) {
            const double odd[] = {
                i < 3 * 300 ? 0.25 : rows[i],                   /* coincident points in a cloud */
                i % 3 == 0 ? 1e9 : 1e-12 * rows[i],             /* a tiny plane far away */
                ldexp(rows[i], -(i / 9)),                       /* a geometric progression */
                i == 0 ? 1e30 : rows[i],                        /* an outlier */
                round(rows[i] * 4) * 19 / 64 - 1e-30 * (i % 2), /* on faces, and just below */
            };
            rows[i] = odd[oddity];
        }
        check_clouds(&traversal_lattice, 0, rows, COUNT, rows, COUNT);
        check_clouds(&traversal_dual, 0, rows, COUNT, rows, COUNT);
        free(rows);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fitted_traversal_covers_each_pair_once),
        cmocka_unit_test(treecodes_cover_each_pair_once_with_proxies_on_one_side),
        cmocka_unit_test(direct_sum_covers_each_pair_once),
        cmocka_unit_test(lattice_traversal_covers_each_pair_once),
        cmocka_unit_test(levels_without_proxies_cover_each_pair_once),
        cmocka_unit_test(deep_and_degenerate_clouds_are_covered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
