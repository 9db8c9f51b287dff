/* The schedule as an SVG chart: a lane for each worker, a bar for each task. */
#include "runtime/trace/drawing.h"

#include <math.h>

/* In pixels. */
enum {
    WIDTH = 960,
    LEFT = 116,
    PLOT_WIDTH = 816,
    TOP = 40,
    LANE = 34,
    BAR = 28,
    AXIS = 44,
    LEGEND_ROW = 20,
    LEGEND_COLUMNS = 3,
    LEGEND_ROWS = 3
};

static double last_end(const struct timeline *timeline)
{
    double end = 1e-6;
    for (size_t i = 0; i < timeline->bar_count; i++)
        end = fmax(end, timeline->bars[i].end);
    return end;
}

static double busy_seconds(const struct timeline *timeline)
{
    double seconds = 0;
    for (size_t i = 0; i < timeline->bar_count; i++)
        seconds += timeline->bars[i].end - timeline->bars[i].start;
    return seconds;
}

/* 1, 2 or 5 times a power of ten, giving four to ten ticks. */
static double tick_step(double span)
{
    const double decade = pow(10, floor(log10(span)));
    return decade * (span > 5 * decade ? 1 : span > 2 * decade ? 0.5 : 0.2);
}

static void draw_axes(FILE *file, const struct timeline *timeline, double span)
{
    const int bottom = TOP + (int)timeline->lane_count * LANE;
    for (int lane = 0; lane < (int)timeline->lane_count; lane++)
        fprintf(file, "<text x='%d' y='%d' text-anchor='end'>%s</text>\n", LEFT - 8,
                TOP + lane * LANE + BAR / 2 + 4, timeline->lanes[lane]);
    const double step = tick_step(span);
    for (int tick = 0; tick * step <= span; tick++) {
        const double x = LEFT + PLOT_WIDTH * tick * step / span;
        fprintf(file,
                "<path d='M%.1f %dV%d' stroke='#ddd'/>"
                "<text x='%.1f' y='%d' text-anchor='middle'>%g ms</text>\n",
                x, TOP - 4, bottom, x, bottom + 14, 1e3 * tick * step);
    }
}

static void draw_tasks(FILE *file, const struct timeline *timeline, double span)
{
    fputs("<g stroke='white' stroke-width='0.2'>\n", file);
    for (size_t i = 0; i < timeline->bar_count; i++) {
        const struct bar *bar = &timeline->bars[i];
        const double seconds = bar->end - bar->start;
        fprintf(file,
                "<rect x='%.2f' y='%d' width='%.2f' height='%d' fill='%s'>"
                "<title>%s, %.3g ms</title></rect>\n",
                LEFT + PLOT_WIDTH * bar->start / span, TOP + bar->lane * LANE,
                PLOT_WIDTH * seconds / span, BAR, operation_color(bar->operation), bar->name,
                1e3 * seconds);
    }
    fputs("</g>\n", file);
}

/* The operations that ran, then all else. */
static void draw_legend(FILE *file, const struct timeline *timeline, int top)
{
    int entries = 0;
    for (int turn = 0; turn <= OPERATION_COUNT; turn++) {
        const int operation = turn < OPERATION_COUNT ? turn : OPERATION_NONE;
        size_t tasks = 0;
        double seconds = 0;
        for (size_t i = 0; i < timeline->bar_count; i++) {
            const struct bar *bar = &timeline->bars[i];
            if (bar->operation == operation) {
                tasks++;
                seconds += bar->end - bar->start;
            }
        }
        if (tasks == 0)
            continue;
        const int x = LEFT + entries / LEGEND_ROWS * PLOT_WIDTH / LEGEND_COLUMNS;
        const int y = top + entries++ % LEGEND_ROWS * LEGEND_ROW;
        fprintf(file,
                "<circle cx='%d' cy='%d' r='6' fill='%s'/>"
                "<text x='%d' y='%d'>%s: %zu task%s, %.1f ms</text>\n",
                x + 6, y - 4, operation_color(operation), x + 18, y,
                operation == OPERATION_NONE ? "other" : bldtt_operation_name(operation), tasks,
                tasks == 1 ? "" : "s", 1e3 * seconds);
    }
}

bldtt_status draw_gantt(const void *subject, FILE *file)
{
    const struct timeline *timeline = subject;
    const int lanes = (int)timeline->lane_count;
    const double span = last_end(timeline);
    const int legend_top = TOP + lanes * LANE + AXIS;
    const int height = legend_top + LEGEND_ROWS * LEGEND_ROW;
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='12'>\n"
            "<path d='M0 0H%dV%dH0z' fill='white'/>\n"
            "<text x='%d' y='22' font-size='14'>Scheduler %s: %.1f ms, %.1f%% idle</text>\n",
            WIDTH, height, WIDTH, height, LEFT, timeline->scheduler, 1e3 * span,
            100 * (1 - busy_seconds(timeline) / (span * lanes)));
    draw_axes(file, timeline, span);
    draw_tasks(file, timeline, span);
    draw_legend(file, timeline, legend_top);
    fputs("</svg>\n", file);
    return BLDTT_OK;
}
