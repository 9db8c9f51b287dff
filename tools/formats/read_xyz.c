/* XYZ files. A frame is a count, a comment, and a row for each atom: its element, x, y, z and
 * perhaps more. In extended XYZ, the comment is KEY=VALUE pairs, and Properties names the columns.
 */
#include <math.h>
#include <string.h>

#include "formats/fields.h"
#include "formats/frames.h"
#include "formats/header.h"
#include "formats/number.h"
#include "formats/readers.h"

static bool is_count(span line, int64_t *count)
{
    return fields_census(line, ' ').fields == 1 && span_to_count(fields_first(line, ' '), count);
}

static bool take_heading(const read_request *request, lines *text, int64_t *count)
{
    span line;
    if (lines_next(text, &line) && !is_count(line, count))
        return FAILURE_AT(request, text->number,
                          "'%s' follows the atoms that this XYZ file counted, and starts no frame",
                          excerpt_of(line).text);
    if (!lines_next(text, &line))
        *count = -1;
    return true;
}

static bool take_start(lines *text, int64_t *count, span *comment)
{
    span line;
    return rows_next(text, &line) && is_count(line, count) && lines_next(text, comment);
}

static span comment_of(const frame *frame)
{
    lines heading = frame->heading;
    int64_t count;
    span comment;
    return take_start(&heading, &count, &comment) ? comment : span_of("");
}

/* ---- The comment's pairs --------------------------------------------------------------------- */

/* Takes a key or a value. Quotes and brackets hold blanks, and are left off. */
static span take_token(span *text)
{
    *text = span_trim(*text);
    const char *const opening = span_size(*text) > 0 ? strchr("\"'{[", *text->begin) : NULL;
    const char closing = !opening ? 0 : *opening == '{' ? '}' : *opening == '[' ? ']' : *opening;
    span token = {text->begin + (opening != NULL), text->begin + (opening != NULL)};
    for (int depth = 1; token.end < text->end; token.end++) {
        const char c = *token.end;
        depth += !opening ? 0 : c == closing ? -1 : c == *opening;
        if (opening ? depth == 0 : is_blank(c) || c == '=')
            break;
        token.end += c == '\\' && token.end + 1 < text->end;
    }
    text->begin = token.end + (opening && token.end < text->end);
    return token;
}

static bool find_value(span comment, const char *key, span *value)
{
    while (span_size(comment) > 0) {
        const span token = take_token(&comment);
        comment = span_trim(comment);
        if (!span_starts_with(comment, "="))
            continue;
        comment.begin++;
        *value = take_token(&comment);
        if (span_equals(token, key))
            return true;
    }
    return false;
}

/* A lattice is periodic unless pbc says otherwise. */
static bool is_periodic(span comment)
{
    span value;
    if (!find_value(comment, "Lattice", &value))
        return false;
    return !find_value(comment, "pbc", &value) || span_contains(value, 'T') ||
           span_contains(value, 't') || span_contains(value, '1');
}

/* The next item of a list, whose blanks, commas and brackets all separate. */
static bool take_item(span *list, span *item)
{
    const span separators = span_of(" \t,[]");
    while (span_size(*list) > 0 && span_contains(separators, *list->begin))
        list->begin++;
    *item = (span){list->begin, list->begin};
    while (item->end < list->end && !span_contains(separators, *item->end))
        item->end++;
    list->begin = item->end;
    return span_size(*item) > 0;
}

static bool read_periods(const read_request *request, span comment, int64_t line)
{
    span lattice, flags, item;
    double vectors[3][3];
    if (!find_value(comment, "Lattice", &lattice))
        return true;
    for (int i = 0; i <= 9; i++) {
        number number;
        if (take_item(&lattice, &item) != (i < 9) || (i < 9 && !number_parse(item, &number)))
            return FAILURE_AT(request, line, "%s", "Lattice needs nine numbers");
        if (i < 9)
            vectors[i / 3][i % 3] = number.value;
    }
    if (!find_value(comment, "pbc", &flags))
        flags = span_of("T T T");
    for (int j = 0; j <= 3; j++) {
        if (take_item(&flags, &item) != (j < 3) ||
            (j < 3 && !span_contains(span_of("Tt1Ff0"), *item.begin)))
            return FAILURE_AT(request, line, "%s", "pbc needs three of T and F");
        if (j < 3 && span_contains(span_of("Tt1"), *item.begin))
            periods_add(&request->reading->periods, vectors[j]);
    }
    return true;
}

/* ---- Extended XYZ ---------------------------------------------------------------------------- */

bool is_extended_xyz(const char *path, span text)
{
    (void)path;
    lines lines = {.rest = text};
    int64_t count;
    span comment, value;
    return take_start(&lines, &count, &comment) && find_value(comment, "Properties", &value);
}

/* Takes NAME:TYPE:WIDTH. */
static bool take_property(fields *list, span *text, int64_t *width)
{
    span type, digits;
    return fields_next(list, text) && fields_next(list, &type) && span_size(type) == 1 &&
           fields_next(list, &digits) && span_to_count(digits, width) && *width > 0;
}

static bool name_properties(const read_request *request, const frame *frame, columns *columns)
{
    const int64_t line = frame->rows.number;
    const int64_t most = (int64_t)span_size(frame->rows.rest) + 1000;
    span properties, text;
    int64_t count = 0, width;
    if (!find_value(comment_of(frame), "Properties", &properties))
        properties = span_of("species:S:1:pos:R:3");
    for (fields list = fields_of(properties, ':'); !list.finished; count += width)
        if (!take_property(&list, &text, &width) || count + width > most)
            return FAILURE_AT(request, line,
                              "Properties should list NAME:TYPE:WIDTH for the rows, but is '%s'",
                              excerpt_of(properties).text);
    if (!columns_allocate(request, line, count, columns))
        return false;
    name *name = columns->names;
    for (fields list = fields_of(properties, ':'); take_property(&list, &text, &width);) {
        for (int part = 0; part < width; part++, name++) {
            *name = name_of(text, name - columns->names);
            name->index = width == 3 ? part : -1;
            name->part = part + 1;
        }
    }
    return true;
}

