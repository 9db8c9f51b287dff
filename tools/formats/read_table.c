/* Text tables, whose columns are placed by what stands above the first row. */
#include "formats/doubts.h"
#include "formats/fields.h"
#include "formats/number.h"
#include "formats/preamble.h"
#include "formats/readers.h"
#include "formats/rows.h"

/* ---- Rows that have names -------------------------------------------------------------------- */

static bool starts_with_label(span row, char separator)
{
    number number;
    return span_starts_with(span_trim(row), "\"") ||
           !number_parse(fields_first(row, separator), &number);
}

static bool first_column_rises(lines rows, char separator)
{
    int64_t previous = -1, index, count = 0;
    for (span row; rows_next(&rows, &row); previous = index, count++)
        if (!span_to_count(fields_first(row, separator), &index) || index <= previous)
            return false;
    return count > 1;
}

/* R heads every column but the first, which names the rows. So does pandas, between blanks. */
static bool has_row_names(const read_request *request, const preamble *preamble,
                          const header *header, char separator)
{
    const span row = preamble->first_row;
    if (header->line == 0 || fields_census(row, separator).fields != header->columns + 1)
        return false;
    if (starts_with_label(row, separator))
        return true;
    if (!(header->numbers_columns && span_is_digits(fields_first(row, separator))) &&
        !first_column_rises(preamble->rows, separator))
        return false;
    WARNING_AT(request, header->line, "%s",
               "the header is one name short, so the first column is taken to number the rows");
    return true;
}

/* ---- By name --------------------------------------------------------------------------------- */

static bool place_by_option(const read_request *request, const preamble *preamble, layout *layout)
{
    const int64_t count = columns_listed(request->column_names);
    layout->named = true;
    layout->separator = fields_separator(preamble->first_row, count);
    return columns_allocate(request, 0, count, &layout->columns) &&
           columns_place_by_option(request, &layout->columns);
}

static bool place_by_header(const read_request *request, const preamble *preamble, header header,
                            layout *layout)
{
    const span row = preamble->first_row;
    /* IPAC's tables have bars round the names, and none in the rows. */
    if (header.separator == '|' && !span_contains(row, '|') && span_starts_with(header.text, "|"))
        header = header_split((span){header.text.begin + 1, header.text.end}, header.line, '|');
    /* Empty cells at the end of the first row hide its width. */
    const bool as_header = header.separator != ' ' && span_contains(row, header.separator) &&
                           !(header.separator == '\t' && header_fits(&header, row));
    layout->named = true;
    layout->separator = as_header ? header.separator : fields_separator(row, header.columns);
    return header_name_columns(request, &header,
                               has_row_names(request, preamble, &header, layout->separator),
                               &layout->columns) &&
           columns_place_by_name(request, &layout->columns);
}

/* ---- In order -------------------------------------------------------------------------------- */

/* A title with a word for each column may be a header that we do not understand. */
static bool check_title(const read_request *request, const preamble *preamble, const layout *layout)
{
    const header *title = &preamble->title;
    if (title->line == 0)
        return true;
    const int64_t words = fields_census(title->text, layout->separator).fields;
    const int64_t count = layout->columns.count;
    const span row = span_trim(preamble->first_row);
    const bool is_from_r = words == count - 1 && *row.begin == '"' && row.end[-1] != '"';
    if (words != count && !is_from_r)
        return true;
    if (header_of(title->text, 0).exact_axes != 0 || is_from_r || count != 3 + request->strengths)
        return FAILURE_AT(request, title->line,
                          "the header '%s' does not name x, y and z; say what the columns are "
                          "with %s, as in %s",
                          excerpt_of(title->text).text, columns_option(request),
                          request->strengths > 0 ? "-,x,y,z,q" : "-,x,y,z");
    WARNING_AT(request, title->line, "'%s' does not name x, y and z; they are taken to come first",
               excerpt_of(title->text).text);
    return true;
}

