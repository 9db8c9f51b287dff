#include "harmonics/expansion.h"

#include "kernels/formula.h"

#include <math.h>
#include <string.h>

bool harmonics_serve(const struct kernel *kernel, double complex *k)
{
    *k = kernel_parameter(kernel, PARAMETER_K) + I * (kernel_parameter(kernel, PARAMETER_DAMPING) +
                                                      kernel_parameter(kernel, PARAMETER_KAPPA));
    const int formula = kernel->formula;
    return formula == FORMULA_coulomb || formula == FORMULA_coulomb_dipole ||
           formula == FORMULA_yukawa || formula == FORMULA_helmholtz ||
           formula == FORMULA_helmholtz_dipole || formula == FORMULA_maxwell;
}

struct harmonics harmonics_describe(const struct kernel *kernel, const struct harmonic_loops *loops)
{
    const struct kernel copy = kernel_of_copies(kernel);
    struct harmonics harmonics = {
        loops,           kernel_copies(kernel),         kernel->strengths,
        kernel->results, .dipoles = copy.strengths > 2, .derivatives = copy.order};
    for (int c = 0; c < harmonics.copies; c++) {
        harmonics.wirings[c][0] = copy_wiring(kernel, c, true);
        harmonics.wirings[c][1] = copy_wiring(kernel, c, false);
    }
    return harmonics;
}

/* ---- Sizes ----------------------------------------------------------------------------------- */

enum { SPARE_FIELDS = 2 }; /* in the scratch space, for derivatives */

static size_t spare_doubles(const struct harmonic_request *request)
{
    return coefficient_rows(request->order + DERIVED_ORDERS, request->parts);
}

static int64_t size(bldtt_form form, int l, double side, void *data)
{
    (void)side;
    const struct harmonics *harmonics = data;
    const struct harmonic_level *level = &harmonics->levels[l];
    const struct harmonic_request *request = &level->request;
    if (request->order == 0)
        return 0;
    if (form == BLDTT_FORM_INTERMEDIATE)
        return (int64_t)(wave_bytes(level) / sizeof(double)) * 3 * harmonics->copies;
    if (form != BLDTT_FORM_SCRATCH)
        return (int64_t)harmonics->copies * coefficient_rows(request->order, request->parts);
    const size_t points = SPARE_FIELDS * spare_doubles(request) * sizeof(double) +
                          harmonic_sum_scratch_bytes(request->order + DERIVED_ORDERS);
    return 1 + (int64_t)fmax(fmax(points, level->panel_rows * LINE_BYTES),
                             merge_and_shift_scratch_bytes()) /
                   8;
}

/* ---- Between points and cells ---------------------------------------------------------------- */

/* One link's points, and one copy's field. */
struct exchange {
    const struct harmonics *harmonics;
    const struct harmonic_tables *tables;
    struct harmonic_sum sum;
    double *spare[SPARE_FIELDS];
};

static struct exchange exchange_of(const struct harmonics *harmonics, const bldtt_link *link,
                                   bool singular, void *scratch)
{
    const bldtt_box *box = link->to_box ? link->to_box : link->from_box;
    const struct harmonic_tables *tables = harmonics->levels[box->level].tables;
    const size_t spare = spare_doubles(&tables->request);
    double *room = scratch;
    return (struct exchange){
        harmonics,
        tables,
        {.parts = tables->request.parts,
         .singular = singular,
         .wavenumber = {creal(tables->request.k), cimag(tables->request.k)},
         .ratios = tables->ratios,
         .steps = (const struct legendre_step *)((const char *)tables + tables->steps),
         .count = link->to_box ? link->source_count : link->target_count,
         .points = link->to_box ? link->sources : link->targets,
         .point_scale = 0.5 / box->half[0],
         .value_stride = link->to_box ? harmonics->strengths : harmonics->results,
         .scratch = room + SPARE_FIELDS * spare},
        {room, room + spare}};
}

/* Adds the derivative of one field to another. Singular waves have the transposed derivatives of
 * the regular ones, with the opposite sign. */
