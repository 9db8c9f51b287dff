/* What the pictures of a traced batch share. Private to this folder. */
#ifndef BLDTT_RUNTIME_DRAWING_H
#define BLDTT_RUNTIME_DRAWING_H

#include "runtime/record.h"

#include <stdio.h>

/* Need not check its writes. The locale is "C" meanwhile. */
typedef bldtt_status (*drawing)(const struct batch *batch, FILE *file);

bldtt_status draw_perfetto(const struct batch *batch, FILE *file);
bldtt_status draw_gantt(const struct batch *batch, FILE *file);
bldtt_status draw_graph(const struct batch *batch, FILE *file);

/* Warm for the upward pass, green for the downward, blue for the interactions between. */
const char *operation_color(int operation);

/* The workers that can run our tasks, in StarPU's order. */
struct lanes {
    int count;
    int of_worker[STARPU_NMAXWORKERS];
    char names[STARPU_NMAXWORKERS][24];
};

void lanes_create(struct lanes *lanes);

#endif
