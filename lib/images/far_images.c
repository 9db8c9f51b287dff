#include "images/far_images.h"

#include "base/error.h"
#include "base/memory.h"
#include "kernels/piecewise.h"
#include "operators/cache.h"

#include <string.h>

/* The traversal is repeated for each near image. */
enum { MOST_NEAR_IMAGES = 1400 };

/* Under a power of r, the far images' share of a result is about that of a top cell's distance, or
 * of the radius that it is softened over. A kernel that has decayed by then is measured nearer. */
static void measure_sizes(struct image_request *request)
{
    for (int octave = 0; octave < 12; octave++) {
        const double share = ldexp(1, -octave), r = share * fmax(1, request->rough);
        double entries[MAX_FORM_ENTRIES];
        request->loops->sample(&request->kernel, 1, (double[]){r * 2 / 7, r * 3 / 7, r * 6 / 7},
                               entries);
        for (int entry = 0; entry < image_entries(request); entry++) {
            const int order = image_order(request, entry);
            request->sizes[order] =
                fmax(request->sizes[order], fabs(entries[entry]) * pow(share, 3 + order));
        }
    }
}

static struct cache_key key_of(const struct image_request *request)
{
    const struct kernel *kernel = &request->kernel;
    const struct brick *brick = &request->brick;
    struct cache_key key = {.formula = kernel->formula,
                            .order = kernel->order,
                            .unit = kernel_is_builtin(kernel) ? 0 : kernel->unit,
                            .content = kernel->table ? kernel->table->hash : 0,
                            .tolerance = request->tolerance,
                            .rough = request->rough,
                            .is_reference = request->is_reference};
    memcpy(key.parameters, kernel->parameters, sizeof key.parameters);
    memcpy(key.metric, brick->metric, sizeof key.metric);
    for (int j = 0; j < 3; j++) {
        key.counts[j] = brick->counts[j];
        key.axes[j] = brick->axes[j];
        for (int axis = 0; axis < 3; axis++)
            key.periods[j][axis] = brick->periods[j][axis];
    }
    return key;
}

static bldtt_status build(struct image_request *request, struct image_operator **built)
{
    const struct brick *brick = &request->brick;
    measure_sizes(request);
    *built = NULL;
    for (double near = fmax(1, ceil(request->rough)); !*built; near += 1 + floor(near / 3)) {
        double images = 1;
        for (int j = 0; j < brick->cell.periods; j++)
            images *= 1 + 2 * ceil(near / brick->counts[brick->axes[j]]);
        if (images > MOST_NEAR_IMAGES || near > 40)
            return FAIL(
                BLDTT_ERROR_LIMIT,
                "no periodic sum: the kernel is not smooth even %.3g away, which is too many "
                "cells; repeat the cell",
                near * brick->unit);
        if (usual_degree(brick, request->tolerance, near) < MAX_CUBE_SIDE - 3)
            TRY(image_operator_build(request, (int)near, built));
    }
    return BLDTT_OK;
}

bldtt_status far_images_acquire(struct operator_cache *cache, struct image_request request,
                                struct far_images *far)
{
    const struct cache_key key = key_of(&request);
    struct operator_entry *entry = cache_find(cache, &key);
    const bool missing = !entry;
    if (missing) {
        struct image_operator *built;
        TRY(build(&request, &built));
        entry = cache_insert(cache, &key, built, built->bytes);
        if (!entry)
            return FAIL_MEMORY("the operator of the far images");
    }
    *far = (struct far_images){entry_contents(entry), entry, NULL, missing};
    return BLDTT_OK;
}

bldtt_status far_images_agree(struct comm *comm, struct far_images *far)
{
    const struct image_operator *own = far->polynomials;
    const double shape = own->near * (MAX_CUBE_SIDE + 1) + own->degree;
    double range[] = {shape, -shape};
    size_t bytes = own->bytes;
    TRY(comm_reduce(comm, REDUCE_MAX, range, 2));
    if (range[0] == -range[1])
        return BLDTT_OK;
    TRY(comm_broadcast(comm, &bytes, sizeof bytes));
    far->borrowed = memory_new(bytes, 1);
    if (!far->borrowed)
        return FAIL_MEMORY("the operator of the far images");
    if (comm->rank == 0)
        memcpy(far->borrowed, own, bytes);
    far->polynomials = far->borrowed;
    return comm_broadcast(comm, far->borrowed, bytes);
}

void far_images_release(struct operator_cache *cache, struct far_images *far)
{
    memory_free(far->borrowed);
    if (far->entry)
        cache_release(cache, far->entry);
    *far = (struct far_images){0};
}