static void differentiate(const struct exchange *job, int axis, bool of_sources, const double *from,
                          int from_order, double *to, int to_order)
{
    const struct derivative_entry *first =
        (const struct derivative_entry *)((const char *)job->tables +
                                          job->tables->derivatives[axis]);
    const bool transposed = job->sum.singular == of_sources;
    const double scale = job->sum.singular ? -job->sum.point_scale : job->sum.point_scale;
    for (const struct derivative_entry *entry = first;
         entry < first + job->tables->derivative_count[axis]; entry++) {
        const size_t i = transposed ? entry->column : entry->row,
                     j = transposed ? entry->row : entry->column;
        if (i >= harmonic_count(to_order) || j >= harmonic_count(from_order))
            continue;
        if (job->sum.parts == 1) {
            to[i] += scale * entry->re * from[j];
        } else {
            to[2 * i] += scale * (entry->re * from[2 * j] - entry->im * from[2 * j + 1]);
            to[2 * i + 1] += scale * (entry->re * from[2 * j + 1] + entry->im * from[2 * j]);
        }
    }
}

static double *cleared(const struct exchange *job, int spare)
{
    return memset(job->spare[spare], 0, spare_doubles(&job->tables->request) * sizeof(double));
}

/* The wires of a value's parts are `step` apart. */
static const struct harmonic_sum *aim(struct exchange *job, const double *rows,
                                      const struct wire *wire, int step, const double *coefficients,
                                      int order)
{
    for (int part = 0; part < job->sum.parts; part++)
        job->sum.values[part] = (double *)rows + wire[part * step].component;
    job->sum.value_scale = wire->sign * (job->sum.singular ? job->sum.point_scale : 1);
    job->sum.coefficients = (double *)coefficients;
    job->sum.order = order;
    return &job->sum;
}

static void add_sources(struct exchange *job, const struct wire *wires, const double *strengths,
                        double *field)
{
    const int order = job->tables->request.order, parts = job->sum.parts;
    job->harmonics->loops->project(aim(job, strengths, wires, 1, field, order));
    for (int axis = 0; axis < 3 && job->harmonics->dipoles; axis++) {
        double *moments = cleared(job, 0);
        job->harmonics->loops->project(
            aim(job, strengths, wires + (1 + axis) * parts, 1, moments, order + 1));
        differentiate(job, axis, true, moments, order + 1, field, order);
    }
}

static void add_results(struct exchange *job, const struct wire *wires, const double *field,
                        double *results)
{
    static const int second[3][3] = {{4, 7, 8}, {7, 5, 9}, {8, 9, 6}};
    const struct harmonics *harmonics = job->harmonics;
    const int order = job->tables->request.order, step = WITH_DERIVATIVES(harmonics->derivatives);
    harmonics->loops->evaluate(aim(job, results, wires, step, field, order));
    for (int a = 0; a < 3 && harmonics->derivatives > 0; a++) {
        differentiate(job, a, false, field, order, cleared(job, 0), order + 1);
        harmonics->loops->evaluate(
            aim(job, results, wires + 1 + a, step, job->spare[0], order + 1));
        for (int b = a; b < 3 && harmonics->derivatives > 1; b++) {
            differentiate(job, b, false, job->spare[0], order + 1, cleared(job, 1), order + 2);
            harmonics->loops->evaluate(
                aim(job, results, wires + second[a][b], step, job->spare[1], order + 2));
        }
    }
}

static int serve_points(int64_t count, const bldtt_link *links, void *scratch,
                        const struct harmonics *harmonics, bool singular)
{
    for (const bldtt_link *link = links; link < links + count; link++) {
        struct exchange job = exchange_of(harmonics, link, singular, scratch);
        const size_t rows = coefficient_rows(job.tables->request.order, job.sum.parts);
        for (int c = 0; c < harmonics->copies; c++) {
            if (link->to_box)
                add_sources(&job, harmonics->wirings[c][0].wires, link->from, link->to + c * rows);
            else
                add_results(&job, harmonics->wirings[c][1].wires, link->from + c * rows, link->to);
        }
    }
    return 0;
}

static int serve_inside(int64_t count, const bldtt_link *links, void *scratch, void *harmonics)
{
    return serve_points(count, links, scratch, harmonics, false);
}

static int serve_outside(int64_t count, const bldtt_link *links, void *scratch, void *harmonics)
{
    return serve_points(count, links, scratch, harmonics, true);
}

/* ---- Between cells --------------------------------------------------------------------------- */

/* The links of a call share their levels. A copy's values lie so many bytes after the last's. */
struct columns {
    size_t from_start, from_step, to_start, to_step;
    int mirror_sign; /* an axis is mirrored if the link's offset has this sign; or 0 */
};

