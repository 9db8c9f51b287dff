/* The device text as OpenCL kernels, each built when a device first needs it. Knows nothing of
 * StarPU. */
#ifndef BLDTT_OPENCL_PROGRAMS_H
#define BLDTT_OPENCL_PROGRAMS_H

#include "device/program.h"

#include <CL/cl.h>

/* Generated from entry.cl. */
extern const char *const opencl_source[];
extern const unsigned opencl_source_lines;

/* Programs last while anyone holds a reference, during which the queues must last too. */
void opencl_programs_retain(void);
void opencl_programs_release(void);

/* Builds the program for the queue's device, unless that is done. Thread-safe. */
bldtt_status opencl_build(cl_command_queue queue, const struct program *program);

/* One thread at a time may use a queue. */
bldtt_status opencl_enqueue(const struct device_job *job, cl_command_queue queue);

#endif
