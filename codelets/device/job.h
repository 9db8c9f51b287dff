/* From a step's shapes to its program and its grid of thread blocks. */
#ifndef BLDTT_DEVICE_JOB_H
#define BLDTT_DEVICE_JOB_H

#include "operands.h"
#include "program.h"

/* Its body is BODY_none if no device can run the step. */
struct program program_for(enum step step, const struct numerics *numerics);

/* The operands' pointers are the device's, and are passed on unread; a pair step's table takes the
 * place of the operators. `groups` is the length of a list of groups or of families. */
bldtt_status device_job_describe(enum step step, const struct operands *operands, uint32_t groups,
                                 size_t clear_bytes, struct device_job *job);

#endif
