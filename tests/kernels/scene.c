#include "scene.h"

#include "base/memory.h"
#include "kernels/formula.h"

enum { CLUSTERS = 3, GROUPS = 3, SPANS = 9 };

struct sum {
    long double value, squares; /* of its terms */
};

/* Particles, or clusters of proxies, with what the reference needs to know of them. */
struct block {
    struct block_view view;
    bool proxies;
    size_t points, stride;
    long double (*position)[3];
    double *strengths;    /* [point][rhs][component] */
    struct sum *expected; /* likewise */
};

struct task {
    const struct scene *scene;
    struct block target, sources[2];
    struct {
        struct pair_list header;
        struct group groups[GROUPS];
        struct span spans[SPANS];
    } list;
};

static void *allocate(size_t count, size_t size)
{
    void *memory = memory_new_zeroed(count, size);
    assert_non_null(memory);
    return memory;
}

static void place_particles(const struct scene *scene, struct block *block, double shift)
{
    double *geometry = allocate(4 * block->stride, sizeof *geometry);
    for (size_t i = 0; i < block->points; i++) {
        double point[3];
        for (int a = 0; a < 3; a++) {
            double *x = &geometry[a * block->stride + i];
            *x = i % 7 == 6 ? x[-1] + (i % 2 ? scene->twin * next_random() : 0)
                            : scene->center + scene->size * (shift + next_random() / 2);
            block->position[i][a] = point[a] = *x;
        }
        if (kernel_is_softened(&scene->kernel))
            geometry[3 * block->stride + i] = reference_radius(scene->data, point);
    }
    block->view.geometry = geometry;
}

static void place_proxies(const struct scene *scene, struct block *block, double shift)
{
    struct box *boxes = allocate(CLUSTERS, sizeof *boxes);
    const size_t side = block->view.degree + 1, grid = side * side * side;
    for (int i = 0; i < 3 * CLUSTERS; i++) {
        boxes[i / 3].center[i % 3] = scene->center + scene->size * (shift + next_random() / 8);
        boxes[i / 3].center_low[i % 3] = scene->size * next_random() / 64;
        boxes[i / 3].half[i % 3] = i == 4 ? 0 : scene->size * (2 + next_random()) / 16;
    }
    for (size_t i = 0; i < block->points; i++) {
        const struct box *box = &boxes[i / grid];
        const size_t node[] = {i % grid / side / side, i / side % side, i % side};
        for (int a = 0; a < 3; a++)
            block->position[i][a] = (long double)box->center[a] + box->center_low[a] +
                                    box->half[a] * cosl(acosl(-1) * node[a] / (side - 1));
    }
    block->view.geometry = boxes;
}

/* Particles if the degree is 0. */
static struct block make_block(const struct scene *scene, int degree, double shift)
{
    const size_t sides = scene->right_hand_sides;
    struct block block = {.proxies = degree > 0};
    block.points = degree ? CLUSTERS * grid_points(degree) : round_up(2 * scene->leaf + 8, 16);
    block.stride = degree ? grid_stride(degree) : block.points;
    block.view = (struct block_view){
        .count = degree ? CLUSTERS : block.points, .stride = block.stride, .degree = degree};
    block.position = allocate(block.points, sizeof *block.position);
    block.expected = allocate(block.points * sides * scene->kernel.results, sizeof(struct sum));
    block.strengths = allocate(block.points * sides * scene->kernel.strengths, sizeof(double));
    for (size_t i = 0; i < block.points * sides * scene->kernel.strengths; i++)
        block.strengths[i] = scene->strength * (float)next_random();
    (degree ? place_proxies : place_particles)(scene, &block, shift);
    return block;
}

static void free_block(const struct block *block)
{
    memory_free((void *)block->view.geometry);
    memory_free(block->position);
    memory_free(block->strengths);
    memory_free(block->expected);
}

static size_t points_of_item(const struct block *block)
{
    return block->points / block->view.count;
}

static size_t place_of(const struct block *block, size_t point, size_t row, size_t rows)
{
    const size_t grid = block->proxies ? points_of_item(block) : block->points;
    return (point / grid * rows + row) * block->stride + point % grid;
}

