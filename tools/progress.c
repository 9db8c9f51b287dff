#include "progress.h"

#include <math.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

static const double QUIET_SECONDS = 0.5;
static const char FULL_BAR[] = "########################################";

enum { BAR_WIDTH = sizeof FULL_BAR - 1 };

static struct {
    double start;
    int64_t evaluation, count;
    int columns_drawn;
} bar;

double wall_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool progress_can_show(void)
{
    return isatty(STDERR_FILENO);
}

void progress_begin(int64_t evaluation, int64_t count)
{
    if (evaluation == 0)
        bar.start = wall_seconds();
    bar.evaluation = evaluation;
    bar.count = count;
}

int progress_show(double fraction, void *unused)
{
    (void)unused;
    const double elapsed = wall_seconds() - bar.start;
    const double done = ((double)bar.evaluation + fmin(fmax(fraction, 0), 1)) / (double)bar.count;
    if (elapsed >= QUIET_SECONDS)
        bar.columns_drawn = fprintf(stderr, "\r[%-*.*s] %3.0f%%  %.0f s", BAR_WIDTH,
                                    (int)(done * BAR_WIDTH), FULL_BAR, 100 * done, elapsed);
    return 0;
}

void progress_erase(void)
{
    if (bar.columns_drawn > 0)
        fprintf(stderr, "\r%*s\r", bar.columns_drawn, "");
    bar.columns_drawn = 0;
}
