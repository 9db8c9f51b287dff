/* The schedule in the Trace Event format, which Perfetto opens. Times are in microseconds. */
#include "runtime/trace/drawing.h"

bldtt_status draw_perfetto(const void *subject, FILE *file)
{
    const struct timeline *timeline = subject;
    fprintf(file,
            "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n"
            "{\"ph\":\"M\",\"pid\":1,\"name\":\"process_name\",\"args\":{\"name\":\"bldtt, %s\"}}",
            timeline->scheduler);
    for (int lane = 0; lane < (int)timeline->lane_count; lane++)
        fprintf(file,
                ",\n{\"ph\":\"M\",\"pid\":1,\"tid\":%d,\"name\":\"thread_name\","
                "\"args\":{\"name\":\"%s\"}}",
                lane + 1, timeline->lanes[lane]);
    for (size_t i = 0; i < timeline->bar_count; i++) {
        const struct bar *bar = &timeline->bars[i];
        fprintf(file,
                ",\n{\"ph\":\"X\",\"pid\":1,\"tid\":%d,\"name\":\"%s\",\"ts\":%.3f,"
                "\"dur\":%.3f,\"args\":{\"task\":%zu,\"work\":%.0f}}",
                bar->lane + 1, bar->name, 1e6 * bar->start, 1e6 * (bar->end - bar->start),
                bar->task, bar->work);
    }
    fputs("\n]}\n", file);
    return BLDTT_OK;
}
