/* A local of order m gets the derivative of order m + n times the moment of order n. */
#include "images/far_images.h"

#include "base/error.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The locals of one result and one total degree, in all top cells. */
struct slice {
    const struct convolution *convolution;
    int result, total;
    struct matrix derivatives; /* the locals by the moments */
    struct matrix products;    /* the locals by the sources' cells and right-hand sides */
};

static void arrange_derivatives(const struct slice *slice, const double *list, int degree)
{
    double *to = slice->derivatives.values;
    for (int total = 0; total <= degree - slice->total; total++)
        for (int yz = 0; yz <= total; yz++)
            for (int z = 0; z <= yz; z++)
                for (int own = 0; own <= slice->total; to += ++own)
                    memcpy(to,
                           list + graded_index(slice->total - own + total - yz, own + yz - z, z),
                           (own + 1) * sizeof *to);
}

static void add_to_targets(const struct slice *slice, const int offset[3])
{
    const struct convolution *job = slice->convolution;
    const struct brick *brick = job->brick;
    const size_t size = graded_size(job->polynomials->degree);
    for (int source = 0; source < brick_cells(brick); source++) {
        int place[3], target = 0;
        bool inside = true;
        brick_place_of(brick, source, place);
        for (int axis = 0; axis < 3; axis++)
            place[axis] += offset[axis];
        brick_reduce(brick, (int[3]){0}, place);
        for (int axis = 0; axis < 3; axis++) {
            inside &= place[axis] >= 0 && place[axis] < brick->counts[axis];
            target = target * brick->counts[axis] + place[axis];
        }
        for (int rhs = 0; rhs < job->right_hand_sides && inside; rhs++) {
            const double *from =
                matrix_column(slice->products, source * job->right_hand_sides + rhs);
            double *to =
                job->locals +
                ((size_t)(target * job->right_hand_sides + rhs) * job->results + slice->result) *
                    size +
                graded_size(slice->total - 1);
            for (int i = 0; i < slice->products.rows; i++)
                to[i] += from[i];
        }
    }
}

static void add_offset(const struct slice *slice, int number)
{
    const struct convolution *job = slice->convolution;
    const struct offset_polynomials *polynomials = &job->polynomials->offsets[number];
    const int size = graded_size(job->polynomials->degree),
              own_size = graded_size(polynomials->degree);
    const int depth = graded_size(polynomials->degree - slice->total);
    const double *lists = (const double *)((const char *)job->polynomials + polynomials->start);
    matrix_clear(slice->products);
    for (int s = 0; s < job->strengths; s++) {
        arrange_derivatives(slice, lists + (size_t)(slice->result * job->strengths + s) * own_size,
                            polynomials->degree);
        const struct matrix moments = {job->moments + (size_t)s * size, depth,
                                       slice->products.columns, job->strengths * size, false};
        matrix_add_product(1, matrix_columns(slice->derivatives, 0, depth), moments,
                           slice->products);
    }
    int offset[3];
    offset_of_number(job->brick, number, offset);
    add_to_targets(slice, offset);
}

static bldtt_status convolve_slice(void *argument, size_t index)
{
    const struct convolution *job = argument;
    const struct image_operator *polynomials = job->polynomials;
    struct slice slice = {job, (int)index % job->results, .total = (int)index / job->results};
    const int rows = (slice.total + 1) * (slice.total + 2) / 2;
    bldtt_status status =
        matrix_create(rows, graded_size(polynomials->degree - slice.total), &slice.derivatives);
    if (status == BLDTT_OK)
        status =
            matrix_create(rows, brick_cells(job->brick) * job->right_hand_sides, &slice.products);
    for (int number = 0; number < polynomials->offset_count && status == BLDTT_OK; number++)
        if (polynomials->offsets[number].degree >= slice.total)
            add_offset(&slice, number);
    matrix_destroy(&slice.derivatives);
    matrix_destroy(&slice.products);
    return status;
}

bldtt_status far_images_convolve(const struct parallel *parallel,
                                 const struct convolution *convolution)
{
    return parallel_for(parallel, "far_images",
                        (size_t)(convolution->polynomials->degree + 1) * convolution->results,
                        convolve_slice, (void *)convolution);
}
