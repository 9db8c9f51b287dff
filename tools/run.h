/* One run of a problem under one scheduler, and what was measured. */
#ifndef BLDTT_TOOLS_RUN_H
#define BLDTT_TOOLS_RUN_H

#include "machine.h"
#include "problem.h"
#include "ranks.h"

enum {
    STATISTICS = BLDTT_STAT_P99_ERROR + 1,
    OPERATIONS = BLDTT_OPERATION_PROXY_TO_TARGET + 1,
    MEASURES = BLDTT_MEASURE_WORK + 1
};

typedef struct timings {
    double startup, read, plan, write;
    double evaluate;      /* the first evaluation */
    double fastest, mean; /* of the later ones; NaN if there are none */
} timings;

typedef struct run {
    machine machine;
    timings seconds;
    double statistic[STATISTICS]; /* these two are of the last evaluation */
    double measure[OPERATIONS][MEASURES];
    spread spreads[SPREADS]; /* over the ranks, if there are several */
    bldtt_method method;
    bool missed; /* the results are there, but not within the tolerance */
} run;

/* Starts the workers, plans, evaluates into the problem's results, and writes any trace and graph.
 * `scheduler` may be NULL. */
bool run_problem(problem *problem, const char *scheduler, run *run);

/* The tasks of one kind of worker, over all operations. */
double run_tasks(const run *run, bldtt_measure kind);

#endif
