#include "api/objects.h"

#include "base/memory.h"

#include <inttypes.h>

const bldtt_options default_options = {.tolerance = 1e-6,
                                       .method = BLDTT_METHOD_AUTO,
                                       .check = BLDTT_CHECK_RETRY,
                                       .evaluations = 1,
                                       .right_hand_sides = 1};

static bldtt_status require_positive(const char *name, int64_t value)
{
    if (value < 1)
        return FAIL(BLDTT_ERROR_ARGUMENT, "%s is %" PRId64 ", but must be 1 or more", name, value);
    return BLDTT_OK;
}

bldtt_status bldtt_options_create(bldtt_options **options)
{
    REQUIRE_POINTER(options);
    bldtt_options *created = memory_new(1, sizeof *created);
    if (!created)
        return FAIL_MEMORY("options");
    *created = default_options;
    *options = created;
    return BLDTT_OK;
}

void bldtt_options_destroy(bldtt_options *options)
{
    memory_free(options);
}

bldtt_status bldtt_options_set_tolerance(bldtt_options *options, double tolerance)
{
    REQUIRE_POINTER(options);
    if (!(tolerance >= BLDTT_MIN_TOLERANCE && tolerance <= BLDTT_MAX_TOLERANCE))
        return FAIL(BLDTT_ERROR_ARGUMENT, "tolerance is %g, but must be from %g to %g", tolerance,
                    BLDTT_MIN_TOLERANCE, BLDTT_MAX_TOLERANCE);
    options->tolerance = tolerance;
    options->theta = 0;
    options->degree = 0;
    options->leaf_size = 0;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_parameters(bldtt_options *options, double theta, int degree,
                                          int64_t leaf_size)
{
    REQUIRE_POINTER(options);
    if (!(theta > 0 && theta < 1))
        return FAIL(BLDTT_ERROR_ARGUMENT, "theta is %g, but must be above 0 and below 1", theta);
    if (degree < 1 || degree > BLDTT_MAX_DEGREE)
        return FAIL(BLDTT_ERROR_ARGUMENT, "degree is %d, but must be from 1 to %d", degree,
                    BLDTT_MAX_DEGREE);
    TRY(require_positive("leaf_size", leaf_size));
    options->tolerance = 0;
    options->theta = theta;
    options->degree = degree;
    options->leaf_size = leaf_size;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_method(bldtt_options *options, bldtt_method method)
{
    REQUIRE_POINTER(options);
    if (!bldtt_method_name(method))
        return FAIL(BLDTT_ERROR_ARGUMENT, "method is %d, which is no bldtt_method", (int)method);
    options->method = method;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_check(bldtt_options *options, bldtt_check check)
{
    REQUIRE_POINTER(options);
    if ((unsigned)check > BLDTT_CHECK_SKIP)
        return FAIL(BLDTT_ERROR_ARGUMENT, "check is %d, which is no bldtt_check", (int)check);
    options->check = check;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_gradient(bldtt_options *options, int enabled)
{
    REQUIRE_POINTER(options);
    options->gradient = enabled;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_hessian(bldtt_options *options, int enabled)
{
    REQUIRE_POINTER(options);
    options->hessian = enabled;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_periodic(bldtt_options *options, int count, const double *vectors)
{
    REQUIRE_POINTER(options);
    return cell_create(count, vectors, &options->cell);
}

bldtt_status bldtt_options_set_deterministic(bldtt_options *options, int enabled)
{
    REQUIRE_POINTER(options);
    options->deterministic = enabled;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_workload(bldtt_options *options, int64_t evaluations,
                                        int64_t right_hand_sides)
{
    REQUIRE_POINTER(options);
    TRY(require_positive("evaluations", evaluations));
    TRY(require_positive("right_hand_sides", right_hand_sides));
    options->evaluations = evaluations;
    options->right_hand_sides = right_hand_sides;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_tracing(bldtt_options *options, int enabled)
{
    REQUIRE_POINTER(options);
    options->tracing = enabled;
    return BLDTT_OK;
}

bldtt_status bldtt_options_set_progress_callback(bldtt_options *options,
                                                 bldtt_progress_callback callback, void *user_data)
{
    REQUIRE_POINTER(options);
    options->progress = callback;
    options->progress_data = user_data;
    return BLDTT_OK;
}
