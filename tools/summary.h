/* What the command prints for people. */
#ifndef BLDTT_TOOLS_SUMMARY_H
#define BLDTT_TOOLS_SUMMARY_H

#include "run.h"

void print_summary(FILE *stream, const problem *problem, const run *run);

/* The heading describes the problem by its first run. */
void print_comparison_heading(FILE *stream, const problem *problem, const run *run);
void print_comparison_row(FILE *stream, const run *run);

#endif
