/* Plans a sum for 32 cores and an A100, counts what the GPU would be given, and times the tasks on
 * this machine's CPUs beside those of the plan for 32 cores alone: gpu_counts SHAPE COUNT [KERNEL
 * [gradient]]. bench/gpu.py reads its lines. It needs no device, and there must be none. */
#include "api/plan.h"
#include "device/job.h"
#include "evaluate/import_export.h"
#include "shapes.h"

#include <stdio.h>
#include <stdlib.h>

enum { CORES = 32, A100_THREAD_BLOCKS = 108, WARP = 32, ROUNDS = 5 };

static void require(bool success)
{
    if (!success) {
        fprintf(stderr, "gpu_counts SHAPE COUNT [KERNEL [gradient]]: %s\n", bldtt_error_message());
        exit(EXIT_FAILURE);
    }
}

/* Multiply-adds, or pairs, with and without those of idle lanes; and bytes of global memory. */
struct counts {
    double issued, useful, bytes;
};

static double whole(double count, double unit)
{
    return ceil(count / unit) * unit;
}

static struct counts count_pairs(const struct call *call, const struct pair_list *list)
{
    const bool grids = step_facts(call->step)->writes == BLOCK_GRIDS;
    struct counts counts = {0};
    for (uint32_t g = 0; g < list->group_count; g++) {
        const struct group group = list_groups(list)[g];
        const double targets = grids ? grid_points(call->target->degree) : group.count;
        for (uint32_t s = group.begin; s < group.end; s++) {
            const struct span span = list_spans(list)[s];
            const double sources = span.count * grid_points(call->sources[span.block]->degree);
            counts.useful += targets * sources;
            counts.issued += whole(targets, WARP) * sources;
        }
    }
    return counts;
}

/* One orbit, in the thread blocks of a few families; as device/families.h does it, in floats. */
static void count_orbit(const struct operator_set *set, const struct family *families, size_t count,
                        int orbit, struct counts *counts)
{
    enum { LINE = LINE_BYTES / sizeof(float) };
    double served = 0, cells = 0;
    for (size_t f = 0; f < count; f++) {
        served += has_cells(families[f].sources[orbit]);
        for (int m = 0; m < MIRRORS; m++)
            cells += families[f].sources[orbit][m] != NO_CELL;
    }
    const struct part *part = &operator_parts(set)[PART_IN_SINGLE];
    const uint32_t *depths = operator_line(set, part->orbits[orbit].depths);
    const size_t panels = served > 0 ? part->target_width / LINE : 0;
    for (size_t first = 0; first < panels; first += FAMILY_LINES) {
        double deepest = 0;
        for (size_t panel = first; panel < first + FAMILY_LINES && panel < panels; panel++) {
            const double entries = (double)MIRRORS * LINE * depths[panel];
            counts->useful += served * entries;
            counts->issued += FAMILY_COLUMNS * entries;
            counts->bytes += entries * sizeof(float);
            deepest = fmax(deepest, depths[panel]);
        }
        counts->bytes += cells * deepest * sizeof(float) + count * MIRRORS * sizeof(uint32_t);
    }
}

static struct counts count_families(const struct call *call)
{
    const struct family_list *list = call->list.host;
    struct counts counts = {.bytes =
                                2.0 * call->target->count * call->target->stride * sizeof(float)};
    for (size_t first = 0; first < list->count; first += FAMILY_COLUMNS)
        for (int orbit = 0; orbit < ORBITS; orbit++)
            count_orbit(call->operators.host, list_families(list) + first,
                        fmin(list->count - first, FAMILY_COLUMNS), orbit, &counts);
    return counts;
}

static struct block_view shape_of_block(const struct block *block)
{
    return block ? (struct block_view){NULL, NULL, block->count, block->stride, block->degree}
                 : (struct block_view){0};
}

static size_t thread_blocks_of(const struct call *call)
{
    struct operands operands = {.numerics = &call->evaluation->numerics,
                                .target = shape_of_block(call->target),
                                .source_count = call->source_count,
                                .reactions = shape_of_block(call->reactions),
                                .copy = call->copy,
                                .scale = call->scale};
    for (int i = 0; i < call->source_count; i++)
        operands.sources[i] = shape_of_block(call->sources[i]);
    struct device_job job;
    require(!device_job_describe(call->step, &operands, call->list_length, 0, &job));
    return job.thread_blocks;
}

static const void *device_list_of(const struct plan *plan, const struct call *call)
{
    const struct task_list *task = plan->schedule.tasks.items;
    while (task->list != call->list.host)
        task++;
    return list_for_devices(task).memory;
}

