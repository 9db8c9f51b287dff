#include "formats/header.h"

#include <stdlib.h>
#include <string.h>

#include "formats/fields.h"

/* Between blanks, the unit in "x (m)", "v [km / s]" or "x / m" is not a column. */
static bool next_name(fields *fields, span *text)
{
    while (fields_next(fields, text)) {
        if (fields->separator != ' ' || span_size(*text) == 0)
            return true;
        const char *const bracket = strchr("([", *text->begin);
        if (span_equals(*text, "/")) {
            fields_next(fields, text);
            continue;
        }
        if (!bracket || *name_of(*text, 0).stem) /* "[1]x" is a name */
            return true;
        const char *const closing =
            memchr(text->begin, *bracket == '(' ? ')' : ']', fields->rest.end - text->begin);
        if (closing && closing >= fields->rest.begin)
            fields->rest.begin = closing + 1;
    }
    return false;
}

static void fill_names(const header *header, int64_t first, name *names)
{
    fields fields = fields_of(header->text, header->separator);
    span text;
    for (int64_t index = 0; index < header->columns && next_name(&fields, &text); index++)
        names[first + index] = name_of(text, first + index);
}

static void note_axes(header *header, const name *name)
{
    for (int axis = 0; axis < 3; axis++) {
        const fit fit = name_fit(name, MEANS_POSITION, axis);
        header->axes |= (unsigned)(fit != FIT_NONE) << axis;
        header->exact_axes |= (unsigned)(fit == FIT_EXACT) << axis;
    }
}

/* As R and pandas head columns that have no names. */
static void note_numbering(header *header, const name *names)
{
    /* pandas lets the index have any name. */
    header->labels = header->columns > 1 && *names[0].stem && span_equals(names[1].text, "0");
    while (header->labels < header->columns && name_is_label(&names[header->labels]))
        header->labels++;
    const name *const first = names + header->labels, *const end = names + header->columns;
    bool counts = end - first >= 3 && (first->number == 0 || first->number == 1);
    for (const name *name = first; name < end && counts; name++)
        counts = strcmp(name->stem, first->stem) == 0 &&
                 name->number == first->number + (name - first) &&
                 (*name->stem || span_is_digits(name->text));
    header->numbers_columns = counts;
}

int64_t header_count(span text, char separator)
{
    fields fields = fields_of(text, separator);
    int64_t count = 0;
    span field;
    for (int64_t column = 0; next_name(&fields, &field); column++)
        count = span_size(field) > 0 ? column + 1 : count;
    return count;
}

header header_split(span text, int64_t line, char separator)
{
    header header = {text, line, separator, .columns = header_count(text, separator)};
    name *names = calloc((size_t)header.columns + 1, sizeof *names);
    if (!names)
        return header; /* nor will there be room for so many columns */
    fill_names(&header, 0, names);
    names_find_vectors(names, header.columns);
    for (int64_t column = 0; column < header.columns; column++)
        note_axes(&header, &names[column]);
    note_numbering(&header, names);
    free(names);
    return header;
}

static int header_score(const header *header)
{
    return 4 * __builtin_popcount(header->axes) + __builtin_popcount(header->exact_axes);
}

header header_of(span text, int64_t line)
{
    header best = header_split(text, line, SEPARATORS[0]);
    for (const char *separator = &SEPARATORS[1]; *separator; separator++) {
        if (*separator != ' ' && !span_contains(text, *separator))
            continue;
        const header other = header_split(text, line, *separator);
        if (header_score(&other) > header_score(&best))
            best = other;
    }
    return best;
}

header header_of_comment(span text, int64_t line)
{
    const bool may_name_z = span_contains(text, 'z') || span_contains(text, 'Z') ||
                            (span_contains(text, '1') && span_contains(text, '2'));
    return may_name_z ? header_of(text, line) : (header){.text = text, .line = line};
}

bool header_name_columns(const read_request *request, const header *header, int64_t unnamed,
                         columns *columns)
{
    if (!columns_allocate(request, header->line, unnamed + header->columns, columns))
        return false;
    fill_names(header, unnamed, columns->names);
    return true;
}

/* ---- Comments -------------------------------------------------------------------------------- */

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

static span without_leading(span text, const char *characters)
{
    while (text.begin < text.end && strchr(characters, *text.begin))
        text.begin++;
    return text;
}

span comment_text(span line)
{
    return without_leading(span_trim(line), "#%!/");
}

bool is_legend(span text, int64_t *number, span *name)
{
    text = span_trim(text);
    text.begin += span_starts_with(text, "column") ? 6 : span_starts_with(text, "col") ? 3 : 0;
    text = without_leading(text, " \t.([$");
    const span rest = without_leading(text, "0123456789");
    *name = without_leading(rest, " \t.:)]=-");
    if (!span_to_count((span){text.begin, rest.begin}, number) || name->begin == rest.begin ||
        span_size(*name) == 0 || !is_letter(*name->begin))
        return false;
    /* Any explanation follows a comma or a wider gap. */
    const char *end = name->begin;
    while (end < name->end && !strchr(",;:\t", *end) &&
           !span_starts_with((span){end, name->end}, "  "))
        end++;
    name->end = end;
    return true;
}
