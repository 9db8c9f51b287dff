/* The schedule in the Trace Event format, which Perfetto opens. Times are in microseconds. */
#include "runtime/drawing.h"

bldtt_status draw_perfetto(const struct batch *batch, FILE *file)
{
    struct lanes lanes;
    lanes_create(&lanes);
    fprintf(file,
            "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n"
            "{\"ph\":\"M\",\"pid\":1,\"name\":\"process_name\",\"args\":{\"name\":\"bldtt, %s\"}}",
            batch->runtime->scheduler);
    for (int lane = 0; lane < lanes.count; lane++)
        fprintf(file,
                ",\n{\"ph\":\"M\",\"pid\":1,\"tid\":%d,\"name\":\"thread_name\","
                "\"args\":{\"name\":\"%s\"}}",
                lane + 1, lanes.names[lane]);
    for (size_t i = 0; i < batch->record_count; i++) {
        const struct record *record = batch->records[i];
        if (record->worker >= 0)
            fprintf(file,
                    ",\n{\"ph\":\"X\",\"pid\":1,\"tid\":%d,\"name\":\"%s\",\"ts\":%.3f,"
                    "\"dur\":%.3f,\"args\":{\"task\":%zu,\"work\":%.0f}}",
                    lanes.of_worker[record->worker] + 1, record->name, 1e6 * record->start,
                    1e6 * (record->end - record->start), i, record->work);
    }
    fputs("\n]}\n", file);
    return BLDTT_OK;
}
