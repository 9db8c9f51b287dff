#include "images/offsets.h"

#include "base/error.h"
#include "base/memory.h"
#include "images/background.h"
#include "kernels/metric.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* ---- Numbering: along the periods first, so that a layer is a run ---------------------------- */

static int span_of(const struct brick *brick, int j)
{
    const int count = brick->counts[brick->axes[j]];
    return j < brick->cell.periods ? count : 2 * count - 1;
}

int offset_number(const struct brick *brick, const int offset[3])
{
    int reduced[3] = {offset[0], offset[1], offset[2]}, number = 0;
    brick_reduce(brick,
                 (int[]){-(brick->counts[0] / 2), -(brick->counts[1] / 2), -(brick->counts[2] / 2)},
                 reduced);
    for (int j = 2; j >= 0; j--)
        number = number * span_of(brick, j) + reduced[brick->axes[j]] + span_of(brick, j) / 2;
    return number;
}

void offset_of_number(const struct brick *brick, int number, int offset[3])
{
    for (int j = 0; j < 3; number /= span_of(brick, j++))
        offset[brick->axes[j]] = number % span_of(brick, j) - span_of(brick, j) / 2;
}

/* The first of an offset's mirror images, which alone is fitted, and the mirror between them. */
static int original_of(const struct image_request *request, int number, unsigned *mirror)
{
    int offset[3], first = number;
    offset_of_number(&request->brick, number, offset);
    *mirror = 0;
    for (unsigned m = 1; m < MIRRORS; m++) {
        const int image = offset_number(&request->brick, (int[]){m & 1 ? -offset[0] : offset[0],
                                                                 m & 2 ? -offset[1] : offset[1],
                                                                 m & 4 ? -offset[2] : offset[2]});
        if (image < first && image_mirror_holds(request, m)) {
            first = image;
            *mirror = m;
        }
    }
    return first;
}

/* ---- Fitting one offset ---------------------------------------------------------------------- */

struct fit {
    bool serves;
    int degree;
    double *lists;
    double
        spectrum[MAX_CUBE_SIDE]; /* by total degree: the most of any entry, over what it may err */
};

struct fitting {
    const struct image_sum *sum;
    const struct background *background;
    int offset[3], side;
    double *cubes, *spare[2]; /* a cube for each entry; and room for any cube */
    double *plane;            /* the displacements of a plane of nodes, and then their values */
    long double *constants;   /* by entry: what its cube leaves out, so that the rest rounds less */
};

static void start_from_background(const struct fitting *job)
{
    const struct background *background = job->background;
    struct axis_map maps[3];
    for (int axis = 0; axis < 3; axis++) {
        const double half = job->sum->half[axis];
        map_to_values(background->side, job->side,
                      (job->offset[axis] - background->center[axis]) / half, 1 / half, &maps[axis]);
    }
    for (int entry = 0; entry < image_entries(job->sum->request); entry++) {
        const size_t size = cube_size(background->side);
        memcpy(job->spare[0], background->coefficients + entry * size, size * sizeof(double));
        cube_map((const struct axis_map *[]){&maps[0], &maps[1], &maps[2]}, false, job->spare[0],
                 job->spare[1]);
        memcpy(job->cubes + entry * cube_size(job->side), job->spare[1],
               cube_size(job->side) * sizeof(double));
    }
}

/* The first spare cube holds the true displacements of the first plane's nodes from its middle. */
static void add_image(const struct fitting *job, const int shift[3])
{
    const struct image_request *request = job->sum->request;
    const size_t count = (size_t)job->side * job->side, padded = round_up(count, LAYOUT_ALIGNMENT);
    double *values = job->plane + 3 * padded, firsts[MAX_FORM_ENTRIES];
    for (int x = 0; x < job->side; x++) {
        double middle[3] = {job->offset[0] - shift[0] + cube_node(job->side, x),
                            job->offset[1] - shift[1], job->offset[2] - shift[2]};
        metric_apply(request->brick.metric, middle);
        for (int axis = 0; axis < 3; axis++)
            for (size_t i = axis * padded; i < (axis + 1) * padded; i++)
                job->plane[i] = middle[axis] + job->spare[0][i];
        request->loops->sample(&request->kernel, padded, job->plane, values);
        for (int entry = 0; entry < image_entries(request); entry++) {
            double *restrict sums = job->cubes + entry * cube_size(job->side) + x * count;
            const double *restrict terms = values + entry * padded;
            if (x == 0)
                job->constants[entry] += firsts[entry] = terms[0];
            for (size_t i = 0; i < count; i++)
                sums[i] += terms[i] - firsts[entry];
        }
    }
}

