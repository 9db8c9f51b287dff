/* What a context says of the workers and the hardware. */
#ifndef BLDTT_TOOLS_MACHINE_H
#define BLDTT_TOOLS_MACHINE_H

#include <bldtt.h>

#include <stdbool.h>
#include <stdio.h>

enum { PROPERTIES = BLDTT_PROPERTY_RANK + 1 };

/* A copy, which outlives the context. */
typedef struct machine {
    int64_t property[PROPERTIES];
    double workers[3]; /* CPU, CUDA and OpenCL, of all ranks */
    char scheduler[64], isa[16], starpu_version[32];
} machine;

/* Makes a context that prints its warnings. `scheduler` may be NULL. The caller destroys the
 * context, even after a failure. */
bool machine_start(const char *scheduler, bldtt_context **context, machine *machine);

void machine_print_workers(FILE *stream, const machine *machine);

/* The same, among the versions, the devices and the topology. */
void machine_print(FILE *stream, const bldtt_context *context, const machine *machine);

/* "1.5 MB", as `format_bytes(bytes).text`. */
typedef struct formatted_bytes {
    char text[32];
} formatted_bytes;
formatted_bytes format_bytes(double bytes);

/* The command `bldtt info`. `stream` is NULL on a rank that only takes part. */
bool print_info(FILE *stream);

#endif
