#include "base/parallel.h"

#include "base/error.h"

static bldtt_status run_in_order(const struct parallel *self, const char *name, size_t count,
                                 parallel_job job, void *argument)
{
    (void)self;
    (void)name;
    for (size_t index = 0; index < count; index++)
        TRY(job(argument, index));
    return BLDTT_OK;
}

const struct parallel parallel_serial = {.run = run_in_order, .width = 1};