static void add_inner_images(const struct fitting *job)
{
    const int side = job->side, near = job->sum->near, *offset = job->offset;
    const size_t padded = round_up((size_t)side * side, LAYOUT_ALIGNMENT);
    for (int i = 0; i < (int)padded; i++) {
        double d[3] = {0, cube_node(side, i / side % side), cube_node(side, i % side)};
        metric_apply(job->sum->request->brick.metric, d);
        for (int axis = 0; axis < 3; axis++)
            job->spare[0][axis * padded + i] = d[axis];
    }
    for (size_t i = 0; i < job->background->inner.count; i++) {
        const int *shift = job->background->inner.shifts[i];
        if (abs(offset[0] - shift[0]) > near || abs(offset[1] - shift[1]) > near ||
            abs(offset[2] - shift[2]) > near)
            add_image(job, shift);
    }
}

static double allowed_error(const struct fitting *job, int entry, double own_size)
{
    const struct image_request *request = job->sum->request;
    const int order = image_order(request, entry);
    return fmax(fmax(request->tolerance * request->sizes[order], 4 * request->noise * own_size),
                fmax(job->background->noise[order], DBL_MIN));
}

/* Turns an entry's values into coefficients, and returns the total degree that they need. */
static int expand_entry(const struct fitting *job, const struct axis_map *map, int entry,
                        struct fit *fit)
{
    const int side = job->side;
    double *cube = job->cubes + entry * cube_size(side), squares[3 * MAX_CUBE_SIDE] = {0};
    cube_map((const struct axis_map *[]){map, map, map}, false, cube, job->spare[0]);
    memcpy(cube, job->spare[0], cube_size(side) * sizeof *cube);
    const double allowed = allowed_error(job, entry, vector_norm((int)cube_size(side), cube));
    cube[0] = (double)(cube[0] + job->constants[entry]);
    for (int x = 0; x < side; x++)
        for (int y = 0; y < side; y++)
            for (int z = 0; z < side; z++, cube++)
                squares[x + y + z] +=
                    *cube / allowed * (*cube / allowed) / (1 << (!!x + !!y + !!z));
    int degree = 3 * (side - 1);
    for (double tail = 0; degree >= 0 && (tail += squares[degree]) <= 1;)
        degree--;
    for (int total = 0; total <= degree && total < side; total++)
        fit->spectrum[total] = fmax(fit->spectrum[total], sqrt(squares[total]));
    return degree;
}

/* Powers are far from orthogonal, which only a fast fall of the coefficients makes harmless. */
static bool rounds_well(const struct fit *fit)
{
    double growth = 0;
    for (int total = 1; total <= fit->degree; total++)
        growth += fit->spectrum[total] * pow(1 + M_SQRT2, total) / 2;
    return growth * DBL_EPSILON < 300;
}

static bldtt_status write_lists(const struct fitting *job, struct fit *fit)
{
    const int entries = image_entries(job->sum->request), size = graded_size(fit->degree),
              side = fit->degree + 1;
    fit->lists = memory_new_zeroed((size_t)entries * size, sizeof *fit->lists);
    if (!fit->lists)
        return FAIL_MEMORY("the operator of the far images");
    struct axis_map map;
    map_to_derivatives(side, &map);
    for (int entry = 0; entry < entries && side > 0; entry++) {
        double *list = fit->lists + (size_t)entry * size;
        cube_to_graded(job->cubes + entry * cube_size(job->side), job->side, fit->degree, list);
        graded_to_cube(list, fit->degree, side, job->spare[0]);
        cube_map((const struct axis_map *[]){&map, &map, &map}, false, job->spare[0],
                 job->spare[1]);
        memset(list, 0, size * sizeof *list);
        cube_to_graded(job->spare[1], side, fit->degree, list);
    }
    return BLDTT_OK;
}

