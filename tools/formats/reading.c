#include "formats/reading.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool reading_allocate(const read_request *request, const char *placed_by, int64_t strengths)
{
    reading *reading = request->reading;
    free(reading->origins);
    reading->placed_by = placed_by;
    reading->origins = calloc((size_t)(3 + strengths), sizeof *reading->origins);
    reading->count = reading->origins ? 3 + strengths : 0;
    return reading->origins || FAILURE("%s: out of memory", request->name);
}

void reading_free(reading *reading)
{
    free(reading->origins);
    *reading = (struct reading){0};
}

static void append_origin(description *result, const char *lead, const origin *origin)
{
    char *end = result->text + strlen(result->text);
    const size_t room = sizeof result->text - (size_t)(end - result->text);
    if (origin->column == 0)
        snprintf(end, room, "%s%s", lead, origin->name.text);
    else if (*origin->name.text)
        snprintf(end, room, "%scolumn %" PRId64 " (%s)", lead, origin->column, origin->name.text);
    else
        snprintf(end, room, "%scolumn %" PRId64, lead, origin->column);
}

description reading_describe(const reading *reading)
{
    enum { SHOWN = 9 };
    const char *const leads[] = {
        "x = ", ", y = ", ", z = ", reading->count > 4 ? ", strengths = " : ", strength = ", ", "};
    description result = {""};
    for (int64_t place = 0; place < reading->count && place < SHOWN; place++)
        append_origin(&result, leads[place < 4 ? place : 4], &reading->origins[place]);
    if (reading->count > SHOWN)
        append_origin(&result, reading->count > SHOWN + 1 ? ", ..., " : ", ",
                      &reading->origins[reading->count - 1]);
    return result;
}

location location_of(const read_request *request, int64_t line)
{
    location result;
    if (line > 0)
        snprintf(result.text, sizeof result.text, "%s:%" PRId64, request->name, line);
    else
        snprintf(result.text, sizeof result.text, "%s", request->name);
    return result;
}