/* Gives the number of columns before x. */
static bool count_labels(const read_request *request, const preamble *preamble,
                         const layout *layout, int64_t *labels)
{
    const header *title = &preamble->title;
    *labels = 0;
    if (title->numbers_columns && (title->columns == layout->columns.count ||
                                   has_row_names(request, preamble, title, layout->separator))) {
        *labels = title->labels + layout->columns.count - title->columns;
        return true;
    }
    if (title->numbers_columns && span_is_digits(fields_first(title->text, title->separator)))
        return FAILURE_AT(request, layout->columns.line,
                          "%" PRId64 " columns, but line %" PRId64 " has %" PRId64,
                          layout->columns.count, title->line, title->columns);
    return check_title(request, preamble, layout);
}

/* `comment` is the line of one that may have been meant as a header, or 0. */
static bool place_in_order(const read_request *request, const preamble *preamble, int64_t comment,
                           layout *layout)
{
    const span row = preamble->first_row;
    int64_t labels;
    layout->named = false;
    layout->separator = fields_separator(row, 0);
    if (!columns_allocate(request, preamble->rows.number + 1,
                          fields_census(row, layout->separator).fields, &layout->columns) ||
        !count_labels(request, preamble, layout, &labels) ||
        !columns_place_in_order(request, labels, &layout->columns))
        return false;
    if (comment > 0)
        WARNING_AT(request, comment,
                   "this comment may be a header, but does not place the %" PRId64
                   " columns, so %s; if not, name them with %s",
                   layout->columns.count, reading_describe(request->reading).text,
                   columns_option(request));
    return true;
}

/* ---- By comments ----------------------------------------------------------------------------- */

static bool axes_come_first(const columns *columns)
{
    return columns->places && columns->count >= 3 && columns->places[0] == 0 &&
           columns->places[1] == 1 && columns->places[2] == 2;
}

static bool names_axes(columns *columns)
{
    unsigned axes = 0;
    names_find_vectors(columns->names, columns->count);
    for (int64_t column = 0; column < columns->count; column++)
        for (int axis = 0; axis < 3; axis++)
            if (name_fit(&columns->names[column], MEANS_POSITION, axis) != FIT_NONE)
                axes |= 1U << axis;
    return axes == ALL_AXES;
}

/* A comment is less sure a header than a line is. Unless it names the axes exactly, strengths that
 * it leaves open are taken in order, provided that the axes are. */
static bool place_by_comments(const read_request *request, const preamble *preamble, layout *layout)
{
    const header *commented = &preamble->commented;
    const span row = preamble->first_row;
    columns *columns = &layout->columns;
    int64_t line = commented->line;
    if (header_fits(commented, row)) {
        const bool placed = place_by_header(request, preamble, *commented, layout);
        if (placed || commented->exact_axes == ALL_AXES)
            return placed;
    } else {
        layout->separator = fields_separator(row, 0);
        if (!columns_allocate(request, 0, fields_census(row, layout->separator).fields, columns))
            return false;
        const int64_t legend = columns->line = preamble_name_by_legend(preamble, columns);
        line = legend ? legend : line ? line : preamble->unplaced.line;
        layout->named = legend > 0 && names_axes(columns);
        if (layout->named && columns_place_by_name(request, columns))
            return true;
    }
    if (layout->named && (request->strength_names || !axes_come_first(columns)))
        return false;
    return place_in_order(request, preamble, line, layout);
}

static bool place_columns(const read_request *request, const preamble *preamble, layout *layout)
{
    layout->rows = preamble->rows;
    if (request->column_names)
        return place_by_option(request, preamble, layout);
    if (preamble->header.line > 0)
        return place_by_header(request, preamble, preamble->header, layout);
    return place_by_comments(request, preamble, layout);
}

bool read_table(const read_request *request, span text, particles *set)
{
    preamble preamble;
    layout layout = {0};
    const bool done = preamble_read(request, text, &preamble) &&
                      place_columns(request, &preamble, &layout) &&
                      rows_read(request, &layout, set);
    if (done)
        doubt_first_row(request, &layout, set);
    if (done && !layout.named)
        doubt_order(request, set, set->columns > request->strengths);
    columns_free(&layout.columns);
    return done;
}
