#include "formats/frames.h"

/* Moves to the next line that holds something, if there is one. */
static bool skip_gap(lines *text)
{
    lines next = *text;
    span line;
    if (!rows_next(&next, &line))
        return false;
    *text = (lines){{line.begin, text->rest.end}, next.number - 1};
    return true;
}

static bool take_frame(const read_request *request, lines *text, heading_taker take, frame *frame)
{
    frame->heading = *text;
    if (!take(request, text, &frame->count))
        return false;
    frame->heading.rest.end = text->rest.begin;
    frame->rows = *text;
    for (span line; text->number - frame->rows.number < frame->count && lines_next(text, &line);)
        continue;
    frame->rows.rest.end = text->rest.begin;
    frame->complete = text->number - frame->rows.number == frame->count;
    return true;
}

bool frames_check(const read_request *request, int64_t frames)
{
    return request->reading->frame <= frames ||
           FAILURE("%s: there is no frame %" PRId64 ": the file has %" PRId64, request->name,
                   request->reading->frame, frames);
}

bool frames_choose(const read_request *request, span text, heading_taker take, frame *chosen)
{
    reading *reading = request->reading;
    lines rest = {.rest = text};
    *chosen = (frame){0};
    for (reading->frames = 0; skip_gap(&rest);) {
        frame frame;
        if (!take_frame(request, &rest, take, &frame))
            return false;
        if (++reading->frames == reading->frame)
            *chosen = frame;
        if (!frame.complete && reading->frames == reading->frame)
            return FAILURE_AT(request, frame.heading.number + 1,
                              "the file ends before the last row of the %s frame that starts here",
                              reading->format);
        if (!frame.complete) /* as while a simulation is still writing */
            WARNING_AT(request, frame.heading.number + 1, "%s", "the last frame is cut short");
    }
    return frames_check(request, reading->frames);
}

bool frame_read(const read_request *request, const frame *frame, const columns *columns,
                particles *set)
{
    const layout layout = {frame->rows, ' ', columns->line <= frame->rows.number, *columns};
    if (!rows_read(request, &layout, set))
        return false;
    return set->count == frame->count ||
           FAILURE_AT(request, frame->heading.number + 1,
                      "this frame should have %" PRId64 " rows, but has %" PRId64, frame->count,
                      set->count);
}

void warn_of_periodic_cell(const read_request *request, int64_t line)
{
    if (request->strengths > 0 && request->cell_use == CELL_UNEXPECTED)
        WARNING_AT(request, line, "%s",
                   "the cell is periodic, but the sum is in free space; see --periodic");
}
