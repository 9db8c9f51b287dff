/* Writes the rows of all ranks to one file, through rank 0. Both are collective. */
#ifndef BLDTT_TOOLS_OUTPUT_H
#define BLDTT_TOOLS_OUTPUT_H

#include "problem.h"

bool output_results(const problem *problem);
bool output_sources(const problem *problem);

#endif