static void print_launches(const struct graph *graph)
{
    for (const struct node *node = graph->nodes; node < graph->nodes + graph->node_count; node++) {
        const struct call *call = &node->call;
        struct counts counts = {node->work, node->work, 0};
        if (step_facts(call->step)->evaluates_kernel)
            counts = count_pairs(call, device_list_of(graph->plan, call));
        else if (call->step == STEP_TRANSLATE_FAMILIES)
            counts = count_families(call);
        printf("launch %s %zu %g %g %g\n", step_facts(call->step)->name, thread_blocks_of(call),
               counts.issued, counts.useful, counts.bytes);
    }
}

static struct graph *graph_for(const bldtt_plan *model, struct runtime *runtime, bool gpu,
                               struct task_group *group, const double *strengths)
{
    struct machine machine = model->evaluator.machine;
    *runtime = *machine.runtime;
    runtime->workers[WORKER_CPU] = CORES;
    runtime->workers[WORKER_CUDA] = gpu;
    runtime->thread_blocks = gpu * A100_THREAD_BLOCKS;
    machine.runtime = runtime;

    const struct parallel *parallel = task_group_parallel(group);
    const struct plan_points points = {.earlier = model->evaluator.plan->geometry};
    struct pass pass = {.count = 1, .total = 1, .strengths = strengths};
    struct plan *plan = NULL;
    struct graph *graph = NULL;
    require(!plan_create(&machine, parallel, &model->evaluator.asked, &points, &plan) &&
            !graph_create(plan, 1, &graph) && !pass_measure(parallel, plan, &pass) &&
            !import_strengths(parallel, plan, &pass, &graph->storage));
    require(plan->levels.numerics.single_proxies);
    return graph;
}

static double task_seconds(const struct runtime *runtime, struct graph *graph)
{
    struct task_group *group = NULL;
    require(!task_group_create(runtime, false, NULL, NULL, NULL, &group) &&
            !graph_run(graph, group, 0, 1));
    const double seconds = task_group_totals(group).busy_seconds;
    task_group_destroy(group);
    return seconds;
}

static void compare(const bldtt_plan *model, const double *strengths)
{
    const struct runtime *real = model->context->runtime;
    struct runtime runtimes[2];
    struct graph *graphs[2];
    struct task_group *group = NULL;
    runtime_wake();
    require(runtime_has_only_cpus(real) &&
            !task_group_create(real, false, NULL, NULL, NULL, &group));
    for (int gpu = 0; gpu < 2; gpu++)
        graphs[gpu] = graph_for(model, &runtimes[gpu], gpu, group, strengths);
    task_group_destroy(group);
    print_launches(graphs[1]);
    for (int round = 0; round < 2 * ROUNDS; round++)
        printf("%s %g\n", round % 2 ? "beside" : "alone", task_seconds(real, graphs[round % 2]));
    for (int gpu = 0; gpu < 2; gpu++) {
        struct plan *plan = (struct plan *)graphs[gpu]->plan;
        graph_destroy(graphs[gpu]);
        plan_destroy(plan);
    }
    runtime_rest();
}

/* What an evaluation takes outside its graph: copying, and the check. */
static void print_host_seconds(bldtt_plan *plan, const double *strengths, double *results)
{
    for (int round = 0; round < ROUNDS; round++) {
        require(!bldtt_plan_evaluate(plan, 1, strengths, results));
        const struct task_group_totals *totals = &plan->evaluator.last.totals;
        double seconds = totals->busy_seconds;
        for (int operation = 0; operation < OPERATION_COUNT; operation++)
            seconds -= totals->operations[operation].seconds;
        printf("host %g\n", seconds);
    }
}

int main(int argc, char **argv)
{
    shape cloud = {.count = argc > 2 ? (int64_t)strtod(argv[2], NULL) : 0, .seed = 1};
    bldtt_kernel *kernel = NULL;
    bldtt_options *options = NULL;
    bldtt_plan *plan = NULL;
    require(cloud.count > 0 && shape_find(argv[1], &cloud.kind) &&
            !bldtt_kernel_create(argc > 3 ? argv[3] : "coulomb", &kernel) &&
            !bldtt_options_create(&options) && !bldtt_options_set_gradient(options, argc > 4));
    double *points = malloc(3 * cloud.count * sizeof *points);
    require(points);
    shape_points(&cloud, 0, cloud.count, points);
    require(
        !bldtt_plan_create(NULL, kernel, options, cloud.count, points, cloud.count, points, &plan));

    const size_t count = cloud.count * bldtt_kernel_strength_count(kernel);
    double *strengths = malloc(count * sizeof *strengths);
    double *results = malloc(cloud.count * bldtt_plan_result_count(plan) * sizeof *results);
    require(strengths && results);
    for (size_t i = 0; i < count; i++)
        strengths[i] = 2 * drand48() - 1;
    compare(plan, strengths);
    print_host_seconds(plan, strengths, results);

    bldtt_plan_destroy(plan);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
    free(points);
    free(strengths);
    free(results);
}
