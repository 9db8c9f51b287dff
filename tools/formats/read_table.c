/* The rows of a text table. Every line from the first row on is a row, a comment or an error. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/messages.h"
#include "formats/fields.h"
#include "formats/header.h"
#include "formats/layout.h"
#include "formats/number.h"

typedef struct sighting {
    span text;
    int64_t line; /* 0 if there has been none */
} sighting;

typedef struct reader {
    const read_request *request;
    layout layout;
    particles *set;
    sighting point, comma; /* the first number with each mark */
    bool mark_is_decimal;  /* some number's mark cannot be one between thousands */
} reader;

#define ROW_FAILURE(reader, ...)                                                                   \
    FAILURE_AT((reader)->request, (reader)->layout.rows.number, __VA_ARGS__)

/* In a file with both marks, one of them must separate thousands or columns. */
static bool note_mark(reader *reader, span field, const number *number)
{
    const bool comma = number->mark == ',';
    sighting *same = comma ? &reader->comma : &reader->point;
    const sighting *other = comma ? &reader->point : &reader->comma;
    if (other->line > 0)
        return ROW_FAILURE(reader,
                           "'%s' and '%s' on line %" PRId64 " have different decimal marks; use "
                           "one, and none between thousands",
                           excerpt_of(field).text, excerpt_of(other->text).text, other->line);
    if (same->line == 0)
        *same = (sighting){field, reader->layout.rows.number};
    reader->mark_is_decimal |= !number->maybe_grouped;
    return true;
}

static bool read_cell(reader *reader, span field, int64_t column)
{
    const int64_t place = reader->layout.places[column];
    number number;
    if (place == PASSED_OVER)
        return !(span_equals(field, "total") || span_equals(field, "sum")) ||
               ROW_FAILURE(reader, "the row '%s' sums up the others; remove it",
                           excerpt_of(field).text);
    if (span_size(field) == 0)
        return ROW_FAILURE(reader, "column %" PRId64 " is empty", column + 1);
    if (!number_parse(field, &number))
        return ROW_FAILURE(reader, "'%s' in column %" PRId64 " is not a number%s",
                           excerpt_of(field).text, column + 1,
                           reader->layout.named || reader->set->count > 1 ||
                                   !is_letter(*field.begin)
                               ? ""
                               : "; to pass over a column, add a header such as 'id x y z q'");
    if (!isfinite(number.value))
        return ROW_FAILURE(reader, "'%s' in column %" PRId64 " is not a finite number",
                           excerpt_of(field).text, column + 1);
    *particles_cell(reader->set, reader->set->count - 1, place) = number.value;
    return !number.mark || note_mark(reader, field, &number);
}

static bool read_row(reader *reader, span line)
{
    const layout *layout = &reader->layout;
    fields fields = fields_of(line, layout->separator);
    int64_t column = 0, columns = 0;
    if (!particles_append(reader->set))
        return false;
    for (span field; fields_next(&fields, &field); column++) {
        if (fields.unclosed_quote)
            return ROW_FAILURE(reader, "the quote in column %" PRId64 " is not closed on its line",
                               column + 1);
        if (column < layout->columns && !read_cell(reader, field, column))
            return false;
        if (column < layout->columns || span_size(field) > 0)
            columns = column + 1;
    }
    if (columns != layout->columns)
        return ROW_FAILURE(
            reader, "%" PRId64 " columns, but the %s on line %" PRId64 " has %" PRId64, columns,
            layout->named ? "header" : "first row", layout->line, layout->columns);
    return true;
}

static bool read_rows(reader *reader)
{
    reader->set->columns = reader->layout.strengths;
    for (span line; lines_next(&reader->layout.rows, &line);)
        if (!is_empty_or_comment(line) && !read_row(reader, line))
            return false;
    return true;
}

/* Semicolons are the separator of those who write decimal commas, and points between thousands. */
static bool check_marks(const reader *reader)
{
    const bool semicolons = reader->layout.separator == ';';
    if (reader->mark_is_decimal)
        return true;
    if (reader->point.line > 0 && semicolons)
        WARNING_AT(reader->request, reader->point.line,
                   "the point in '%s' is taken to mark decimals, not thousands",
                   excerpt_of(reader->point.text).text);
    if (reader->comma.line > 0 && !semicolons)
        return FAILURE_AT(reader->request, reader->comma.line,
                          "the comma in '%s' could mark decimals or thousands; write a decimal "
                          "point, or put semicolons between the columns",
                          excerpt_of(reader->comma.text).text);
    return true;
}

static bool first_column_counts_rows(const particles *set)
{
    for (int64_t row = 1; row < set->count; row++)
        if (*particles_cell(set, row, 0) != set->points[0] + (double)row)
            return false;
    return set->count >= 3 && (set->points[0] == 0 || set->points[0] == 1);
}

static bool first_row_counts_columns(const particles *set)
{
    for (int64_t column = 0; column < 3 + set->columns; column++)
        if (*particles_cell(set, 0, column) != (double)column)
            return false;
    return true;
}

/* Numbers that label rows or columns are valid data too, so they can only be pointed out. */
static void warn_of_labels(const reader *reader)
{
    const read_request *request = reader->request;
    if (reader->layout.columns > 3 + request->strengths && first_column_counts_rows(reader->set))
        warning("%s: the first column counts the rows but is read as x; if it is an id, add a "
                "header such as 'id x y z q'",
                request->name);
    if (first_row_counts_columns(reader->set) && reader->point.line > reader->layout.line)
        WARNING_AT(
            request, reader->layout.line, "%s",
            "this line counts the columns but is read as a point; remove it if it is a header");
}

bool read_table(const read_request *request, span text, particles *set)
{
    reader reader = {.request = request, .set = set};
    const bool done =
        layout_find(request, text, &reader.layout) && read_rows(&reader) && check_marks(&reader);
    if (done && !reader.layout.named)
        warn_of_labels(&reader);
    free(reader.layout.places);
    return done;
}
