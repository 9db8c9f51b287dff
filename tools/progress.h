/* A progress bar on standard error, for a terminal and a run that takes a while. */
#ifndef BLDTT_TOOLS_PROGRESS_H
#define BLDTT_TOOLS_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

double wall_seconds(void);

bool progress_can_show(void);

/* Says which of `count` evaluations comes next, from 0. */
void progress_begin(int64_t evaluation, int64_t count);

/* A bldtt_progress_callback. */
int progress_show(double fraction, void *unused);

/* Clears the bar's line, for other text. */
void progress_erase(void);

#endif
