#include "formats/layout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/messages.h"
#include "formats/fields.h"
#include "formats/header.h"

/* A spreadsheet's failed formula starts like a comment, but is a broken row. */
static bool is_failed_formula(span text)
{
    static const char *const errors[] = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                         "#NUM!", "#NAME?",  "#NULL!"};
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++)
        if (span_starts_with(text, errors[i]))
            return true;
    return false;
}

static bool is_comment(span line)
{
    line = span_trim(line);
    if (span_size(line) == 0)
        return false;
    const char first = *line.begin;
    return (first == '#' && !is_failed_formula(line)) || first == '%' || first == '!' ||
           (first == '/' && span_starts_with(line, "//"));
}

bool is_empty_or_comment(span line)
{
    span rest = span_trim(line);
    while (rest.begin < rest.end && strchr(SEPARATORS "\"", *rest.begin))
        rest.begin++;
    return rest.begin == rest.end || is_comment(line);
}

/* "# Columns: x y z" holds "x y z". */
static span comment_text(span line)
{
    line = span_trim(line);
    while (line.begin < line.end && strchr("#%!/", *line.begin))
        line.begin++;
    const char *colon = memchr(line.begin, ':', span_size(line));
    if (colon && colon + 1 < line.end && is_blank(colon[1]))
        line.begin = colon + 1;
    return line;
}

/* The separator that finds the most numbers: among those that give `columns` fields, if any does.
 * With no header to count on, tabs are only blanks, as they are often repeated to align. */
static char choose_separator(span line, int64_t columns)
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

/* ---- The lines above the first row ----------------------------------------------------------- */

typedef struct preamble {
    header header;    /* the last line that names x, y and z */
    header commented; /* the same among the comments */
    header title;     /* the last of the other lines */
    span first_row;
} preamble;

static bool fits(const header *header, span row)
{
    return header->line > 0 &&
           fields_census(row, choose_separator(row, header->columns)).fields == header->columns;
}

static bool is_row(const preamble *preamble, span line, census census)
{
    if (preamble->header.line > 0)
        return census.numbers > 0;
    return (census.numbers >= 2 && census.numbers > census.words) ||
           (census.numbers >= 3 && fits(&preamble->commented, line));
}

/* Takes note of a line, unless it is the first row. What might be data is never dropped unsaid. */
static bool note_line(const read_request *request, preamble *preamble, span line, int64_t number)
{
    if (is_empty_or_comment(line)) {
        const header header = header_of(comment_text(line), number);
        if (header.axes == ALL_AXES)
            preamble->commented = header;
        return true;
    }
    const census census = fields_census(line, choose_separator(line, 0));
    const header header = header_of(line, number);
    if (header.axes == ALL_AXES && census.numbers < 3) {
        preamble->header = header;
        return true;
    }
    if (is_row(preamble, line, census))
        return false;
    if (census.numbers > 0 || preamble->header.line > 0)
        WARNING_AT(request, number, "passed over '%s'", excerpt_of(line).text);
    preamble->title = header;
    return true;
}

static bool read_preamble(const read_request *request, lines *rows, preamble *preamble)
{
    for (lines next = *rows; lines_next(&next, &preamble->first_row); *rows = next)
        if (!note_line(request, preamble, preamble->first_row, next.number))
            return true;
    return FAILURE("%s: there are no rows of numbers", request->name);
}

/* ---- The columns ----------------------------------------------------------------------------- */

static bool allocate_places(const read_request *request, layout *layout)
{
    layout->places = calloc((size_t)layout->columns, sizeof *layout->places);
    return layout->places || FAILURE("%s: out of memory", request->name);
}

static bool place_by_name(const read_request *request, const header *header, span row,
                          layout *layout)
{
    layout->named = true;
    layout->line = header->line;
    layout->columns = header->columns;
    /* Empty cells at the end of the first row hide its width. */
    const bool as_header = header->separator != ' ' && span_contains(row, header->separator) &&
                           !(header->separator == '\t' && fits(header, row));
    layout->separator = as_header ? header->separator : choose_separator(row, header->columns);
    return allocate_places(request, layout) &&
           header_place_columns(request, header, layout->places, &layout->strengths);
}

/* A title with a word for each column may be a header that we do not understand. */
static bool check_title(const read_request *request, const header *title, const layout *layout)
{
    if (title->line == 0 || fields_census(title->text, layout->separator).fields != layout->columns)
        return true;
    if (title->axes != 0 || layout->columns != 3 + request->strengths)
        return FAILURE_AT(request, title->line,
                          "the header '%s' does not name x, y and z; rename its columns, or start "
                          "the line with # if it is a title",
                          excerpt_of(title->text).text);
    WARNING_AT(request, title->line, "'%s' does not name x, y and z; they are taken to come first",
               excerpt_of(title->text).text);
    return true;
}

static bool place_in_order(const read_request *request, const preamble *preamble, layout *layout)
{
    layout->line = layout->rows.number + 1;
    layout->separator = choose_separator(preamble->first_row, 0);
    layout->columns = fields_census(preamble->first_row, layout->separator).fields;
    if (request->strength_names)
        return FAILURE_AT(
            request, layout->line, "%s",
            "--strength-columns needs a header that names x, y and z above the first row");
    if (preamble->commented.line > 0)
        WARNING_AT(request, preamble->commented.line,
                   "this comment does not name %" PRId64
                   " columns; x, y and z are taken to come first",
                   layout->columns);
    if (!check_title(request, &preamble->title, layout) ||
        !count_strength_columns(request, layout->line, layout->columns, &layout->strengths) ||
        !allocate_places(request, layout))
        return false;
    for (int64_t column = 0; column < layout->columns; column++)
        layout->places[column] = column < 3 + layout->strengths ? column : PASSED_OVER;
    return true;
}

bool layout_find(const read_request *request, span text, layout *layout)
{
    preamble preamble = {0};
    *layout = (struct layout){.rows = {.rest = text}};
    if (!read_preamble(request, &layout->rows, &preamble))
        return false;
    const span row = preamble.first_row;
    if (preamble.header.line > 0)
        return place_by_name(request, &preamble.header, row, layout);
    /* A tab after the comment sign may end a column named "#", or be mere padding. */
    if (preamble.commented.line > 0 && !fits(&preamble.commented, row))
        preamble.commented = header_of(span_trim(preamble.commented.text), preamble.commented.line);
    if (fits(&preamble.commented, row))
        return place_by_name(request, &preamble.commented, row, layout);
    return place_in_order(request, &preamble, layout);
}