static bldtt_status try_side(struct fitting *job, struct fit *fit)
{
    const size_t entries = image_entries(job->sum->request);
    const size_t room = cube_size((int)fmax(job->side, job->background->side));
    const size_t plane = (3 + entries) * round_up((size_t)job->side * job->side, LAYOUT_ALIGNMENT);
    job->cubes = memory_new(entries * cube_size(job->side) + 2 * room + plane, sizeof(double));
    if (!job->cubes)
        return FAIL_MEMORY("the operator of the far images");
    job->spare[0] = job->cubes + entries * cube_size(job->side);
    job->spare[1] = job->spare[0] + room;
    job->plane = job->spare[1] + room;
    memcpy(job->constants, job->background->constants, sizeof job->background->constants);
    start_from_background(job);
    add_inner_images(job);

    struct axis_map map;
    map_to_coefficients(job->side, &map);
    *fit = (struct fit){.degree = -1};
    for (int entry = 0; entry < (int)entries; entry++)
        fit->degree = (int)fmax(fit->degree, expand_entry(job, &map, entry, fit));
    fit->serves = fit->degree <= job->side - 2 && rounds_well(fit);
    const bldtt_status status = fit->serves ? write_lists(job, fit) : BLDTT_OK;
    memory_free(job->cubes);
    return status;
}

/* ---- All offsets ----------------------------------------------------------------------------- */

struct layer {
    const struct image_sum *sum;
    struct fit *fits; /* of all layers */
    int first, count;
    struct background background;
};

static bool is_original(const struct layer *layer, int number)
{
    unsigned mirror;
    return original_of(layer->sum->request, number, &mirror) == number;
}

static bldtt_status fit_offset(void *argument, size_t index)
{
    const struct layer *layer = argument;
    const struct image_request *request = layer->sum->request;
    const int number = layer->first + (int)index;
    struct fit *fit = &layer->fits[number];
    long double constants[MAX_FORM_ENTRIES];
    struct fitting job = {layer->sum, &layer->background, .constants = constants};
    if (!is_original(layer, number))
        return BLDTT_OK;
    offset_of_number(&request->brick, number, job.offset);
    const int *center = layer->background.center;
    const double gap =
        fmax(layer->sum->near, length_of((double[]){center[0], center[1], center[2]}) - 1);
    const double guess = usual_degree(&request->brick, request->tolerance, gap) + 3.5;
    for (job.side = (int)fmin(fmax(guess, 8), MAX_CUBE_SIDE); job.side <= MAX_CUBE_SIDE;) {
        TRY(try_side(&job, fit));
        if (fit->serves || fit->degree <= job.side - 2)
            break;
        job.side = (int)fmax(job.side + 2,
                             fmin(fit->degree + 3, job.side < MAX_CUBE_SIDE ? MAX_CUBE_SIDE : 0));
    }
    return BLDTT_OK;
}

static bldtt_status fit_layer(void *argument, size_t index)
{
    struct layer layer = *(const struct layer *)argument;
    const struct brick *brick = &layer.sum->request->brick;
    layer.first = (int)index * layer.count;
    bool needed = false;
    for (int i = 0; i < layer.count; i++)
        needed |= is_original(&layer, layer.first + i);
    if (!needed)
        return BLDTT_OK;
    int center[3];
    offset_of_number(brick, layer.first, center);
    for (int j = 0; j < brick->cell.periods; j++)
        center[brick->axes[j]] = 0;
    bldtt_status status = background_create(layer.sum, center, &layer.background);
    if (status == BLDTT_OK && layer.background.side > 0)
        status =
            parallel_for(layer.sum->request->parallel, "images", layer.count, fit_offset, &layer);
    background_release(&layer.background);
    return status;
}

