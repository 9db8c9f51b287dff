/* A list as text: a number on each line, perhaps under a name, and remarks after #. */
#include <math.h>

#include "formats/fields.h"
#include "formats/number.h"
#include "formats/readers.h"

static bool read_line(const read_request *request, span line, int64_t line_number, bool is_first,
                      particles *set)
{
    fields fields = fields_of(line, ' ');
    span field = {0}, extra;
    number number;
    const bool is_alone = fields_next(&fields, &field) && !fields_next(&fields, &extra);
    const bool is_number = is_alone && number_parse(field, &number);
    if (is_first && is_alone && !is_number && span_size(field) > 0 && is_letter(*field.begin))
        return true;
    if (!is_number || number.mark == ',' || !isfinite(number.value))
        return FAILURE_AT(request, line_number,
                          "'%s' is not one finite number with a decimal point",
                          excerpt_of(line).text);
    if (!particles_append(set))
        return false;
    for (int column = 0; column < 4; column++)
        *particles_cell(set, set->count - 1, column) = column == 3 ? number.value : 0;
    return true;
}

bool read_list(const read_request *request, span text, particles *set)
{
    lines lines = {.rest = text};
    bool is_first = true;
    set->columns = 1;
    for (span line; lines_next(&lines, &line);) {
        line = span_trim(line);
        if (span_size(line) == 0 || *line.begin == '#')
            continue;
        if (!read_line(request, line, lines.number, is_first, set))
            return false;
        is_first = false;
    }
    return true;
}