static bool place_properties(const read_request *request, columns *columns)
{
    if (request->column_names)
        return columns_place_by_option(request, columns);
    for (const name *name = columns->names; name < columns->names + columns->count; name++) {
        if (name->index == 0 &&
            (span_equals(name->text, "pos") || span_equals(name->text, "position") ||
             span_equals(name->text, "positions"))) {
            for (int axis = 0; axis < 3; axis++)
                columns->places[name->column + axis] = axis;
            return columns_place_properties(request, columns);
        }
    }
    return FAILURE_AT(request, columns->line, "Properties has no pos:R:3; name the columns with %s",
                      columns_option(request));
}

/* ---- Plain XYZ ------------------------------------------------------------------------------- */

static bool starts_with_atomic_number(span row)
{
    number number;
    return number_parse(fields_first(row, ' '), &number) && number.value >= 1 &&
           number.value <= 118 && number.value == floor(number.value);
}

/* "8 0.0 0.0 1.5" is an atom, where "8 0 0 1.5" and "8.0 0.0 0.0 1.5" may be charges on a grid. */
static bool only_first_is_whole(span row)
{
    fields fields = fields_of(row, ' ');
    span field;
    for (int column = 0; fields_next(&fields, &field); column++)
        if (span_contains(field, '.') != (column > 0))
            return false;
    return true;
}

static bool has_rows(lines rows, int64_t count)
{
    for (span row; count > 0 && rows_next(&rows, &row);)
        count--;
    return count == 0;
}

static bool lists_atomic_numbers(lines rows, int64_t count)
{
    span row;
    for (int64_t index = 0; index < count && rows_next(&rows, &row); index++)
        if (!starts_with_atomic_number(row))
            return false;
    return count > 0;
}

/* A table may start with a count too, and its first column may hold whole numbers. */
bool is_xyz(const char *path, span text)
{
    lines rows = {.rest = text};
    int64_t count;
    span comment, row;
    if (!take_start(&rows, &count, &comment))
        return false;
    lines next = rows;
    if (!lines_next(&next, &row) || is_empty_or_comment(row))
        return false;
    const census first = fields_census(row, ' ');
    if (first.fields < 4 || first.numbers < 3 || fields_separator(row, 0) != ' ')
        return false;
    if (is_letter(*span_trim(row).begin))
        return true;
    const header header = header_of(comment_text(comment), 0);
    const bool is_headed = header.axes == ALL_AXES && header.columns == first.fields;
    const bool is_row =
        fields_census(comment, ' ').numbers == first.fields && !has_rows(rows, count);
    if (!has_extension(path, ".xyz") &&
        (is_headed || (first.fields == 4 && !only_first_is_whole(row))))
        return false;
    return !is_row && lists_atomic_numbers(rows, count);
}

/* The comment may be a header, with or without the element. */
static bool place_plain(const read_request *request, const frame *frame, columns *columns)
{
    lines rows = frame->rows;
    span row = span_of("");
    lines_next(&rows, &row);
    const int64_t count = fields_census(row, ' ').fields, extra = count - 4;
    const header header = header_of(span_trim(comment_text(comment_of(frame))), frame->rows.number);
    const int64_t unnamed = count - header.columns;
    if (!request->column_names && header.axes == ALL_AXES && (unnamed == 0 || unnamed == 1))
        return header_name_columns(request, &header, unnamed, columns) &&
               columns_place_by_name(request, columns);
    if (!columns_allocate(request, rows.number, count, columns))
        return false;
    if (request->column_names)
        return columns_place_by_option(request, columns);
    if (starts_with_atomic_number(row) && !has_extension(request->name, ".xyz"))
        WARNING_AT(request, rows.number, "%s",
                   "this is taken for an XYZ file, and its first column for atomic numbers");
    /* Three more columns are a vector, such as a velocity. */
    if (request->strengths == 0 || extra == request->strengths || extra == request->strengths + 3)
        return columns_place_by_format(request, 1, columns);
    if (extra == 0)
        return FAILURE_AT(request, rows.number, "%s",
                          "this XYZ file has only elements and positions; add the strengths as "
                          "further columns, or name the columns with --columns");
    return FAILURE_AT(request, rows.number,
                      "this XYZ file has %" PRId64 " column%s after x, y and z, but this kernel "
                      "needs %d; name the columns with --columns, as in -,x,y,z,q,-",
                      extra, extra == 1 ? "" : "s", request->strengths);
}

static bool read_frame(const read_request *request, span text, bool extended, particles *set)
{
    frame frame;
    columns columns = {0};
    const bool done = frames_choose(request, text, take_heading, &frame) &&
                      (extended ? name_properties(request, &frame, &columns) &&
                                      place_properties(request, &columns)
                                : place_plain(request, &frame, &columns)) &&
                      frame_read(request, &frame, &columns, set) &&
                      (request->cell_use != CELL_WANTED ||
                       read_periods(request, comment_of(&frame), frame.rows.number));
    if (done && is_periodic(comment_of(&frame)))
        warn_of_periodic_cell(request, frame.rows.number);
    columns_free(&columns);
    return done;
}

bool read_extended_xyz(const read_request *request, span text, particles *set)
{
    return read_frame(request, text, true, set);
}

bool read_xyz(const read_request *request, span text, particles *set)
{
    return read_frame(request, text, false, set);
}
