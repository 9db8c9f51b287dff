#include "job.h"

#include "base/error.h"
#include "kernels/formula.h"

#include <math.h>
#include <string.h>

_Static_assert(sizeof(struct launch) + sizeof(struct device_buffers) <= 1024, "too many arguments");
_Static_assert(KERNEL_PARAMETERS == 2, "struct launch_kernel holds two");

struct program program_for(enum step step, const struct numerics *numerics)
{
#define AS_BODY(NAME, name, operation, direction, reads, writes, priority, body) BODY_##body,
    static const enum body bodies[] = {EACH_STEP(AS_BODY, AS_BODY)};
    if (bodies[step] != BODY_pairs)
        return (struct program){.body = bodies[step], .single = numerics->single_proxies};
    const struct kernel *kernel = &numerics->kernel;
    const int together = RHS_TOGETHER(kernel->strengths, kernel->results);
    if (kernel->batched)
        return (struct program){.body = BODY_none};
    return (struct program){.body = BODY_pairs,
                            .single = pairs_in_single(numerics),
                            .formula = kernel->formula,
                            .form = kernel_form(kernel),
                            .rhs_together = numerics->right_hand_sides > 1 ? together : 1};
}

static struct launch_kernel describe_kernel(const struct kernel *kernel, bool single)
{
    const struct formula *formula = formula_at(kernel->formula);
    /* Powers of the distance stay within 2^bits, which leaves room for strengths and sums. */
    const double longest = ldexp(1, (single ? 80 : 900) / kernel->steepness);
    const double smoothing = kernel_smoothing(kernel);
    const bool bounded = !kernel->singular && (!formula->pole || smoothing >= 1 / longest);
    struct launch_kernel described = {.unit = kernel->unit,
                                      .smoothing = smoothing,
                                      .shortest = bounded ? 0 : 1 / longest,
                                      .longest = longest,
                                      .singular = kernel->singular,
                                      .pole = formula->pole,
                                      .has_metric = kernel->has_metric};
    memcpy(described.metric, kernel->metric, sizeof described.metric);
    if (smoothing > longest)
        described.shortest = INFINITY;
    for (int i = 0; i < KERNEL_PARAMETERS; i++) {
        described.parameters[i] = kernel->parameters[i];
        described.parameter_powers[i] = (int8_t)parameter_facts[formula->parameters[i]].power;
    }
    for (int s = 0; s < kernel->strengths; s++)
        described.strength_powers[s] = (int8_t)kernel->strength[s].power;
    for (int r = 0; r < kernel->results; r++)
        described.result_powers[r] = (int8_t)kernel->result[r].power;
    return described;
}

static void describe_block(const struct block_view *block, enum block_kind kind, uint32_t *stride,
                           uint8_t *side)
{
    *stride = kind == BLOCK_GRIDS ? grid_stride(block->degree) : block->stride;
    *side = kind == BLOCK_GRIDS ? block->degree + 1 : 0;
}

static void describe_basis(const struct operands *operands, struct launch *launch)
{
    const struct kernel *kernel = &operands->numerics->kernel;
    const struct block_view *grids = launch->upward ? &operands->sources[0] : &operands->target;
    const struct wiring wiring = copy_wiring(kernel, operands->copy, launch->upward);
    struct launch_basis *basis = &launch->basis;
    *basis = (struct launch_basis){.node_side = node_side(grids->degree, kernel->mirrored),
                                   .components = wiring.count,
                                   .copy = operands->copy,
                                   .copies = kernel_copies(kernel)};
    for (int c = 0; c < wiring.count; c++) {
        basis->scale[c] = wiring.wires[c].sign * operands->scale[c];
        basis->parities[c] = wiring.wires[c].parity;
        basis->grids[c] = wiring.wires[c].component;
    }
}

static size_t pieces(size_t whole, size_t piece)
{
    return (whole + piece - 1) / piece;
}

struct grid {
    size_t items, slices, layers;
};

/* Groups of particles get slices for their mean size, and a thread block loops where that is too
 * few. */