static void add_expected(const struct task *task, size_t target, const struct block *block,
                         size_t source)
{
    const struct scene *scene = task->scene;
    const int strengths = scene->kernel.strengths, results = scene->kernel.results;
    long double matrix[REFERENCE_MAX_ENTRIES];
    scene->formula(scene->data, task->target.position[target], block->position[source], matrix);
    struct sum *sum = task->target.expected + target * scene->right_hand_sides * results;
    const double *strength = block->strengths + source * scene->right_hand_sides * strengths;
    for (int i = 0; i < scene->right_hand_sides * results; i++)
        for (int s = 0; s < strengths; s++) {
            const long double term =
                matrix[i % results * strengths + s] * strength[i / results * strengths + s];
            sum[i].value += term;
            sum[i].squares += term * term;
        }
}

static void expect_span(const struct task *task, struct group group, struct span span, bool mutual)
{
    const struct block *block = &task->sources[span.block];
    const size_t targets = points_of_item(&task->target), sources = points_of_item(block);
    for (size_t t = group.first * targets; t < (group.first + group.count) * targets; t++)
        for (size_t s = span.first * sources; s < (span.first + span.count) * sources; s++) {
            add_expected(task, t, block, s);
            if (mutual)
                add_expected(task, s, block, t);
        }
}

/* Groups of one, of `leaf` and of a few particles. In `pp` block 1 holds the targets. */
static void make_list(struct task *task)
{
    const uint32_t leaf = task->scene->leaf, all = task->sources[1].view.count;
    const struct span members[] = {{1, 0, 1}, {1, 1, leaf}, {1, leaf + 2, 5}};
    task->list.header = (struct pair_list){GROUPS, SPANS};
    for (uint32_t g = 0; g < GROUPS; g++) {
        const struct span own = task->target.proxies ? (struct span){1, g, 1} : members[g];
        const uint32_t after = own.first + own.count, pp = task->scene->step == STEP_PP;
        const uint32_t mutual = pp && !ON_DEVICE;
        task->list.groups[g] =
            (struct group){own.first, own.count, 3 * g, 3 * g + mutual, 3 * g + 3};
        struct span *spans = &task->list.spans[3 * g];
        spans[0] = pp ? (struct span){1, after, all - after} : (struct span){1, 1, all - 1};
        spans[1] = pp ? own : (struct span){1, 0, 1};
        spans[2] = (struct span){0, g, task->sources[0].view.count - g};
        for (uint32_t i = 0; i < 3; i++)
            expect_span(task, task->list.groups[g], spans[i], i < mutual);
    }
}

static struct task make_task(const struct scene *scene)
{
    const int to = scene->step == STEP_CP || scene->step == STEP_CC ? scene->degree : 0;
    const int from = scene->step == STEP_PC || scene->step == STEP_CC ? scene->degree : 0;
    struct task task = {.scene = scene, .target = make_block(scene, to, 0)};
    task.sources[0] = make_block(scene, from ? from + 1 : 0, 1);
    task.sources[1] = scene->step == STEP_PP ? task.target : make_block(scene, from, -1);
    make_list(&task);
    return task;
}

static void free_task(const struct task *task)
{
    free_block(&task->target);
    free_block(&task->sources[0]);
    if (task->scene->step != STEP_PP)
        free_block(&task->sources[1]);
}

static struct block_view view_of(const struct block *block, size_t rows, const double *values,
                                 bool single_proxies)
{
    const bool single = single_proxies && block->proxies;
    struct block_view view = block->view;
    view.values = allocate((block->proxies ? CLUSTERS : 1) * rows * block->stride,
                           single ? sizeof(float) : sizeof(double));
    for (size_t i = 0; values && i < block->points * rows; i++) {
        const size_t place = place_of(block, i / rows, i % rows, rows);
        if (single)
            ((float *)view.values)[place] = (float)values[i];
        else
            ((double *)view.values)[place] = values[i];
    }
    return view;
}

