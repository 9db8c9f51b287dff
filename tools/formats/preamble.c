#include "formats/preamble.h"

#include <string.h>

#include "formats/fields.h"
#include "formats/rows.h"

static bool has_fields(span row, int64_t count)
{
    return fields_census(row, fields_separator(row, count)).fields == count;
}

bool header_fits(const header *header, span row)
{
    return header->line > 0 && has_fields(row, header->columns);
}

/* Blanks find the axes in "x in pc, y in pc, z in pc" too, but only commas fit the row. */
static header refit(header header, span row)
{
    if (header.axes != ALL_AXES || header_fits(&header, row))
        return header;
    for (const char *separator = SEPARATORS; *separator != ' '; separator++) {
        const struct header other = header_split(header.text, header.line, *separator);
        if (other.axes == ALL_AXES && header_fits(&other, row))
            return other;
    }
    return header;
}

/* "Columns: x y z" holds "x y z". */
static span after_caption(span text)
{
    const char *colon = memchr(text.begin, ':', span_size(text));
    if (colon && colon + 1 < text.end && is_blank(colon[1]))
        text.begin = colon + 1;
    return text;
}

/* ---- Finding the first row ------------------------------------------------------------------- */

static bool is_row(const read_request *request, const preamble *preamble, span line, census census)
{
    if (preamble->header.line > 0)
        return census.numbers > 0;
    if (census.numbers >= 2 && census.numbers > census.words)
        return true;
    return census.numbers >= 3 &&
           (header_fits(&preamble->commented, line) ||
            (preamble->title.numbers_columns && census.fields >= preamble->title.columns) ||
            (request->column_names && has_fields(line, columns_listed(request->column_names))));
}

static bool is_all_decimals(span row, char separator)
{
    fields fields = fields_of(row, separator);
    for (span field; fields_next(&fields, &field);)
        if (span_size(field) > 0 && !span_contains(field, '.') && !span_contains(field, 'e') &&
            !span_contains(field, ','))
            return false;
    return true;
}

/* pandas heads unnamed columns "0,1,2,3", which only the row below can tell from a point. */
static bool is_numeric_header(const read_request *request, const header *header, lines below)
{
    span row;
    if (!header->numbers_columns || !rows_next(&below, &row))
        return false;
    const span first = fields_first(header->text, header->separator);
    if (header->labels > 0 && span_size(first) == 0)
        return true;
    if (header->labels == 0) {
        if (!span_equals(first, "0"))
            return false;
        if (fields_census(row, header->separator).fields == header->columns + 1)
            return true;
        if (!is_all_decimals(row, header->separator))
            return false;
    }
    WARNING_AT(request, header->line, "%s",
               "this line counts the columns, so it is taken for a header and not for a point");
    return true;
}

/* Takes note of a line, unless it is the first row. What might be data is never dropped unsaid. */
static bool note_line(const read_request *request, preamble *preamble, span line, lines below)
{
    const int64_t number = below.number;
    if (is_empty_or_comment(line)) {
        const header header = header_of_comment(after_caption(comment_text(line)), number);
        if (header.axes == ALL_AXES)
            preamble->commented = header;
        return true;
    }
    const char separator = fields_separator(line, 0);
    const census census = fields_census(line, separator);
    const header named = header_of(line, number);
    if (named.axes == ALL_AXES && census.numbers < 3) {
        if (preamble->header.exact_axes != ALL_AXES || named.exact_axes == ALL_AXES)
            preamble->header = named;
        return true;
    }
    const header title = header_split(line, number, separator);
    if (is_row(request, preamble, line, census)) {
        if (preamble->header.line > 0 || preamble->title.numbers_columns ||
            !is_numeric_header(request, &title, below))
            return false;
    } else if (census.numbers > 0 || preamble->header.line > 0) {
        WARNING_AT(request, number, "passed over '%s'", excerpt_of(line).text);
    }
    preamble->title = title;
    return true;
}

/* ---- The comments, once the first row is known ----------------------------------------------- */

static bool has_word_for_each(span text, int64_t columns)
{
    for (const char *separator = SEPARATORS; *separator; separator++) {
        const census census = fields_census(text, *separator);
        if (census.words > 0 &&
            (census.fields == columns || header_count(text, *separator) == columns))
            return true;
    }
    return false;
}

static void note_comment(preamble *preamble, span whole, int64_t line, int64_t columns)
{
    /* A tab after the comment sign may end a column named "#", or be mere padding. */
    const span readings[] = {after_caption(whole), span_trim(after_caption(whole)), whole};
    const header *known = &preamble->commented;
    for (size_t i = 0; i < sizeof readings / sizeof *readings; i++) {
        const header header = refit(header_of_comment(readings[i], line), preamble->first_row);
        if (header.axes == ALL_AXES && header_fits(&header, preamble->first_row)) {
            if (header.exact_axes == ALL_AXES || known->exact_axes != ALL_AXES ||
                !header_fits(known, preamble->first_row))
                preamble->commented = header;
            return;
        }
        if (has_word_for_each(readings[i], columns))
            preamble->unplaced = header;
    }
}

static void note_comments(preamble *preamble)
{
    const span row = preamble->first_row;
    const int64_t columns = fields_census(row, fields_separator(row, 0)).fields;
    lines above = {.rest = preamble->text};
    for (span line; lines_next(&above, &line);)
        if (is_empty_or_comment(line))
            note_comment(preamble, comment_text(line), above.number, columns);
}

bool preamble_read(const read_request *request, span text, preamble *preamble)
{
    *preamble = (struct preamble){.rows = {.rest = text}};
    for (lines next = preamble->rows; lines_next(&next, &preamble->first_row);
         preamble->rows = next) {
        if (!note_line(request, preamble, preamble->first_row, next)) {
            preamble->text = (span){text.begin, preamble->first_row.begin};
            preamble->header = refit(preamble->header, preamble->first_row);
            note_comments(preamble);
            return true;
        }
    }
    return FAILURE("%s: there are no rows of numbers", request->name);
}

int64_t preamble_name_by_legend(const preamble *preamble, columns *columns)
{
    lines above = {.rest = preamble->text};
    int64_t named = 0, first_number = 0, first_line = 0, number;
    for (span line, text; named < columns->count && lines_next(&above, &line);) {
        if (!is_empty_or_comment(line) || !is_legend(comment_text(line), &number, &text))
            continue;
        if (named == 0 || number != first_number + named) {
            named = 0;
            if (number > 1)
                continue;
            first_number = number;
            first_line = above.number;
        }
        columns->names[named] = name_of(text, named);
        named++;
    }
    return named == columns->count ? first_line : 0;
}
