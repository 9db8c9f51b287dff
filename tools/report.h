/* The JSON report: an object for a sum, and an array of them for a comparison. */
#ifndef BLDTT_TOOLS_REPORT_H
#define BLDTT_TOOLS_REPORT_H

#include "run.h"

bool write_report(const problem *problem, const run *runs, int count);

#endif