static void map_columns(const struct harmonics *harmonics, const struct harmonic_tables *tables,
                        struct mapping mapping, int64_t count, const bldtt_link *links,
                        struct columns columns)
{
    mapping.tables = (const char *)tables;
    mapping.parities = (const uint8_t *)tables + tables->parities;
    for (int64_t i = 0; i < count * harmonics->copies; i++) {
        const bldtt_link *link = &links[i / harmonics->copies];
        const size_t copy = i % harmonics->copies;
        mapping.from[mapping.count] =
            (const char *)link->from + columns.from_start + copy * columns.from_step;
        mapping.to[mapping.count] = (char *)link->to + columns.to_start + copy * columns.to_step;
        mapping.mirrors[mapping.count] = 0;
        for (int axis = 0; axis < 3; axis++)
            mapping.mirrors[mapping.count] |= (link->offset[axis] * columns.mirror_sign > 0)
                                              << axis;
        if (++mapping.count == MOST_COLUMNS || i + 1 == count * harmonics->copies) {
            harmonics->loops->map[tables->request.single](&mapping);
            mapping.count = 0;
        }
    }
}

static size_t field_bytes(int order, int parts)
{
    return coefficient_rows(order, parts) * sizeof(double);
}

static int proxy_merge(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    const struct harmonic_tables *tables =
        ((struct harmonics *)data)->levels[links->from_box->level].tables;
    const struct harmonic_request *request = &tables->request;
    const struct mapping mapping = {.chains = {&tables->transfer[0][FORWARD],
                                               &tables->transfer[1][FORWARD],
                                               &tables->transfer[2][FORWARD]},
                                    .scale = 1,
                                    .panel = scratch};
    map_columns(data, tables, mapping, count, links,
                (struct columns){0, field_bytes(request->order, request->parts), 0,
                                 field_bytes(request->parent_order, request->parts), 1});
    return 0;
}

static int proxy_to_child(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    const struct harmonic_tables *tables =
        ((struct harmonics *)data)->levels[links->to_box->level].tables;
    const struct harmonic_request *request = &tables->request;
    const struct mapping mapping = {.chains = {&tables->transfer[2][BACKWARD],
                                               &tables->transfer[1][BACKWARD],
                                               &tables->transfer[0][BACKWARD]},
                                    .scale = 1,
                                    .panel = scratch};
    map_columns(data, tables, mapping, count, links,
                (struct columns){0, field_bytes(request->parent_order, request->parts), 0,
                                 field_bytes(request->order, request->parts), -1});
    return 0;
}

static int to_intermediate(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    const struct harmonic_level *level = &((struct harmonics *)data)->levels[links->to_box->level];
    const struct harmonic_tables *tables = level->tables;
    for (int axis = 0; axis < 3; axis++) {
        const struct chain *waves = &tables->to_waves[FORWARD];
        const struct mapping mapping = {
            .chains = {axis < 2 ? &tables->to_axis[axis][FORWARD] : waves, axis < 2 ? waves : NULL},
            .to_waves = true,
            .panel = scratch};
        map_columns(data, tables, mapping, count, links,
                    (struct columns){0, field_bytes(level->request.order, level->request.parts),
                                     axis * wave_bytes(level), 3 * wave_bytes(level), 0});
    }
    return 0;
}

static int from_intermediate(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    const struct harmonic_level *level = &((struct harmonics *)data)->levels[links->to_box->level];
    const struct harmonic_tables *tables = level->tables;
    for (int axis = 0; axis < 3; axis++) {
        const struct mapping mapping = {
            .chains = {&tables->to_waves[BACKWARD],
                       axis < 2 ? &tables->to_axis[axis][BACKWARD] : NULL},
            .from_waves = true,
            .scale = 0.5 / links->to_box->half[0],
            .panel = scratch};
        map_columns(data, tables, mapping, count, links,
                    (struct columns){axis * wave_bytes(level), 3 * wave_bytes(level), 0,
                                     field_bytes(level->request.order, level->request.parts), 0});
    }
    return 0;
}

const bldtt_expansion harmonic_expansion = {.size = size,
                                            .source_to_proxy = serve_inside,
                                            .proxy_merge = proxy_merge,
                                            .pc = serve_outside,
                                            .cp = serve_outside,
                                            .proxy_to_child = proxy_to_child,
                                            .proxy_to_target = serve_inside,
                                            .to_intermediate = to_intermediate,
                                            .shift = merge_and_shift,
                                            .from_intermediate = from_intermediate};
