#include "formats/rows.h"

#include <math.h>

#include "formats/fields.h"
#include "formats/header.h"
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
    bool header_repeats;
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

static bool refuse_word(const reader *reader, span field, int64_t column)
{
    const bool may_be_label =
        !reader->layout.named && reader->set->count == 1 && is_letter(*field.begin);
    return ROW_FAILURE(
        reader, "'%s' in column %" PRId64 " is not a number%s%s", excerpt_of(field).text,
        column + 1,
        may_be_label ? "; to pass over a column, add a header such as 'id x y z q', or use " : "",
        may_be_label ? columns_option(reader->request) : "");
}

static bool read_cell(reader *reader, span field, int64_t column)
{
    const int64_t place = reader->layout.columns.places[column];
    number number;
    if (place == PASSED_OVER)
        return !(span_equals(field, "total") || span_equals(field, "sum")) ||
               ROW_FAILURE(reader, "the row '%s' sums up the others; remove it",
                           excerpt_of(field).text);
    if (span_size(field) == 0)
        return ROW_FAILURE(reader, "column %" PRId64 " is empty", column + 1);
    if (!number_parse(field, &number))
        return refuse_word(reader, field, column);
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
        if (column < layout->columns.count && !read_cell(reader, field, column))
            return false;
        if (column < layout->columns.count || span_size(field) > 0)
            columns = column + 1;
    }
    if (columns == layout->columns.count)
        return true;
    if (reader->request->column_names)
        return ROW_FAILURE(reader, "%" PRId64 " columns, but %s names %" PRId64, columns,
                           columns_option(reader->request), layout->columns.count);
    return ROW_FAILURE(reader, "%" PRId64 " columns, but the %s on line %" PRId64 " has %" PRId64,
                       columns, layout->named ? "header" : "first row", layout->columns.line,
                       layout->columns.count);
}

/* Snapshots that were appended to one file each bring their own header. */
static void note_comment(reader *reader, span line)
{
    if (reader->header_repeats)
        return;
    const header header = header_of_comment(comment_text(line), 0);
    reader->header_repeats =
        header.axes == ALL_AXES && header.columns == reader->layout.columns.count;
    if (reader->header_repeats)
        WARNING_AT(
            reader->request, reader->layout.rows.number, "%s",
            "another header; the rows below are read like those above, and summed with them");
}

static bool read_rows(reader *reader)
{
    reader->set->columns = reader->layout.columns.strengths;
    for (span line; lines_next(&reader->layout.rows, &line);) {
        if (is_empty_or_comment(line))
            note_comment(reader, line);
        else if (!read_row(reader, line))
            return false;
    }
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

bool rows_read(const read_request *request, const layout *layout, particles *set)
{
    reader reader = {.request = request, .layout = *layout, .set = set};
    return read_rows(&reader) && check_marks(&reader);
}

bool rows_next(lines *rows, span *row)
{
    while (lines_next(rows, row))
        if (!is_empty_or_comment(*row))
            return true;
    return false;
}