/* Runs the task twice, since it must add to the results, and returns half of them. */
static bldtt_status run_task(const struct task *task, const struct cpu_loops *loops,
                             enum pair_accuracy pairs, bool single_proxies, double *results)
{
    const struct scene *scene = task->scene;
    const struct numerics numerics = {.kernel = scene->kernel,
                                      .right_hand_sides = scene->right_hand_sides,
                                      .pairs = pairs,
                                      .single_proxies = single_proxies,
                                      .close_share = 0.1};
    const size_t rows = (size_t)scene->right_hand_sides * scene->kernel.results;
    const size_t bytes = cpu_scratch_bytes(&numerics, scene->degree + 1, 0);
    struct operands operands = {.numerics = &numerics,
                                .target = view_of(&task->target, rows, NULL, single_proxies),
                                .source_count = 2,
                                .own_block = 1,
                                .list = &task->list,
                                .scratch = memory_new(bytes, 1),
                                .l1_bytes = 32768};
    memset(operands.scratch, 0xff, bytes);
    for (int i = 0; i < 2; i++)
        operands.sources[i] =
            view_of(&task->sources[i], (size_t)scene->right_hand_sides * scene->kernel.strengths,
                    task->sources[i].strengths, single_proxies);
    bldtt_status status = BLDTT_OK;
    for (int i = 0; i < 2 && status == BLDTT_OK; i++)
        status = loops->run(scene->step, &operands);
    for (size_t i = 0; i < task->target.points * rows; i++) {
        const size_t place = place_of(&task->target, i / rows, i % rows, rows);
        results[i] = single_proxies && task->target.proxies
                         ? ((float *)operands.target.values)[place] / 2.0
                         : ((double *)operands.target.values)[place] / 2;
    }
    memory_free(operands.sources[0].values);
    memory_free(operands.sources[1].values);
    memory_free(operands.target.values);
    memory_free(operands.scratch);
    return status;
}

/* The worst relative l2 error of any component, forgiving chance cancellation. Twins would hide the
 * others, so they count apart. */
static double error_of(const struct task *task, const double *results)
{
    const size_t rows = (size_t)task->scene->right_hand_sides * task->scene->kernel.results;
    const size_t parts = 2 * rows;
    double worst = 0;
    for (size_t part = 0; part < parts; part++) {
        long double error = 0, norm = 0;
        for (size_t point = 0; point < task->target.points; point++) {
            const size_t i = point * rows + part / 2;
            if ((point % 14 >= 12) != part % 2)
                continue;
            const struct sum expected = task->target.expected[i];
            error += (results[i] - expected.value) * (results[i] - expected.value);
            norm += fmaxl(expected.value * expected.value, expected.squares);
        }
        if (error != 0)
            worst = isfinite(error) ? fmax(worst, sqrtl(error / norm)) : INFINITY;
    }
    return worst;
}

static double *room_for_results(const struct task *task)
{
    return allocate(task->target.points * task->scene->right_hand_sides,
                    task->scene->kernel.results * sizeof(double));
}

void scene_check(const struct scene *scene)
{
    /* A gradient cubes 1/r, which is coarsely within 1.5 * 2^-12, or 1.5 * 2^-28 in double. */
    static const double bounds[] = {[PAIRS_SINGLE_COARSE] = 1e-3,
                                    [PAIRS_SINGLE] = 4e-6,
                                    [PAIRS_DOUBLE_COARSE] = 1.7e-8,
                                    [PAIRS_DOUBLE_FINE] = 5e-10,
                                    [PAIRS_DOUBLE] = 1e-14};
    const struct task task = make_task(scene);
    double *results = room_for_results(&task);
    for (const struct cpu_loops *const *loops = every_isa(); *loops; loops++)
        for (enum pair_accuracy pairs = 0; pairs <= PAIRS_DOUBLE; pairs++) {
            const bool single_proxies = pairs == PAIRS_SINGLE_COARSE && !scene->wide_range;
            assert_int_equal(run_task(&task, *loops, pairs, single_proxies, results), BLDTT_OK);
            const double error = error_of(&task, results);
            if (error > bounds[pairs] + scene->least_error)
                fail_msg("%s to order %d, step %d on %s in accuracy %d, size %g: the error is %g",
                         scene->name, scene->kernel.order, scene->step, (*loops)->isa, pairs,
                         scene->size, error);
        }
    memory_free(results);
    free_task(&task);
}

bldtt_status scene_run(const struct scene *scene, bool *finite)
{
    const struct task task = make_task(scene);
    double *results = room_for_results(&task);
    const bldtt_status status = run_task(&task, every_isa()[0], PAIRS_SINGLE, false, results);
    *finite = isfinite(error_of(&task, results));
    memory_free(results);
    free_task(&task);
    return status;
}
