#include "formats/fields.h"

#include <math.h>

#include "formats/number.h"

/* "atom #3" is a label. */
static bool starts_remark(const char *at, span line)
{
    return *at == '#' && at > line.begin && is_blank(at[-1]) &&
           (at + 1 == line.end || !is_digit(at[1]));
}

static const char *field_end(const char *at, span line, char separator)
{
    for (; at < line.end && *at != separator; at++)
        if (*at <= '#' && ((*at == '\t' && separator == ' ') || starts_remark(at, line)))
            break;
    return at;
}

/* A quote inside a field is doubled. */
static const char *closing_quote(const char *opening, const char *end)
{
    for (const char *at = opening + 1; at < end; at++) {
        const bool quote_follows = at + 1 < end && at[1] == *opening;
        if (*at == *opening && !quote_follows)
            return at;
        at += *at == *opening;
    }
    return NULL;
}

bool fields_next(fields *fields, span *field)
{
    const span line = fields->rest;
    const char *at = line.begin;
    while (at < line.end && is_blank(*at) && !(*at == '\t' && fields->separator == '\t'))
        at++;
    if (fields->separator == ' ' && (at == line.end || starts_remark(at, line)))
        fields->finished = true;
    if (fields->finished)
        return false;

    const char *const begin = at, *closing = NULL;
    if (at < line.end && (*at == '"' || *at == '\'')) {
        closing = closing_quote(at, line.end);
        fields->unclosed_quote |= !closing && *at == '"';
        at = closing ? closing : at;
    }
    at = field_end(at, line, fields->separator);
    *field = span_trim((span){begin, at});
    if (closing && field->end == closing + 1)
        *field = span_trim((span){begin + 1, closing});

    fields->finished = at == line.end || *at == '#';
    fields->rest.begin = fields->finished || fields->separator == ' ' ? at : at + 1;
    return true;
}

span fields_first(span line, char separator)
{
    fields fields = fields_of(line, separator);
    span field;
    return fields_next(&fields, &field) ? field : span_of("");
}

bool fields_numbers(span line, int count, double *values)
{
    fields fields = fields_of(line, ' ');
    span field;
    for (int index = 0; index < count; index++) {
        number number;
        if (!fields_next(&fields, &field) || !number_parse(field, &number) ||
            !isfinite(number.value))
            return false;
        values[index] = number.value;
    }
    return !fields_next(&fields, &field);
}

census fields_census(span line, char separator)
{
    census census = {0};
    fields fields = fields_of(line, separator);
    span field;
    for (int64_t position = 1; fields_next(&fields, &field); position++) {
        number number;
        if (span_size(field) == 0)
            continue;
        census.fields = position;
        if (number_parse(field, &number))
            census.numbers++;
        else
            census.words++;
    }
    return census;
}

/* With no header to count on, tabs are only blanks, as they are often repeated to align. */
char fields_separator(span line, int64_t columns)
{
    char best = ' ';
    census best_census = fields_census(line, best);
    for (const char *separator = SEPARATORS; *separator != ' '; separator++) {
        const census census = fields_census(line, *separator);
        const int fit = (census.fields == columns) - (best_census.fields == columns);
        const int64_t gain = census.numbers - best_census.numbers;
        const bool wins_tie = best == ' ' && census.fields > 1;
        if ((columns > 0 || *separator != '\t') &&
            (fit > 0 || (fit == 0 && (gain > 0 || (gain == 0 && wins_tie))))) {
            best = *separator;
            best_census = census;
        }
    }
    return best;
}