static struct grid grid_of(const struct program *program, const struct launch *launch,
                           size_t groups)
{
    const size_t rhs_count = launch->right_hand_sides, grids = rhs_count * launch->components;
    const size_t side = launch->target_side, rows = launch->target_count * rhs_count;
    const size_t particles = (size_t)launch->target_count + launch->reaction_stride;
    const size_t targets = side ? side * side * side : pieces(particles, groups + !groups);
    switch (program->body) {
    case BODY_spread:
        return (struct grid){groups, pieces(pieces(side, SPREAD_SEGMENT) * side * side, THREADS),
                             grids};
    case BODY_gather:
        return (struct grid){groups, pieces(targets, THREADS), grids};
    case BODY_transfer:
    case BODY_separable:
    case BODY_collect:
        return (struct grid){groups, 1, grids};
    case BODY_compress:
        return (struct grid){pieces(rows, BASIS_ROWS), pieces(launch->target_stride, THREADS), 1};
    case BODY_expand: {
        const size_t nodes = launch->basis.components * grid_points(launch->basis.node_side - 1);
        return (struct grid){pieces(pieces(rows, BASIS_ROWS) * nodes, THREADS), 1, 1};
    }
    case BODY_translate:
        return (struct grid){pieces(rows, TRANSLATE_COLUMNS), 1, 1};
    case BODY_families: {
        const size_t bytes =
            launch->target_stride * (program->single ? sizeof(float) : sizeof(double));
        return (struct grid){pieces(groups * rhs_count, FAMILY_COLUMNS),
                             pieces(bytes / LINE_BYTES, FAMILY_LINES), 1};
    }
    default:
        return (struct grid){groups, pieces(targets, THREADS),
                             pieces(rhs_count, program->rhs_together)};
    }
}

static struct device_buffers buffers_of(const struct operands *operands)
{
    struct device_buffers buffers = {
        .list = (void *)operands->list,
        .operators = (void *)operands->operators,
        .reactions = operands->reactions.values,
        .target = {(void *)operands->target.geometry, operands->target.values}};
    for (int i = 0; i < operands->source_count; i++) {
        buffers.sources[i].geometry = (void *)operands->sources[i].geometry;
        buffers.sources[i].values = operands->sources[i].values;
    }
    return buffers;
}

bldtt_status device_job_describe(enum step step, const struct operands *operands, uint32_t groups,
                                 size_t clear_bytes, struct device_job *job)
{
    const struct numerics *numerics = operands->numerics;
    const struct kernel *kernel = &numerics->kernel;
    const struct step_facts *facts = step_facts(step);
    const bool upward = facts->direction == DIRECTION_UP;
    *job =
        (struct device_job){.program = program_for(step, numerics),
                            .launch = {.right_hand_sides = numerics->right_hand_sides,
                                       .components = upward ? kernel->strengths : kernel->results,
                                       .reaction_stride = operands->reactions.stride,
                                       .target_count = operands->target.count,
                                       .upward = upward,
                                       .squared = kernel->formula == FORMULA_gaussian_r2,
                                       .single_proxies = numerics->single_proxies},
                            .buffers = buffers_of(operands),
                            .clear_bytes = clear_bytes};
    struct launch *launch = &job->launch;
    describe_block(&operands->target, facts->writes, &launch->target_stride, &launch->target_side);
    for (int i = 0; i < operands->source_count; i++)
        describe_block(&operands->sources[i], facts->reads, &launch->source_strides[i],
                       &launch->source_sides[i]);
    if (facts->reads == BLOCK_COMPRESSED && facts->writes == BLOCK_COMPRESSED)
        launch->right_hand_sides = compressed_rows(numerics);
    if (step == STEP_COMPRESS || step == STEP_EXPAND)
        describe_basis(operands, launch);
    if (facts->evaluates_kernel || step == STEP_SEPARABLE)
        launch->formula = describe_kernel(kernel, job->program.single);
    if (facts->evaluates_kernel)
        memcpy(launch->formula.shift, operands->shift, sizeof operands->shift);
    /* Positions are rounded about the middle of the targets, whose leaf may dwarf a source cell. */
    if (step == STEP_PP || step == STEP_PC)
        launch->formula.close_share = numerics->close_share;
    if (step == STEP_PC && !job->program.single)
        launch->formula.close_share = 0x1p-8;

    const struct grid grid = grid_of(&job->program, launch, groups);
    if ((double)grid.items * grid.slices * grid.layers > INT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT,
                    "%d right-hand sides are too many for one launch on a device",
                    numerics->right_hand_sides);
    launch->items = grid.items;
    launch->slices = grid.slices;
    launch->layers = grid.layers;
    job->thread_blocks = grid.items * grid.slices * grid.layers;
    return BLDTT_OK;
}