/* The lowest degree that follows a fit across a cell of that half side, wherever it lies. The bound
 * is that of a Chebyshev polynomial's derivatives at its ends, which few displacements come near.
 */
static int carrier_degree(const struct fit *fit, double half)
{
    static const double SLACK = 300;
    int degree = 0;
    for (; degree < fit->degree; degree++) {
        double error = 0;
        for (int total = degree + 1; total <= fit->degree; total++) {
            double term = 2 * fit->spectrum[total];
            for (int i = 0; i <= degree; i++)
                term *= (double)(total * total - i * i) / ((2 * i + 1) * (i + 1)) * half / 2;
            error += term;
        }
        if (error <= SLACK)
            break;
    }
    return degree;
}

static void write_mirrored(const struct image_request *request, const struct fit *fit,
                           unsigned mirror, double *to)
{
    const double *from = fit->lists;
    for (int entry = 0; entry < image_entries(request); entry++)
        for (int total = 0; total <= fit->degree; total++)
            for (int x = total; x >= 0; x--)
                for (int z = 0; z <= total - x; z++) {
                    const unsigned odd = (x & 1) | ((total - x - z) & 1) << 1 | (z & 1) << 2;
                    *to++ = *from++ * image_sign(request, entry, mirror) *
                            (__builtin_parity(odd & mirror) ? -1 : 1);
                }
}

static bldtt_status pack(const struct image_request *request, int near, const struct fit *fits,
                         int count, struct image_operator **built)
{
    unsigned mirror;
    const size_t header = sizeof **built + count * sizeof(struct offset_polynomials);
    const size_t term_bytes = image_entries(request) * sizeof(double);
    size_t bytes = header;
    for (int number = 0; number < count; number++) {
        const struct fit *fit = &fits[original_of(request, number, &mirror)];
        if (!fit->serves)
            return BLDTT_OK;
        bytes += graded_size(fit->degree) * term_bytes;
    }
    struct image_operator *far = *built = memory_new(bytes, 1);
    if (!far)
        return FAIL_MEMORY("the operator of the far images");
    *far = (struct image_operator){header, near, -1, .offset_count = count};
    for (int number = 0; number < count; number++) {
        const struct fit *fit = &fits[original_of(request, number, &mirror)];
        far->offsets[number] = (struct offset_polynomials){fit->degree, far->bytes};
        write_mirrored(request, fit, mirror, (double *)((char *)far + far->bytes));
        far->bytes += graded_size(fit->degree) * term_bytes;
        far->degree = (int)fmax(far->degree, fit->degree);
        for (int depth = 0; depth < CARRIER_DEPTHS; depth++)
            far->carriers[depth] =
                (int)fmax(far->carriers[depth], carrier_degree(fit, ldexp(0.5, -depth)));
    }
    return BLDTT_OK;
}

bldtt_status image_operator_build(const struct image_request *request, int near,
                                  struct image_operator **built)
{
    const struct brick *brick = &request->brick;
    const int count = span_of(brick, 0) * span_of(brick, 1) * span_of(brick, 2);
    struct image_sum sum = {0};
    struct layer layer = {&sum, memory_new_zeroed(count, sizeof *layer.fits), .count = 1};
    for (int j = 0; j < brick->cell.periods; j++)
        layer.count *= span_of(brick, j);
    *built = NULL;
    bldtt_status status = layer.fits ? image_sum_create(request, near, &sum)
                                     : FAIL_MEMORY("the operator of the far images");
    if (status == BLDTT_OK)
        status = parallel_for(request->parallel, "images", count / layer.count, fit_layer, &layer);
    if (status == BLDTT_OK)
        status = pack(request, near, layer.fits, count, built);
    for (int number = 0; layer.fits && number < count; number++)
        memory_free(layer.fits[number].lists);
    memory_free(layer.fits);
    image_sum_release(&sum);
    return status;
}
