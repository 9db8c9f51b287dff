/* ScalFMM's text files. A line with the size of a number and of a row may come first. Then come the
 * count of points with the box's width and centre, and rows of x, y, z, a strength and perhaps
 * more. */
#include "formats/fields.h"
#include "formats/readers.h"
#include "formats/rows.h"

typedef struct heading {
    bool has_sizes;
    int64_t count, line;
    lines rows;
    int64_t width; /* of the first row */
} heading;

static bool are_sizes(span line)
{
    const census census = fields_census(line, ' ');
    const span first = fields_first(line, ' ');
    return (census.fields == 2 || census.fields == 4) && census.words == 0 &&
           !span_contains(line, '.') && (span_equals(first, "4") || span_equals(first, "8"));
}

static bool parse_heading(span text, heading *heading)
{
    lines lines = {.rest = text};
    span line;
    double box[5];
    if (!rows_next(&lines, &line))
        return false;
    heading->has_sizes = are_sizes(line);
    if ((heading->has_sizes && !rows_next(&lines, &line)) ||
        !span_to_count(fields_first(line, ' '), &heading->count))
        return false;
    heading->line = lines.number;
    /* The count may have a line of its own. */
    const bool is_split = heading->has_sizes && fields_census(line, ' ').fields == 1;
    if ((is_split && !rows_next(&lines, &line)) || !fields_numbers(line, 5 - is_split, box))
        return false;
    heading->rows = lines;
    heading->width = rows_next(&lines, &line) ? fields_census(line, ' ').fields : 0;
    return heading->width >= 3;
}

/* Without its name or its sizes, a file whose rows are as wide as the box's line may be a table. */
bool is_fma(const char *path, span text)
{
    heading heading;
    if (!parse_heading(text, &heading))
        return false;
    if (heading.has_sizes || has_extension(path, ".fma"))
        return true;
    int64_t rows = 0;
    for (span row; heading.width != 5 && rows_next(&heading.rows, &row);)
        rows++;
    return rows > 1 && rows == heading.count;
}

bool read_fma(const read_request *request, span text, particles *set)
{
    heading heading = {0};
    parse_heading(text, &heading);
    layout layout = {.rows = heading.rows, .separator = ' '};
    const bool done =
        columns_allocate(request, heading.rows.number + 1, heading.width, &layout.columns) &&
        (request->column_names ? columns_place_by_option(request, &layout.columns)
                               : columns_place_by_format(request, 0, &layout.columns)) &&
        rows_read(request, &layout, set);
    columns_free(&layout.columns);
    return done && (set->count == heading.count ||
                    FAILURE_AT(request, heading.line,
                               "this ScalFMM file counts %" PRId64 " points, but has %" PRId64,
                               heading.count, set->count));
}
