/* LAMMPS's text dumps. A frame is a list of items, of which the last names the atoms' columns. */
#include <math.h>

#include "formats/fields.h"
#include "formats/frames.h"
#include "formats/header.h"
#include "formats/readers.h"

/* Whether a line is "ITEM: TITLE ...", and what follows the title. */
static bool is_item(span line, const char *title, span *rest)
{
    line = span_trim(line);
    if (!span_starts_with(line, "ITEM:"))
        return false;
    line = span_trim((span){line.begin + span_size(span_of("ITEM:")), line.end});
    if (!span_starts_with(line, title))
        return false;
    *rest = span_trim((span){line.begin + span_size(span_of(title)), line.end});
    return true;
}

/* Moves past the line of an item. */
static bool find_item(lines *heading, const char *title, span *rest)
{
    for (span line; lines_next(heading, &line);)
        if (is_item(line, title, rest))
            return true;
    return false;
}

bool is_lammps(const char *path, span text)
{
    (void)path;
    lines lines = {.rest = text};
    span line, rest;
    return rows_next(&lines, &line) &&
           (is_item(line, "TIME", &rest) || is_item(line, "UNITS", &rest) ||
            is_item(line, "NUMBER OF", &rest));
}

static bool take_heading(const read_request *request, lines *text, int64_t *count)
{
    const int64_t first = text->number + 1;
    span rest;
    *count = -1;
    for (span line; lines_next(text, &line);) {
        if (text->number == first && !span_starts_with(span_trim(line), "I"))
            return FAILURE_AT(request, first,
                              "'%s' follows the atoms that this LAMMPS dump counted, and starts no "
                              "frame",
                              excerpt_of(line).text);
        if (is_item(line, "ENTRIES", &rest) || is_item(line, "GRID", &rest))
            return FAILURE_AT(request, text->number, "%s",
                              "this LAMMPS dump lists no atoms; use 'dump custom'");
        if (is_item(line, "ATOMS", &rest))
            return *count >= 0 ||
                   FAILURE_AT(request, text->number, "%s", "no NUMBER OF ATOMS comes before this");
        if (is_item(line, "NUMBER OF ATOMS", &rest) && lines_next(text, &line) &&
            !span_to_count(span_trim(line), count))
            return FAILURE_AT(request, text->number, "'%s' is not a number of atoms",
                              excerpt_of(line).text);
    }
    *count = -1;
    return true;
}

/* ---- The box --------------------------------------------------------------------------------- */

typedef struct cell {
    double origin[3], vectors[3][3];
    bool periodic[3];
    int64_t line;
} cell;

/* The file has the bounds of a box round the tilted cell, each with one of xy, xz and yz. */
static void set_from_bounds(double rows[3][4], cell *cell)
{
    const double xy = rows[0][2], xz = rows[1][2], yz = rows[2][2];
    const double below[] = {fmin(xy, 0) + fmin(xz, 0), fmin(yz, 0), 0};
    const double above[] = {fmax(xy, 0) + fmax(xz, 0), fmax(yz, 0), 0};
    for (int axis = 0; axis < 3; axis++) {
        cell->origin[axis] = rows[axis][0] - below[axis];
        cell->vectors[axis][axis] = rows[axis][1] - above[axis] - cell->origin[axis];
    }
    cell->vectors[1][0] = xy;
    cell->vectors[2][0] = xz;
    cell->vectors[2][1] = yz;
}

static void set_from_vectors(double rows[3][4], cell *cell)
{
    for (int axis = 0; axis < 3; axis++) {
        cell->origin[axis] = rows[axis][3];
        for (int component = 0; component < 3; component++)
            cell->vectors[axis][component] = rows[axis][component];
    }
}

/* Periodic; or for each face fixed, shrink-wrapped, or that with a minimum. */
static bool is_boundary(span flag)
{
    const span faces = span_of("fsm");
    return span_equals(flag, "pp") ||
           (span_size(flag) == 2 && span_contains(faces, flag.begin[0]) &&
            span_contains(faces, flag.begin[1]));
}

/* A frame with no box leaves the cell's line 0. */
static bool read_cell(const read_request *request, lines heading, cell *cell)
{
    span words, line;
    *cell = (struct cell){0};
    if (!find_item(&heading, "BOX BOUNDS", &words))
        return true;
    cell->line = heading.number;
    const int width = span_starts_with(words, "abc") ? 4 : span_starts_with(words, "xy") ? 3 : 2;
    double rows[3][4] = {{0}};
    for (int axis = 0; axis < 3; axis++)
        if (!lines_next(&heading, &line) || !fields_numbers(line, width, rows[axis]))
            return FAILURE_AT(request, heading.number, "this line of the box needs %d numbers",
                              width);
    (width == 4 ? set_from_vectors : set_from_bounds)(rows, cell);
    fields flags = fields_of(words, ' ');
    int axis = 0;
    for (span flag; fields_next(&flags, &flag);)
        if (is_boundary(flag) && axis++ < 3)
            cell->periodic[axis - 1] = span_equals(flag, "pp");
    return axis == 3 || request->cell_use != CELL_WANTED ||
           FAILURE_AT(request, cell->line, "%s", "BOX BOUNDS needs three flags, such as pp pp ff");
}

static bool unscale(const read_request *request, const cell *cell, particles *set)
{
    if (cell->line == 0)
        return FAILURE("%s: the coordinates are scaled, but there are no BOX BOUNDS",
                       request->name);
    for (int64_t row = 0; row < set->count; row++) {
        double *point = set->points + 3 * row;
        const double a = point[0], b = point[1], c = point[2];
        for (int axis = 0; axis < 3; axis++) {
            point[axis] = cell->origin[axis] + a * cell->vectors[0][axis] +
                          b * cell->vectors[1][axis] + c * cell->vectors[2][axis];
            if (!isfinite(point[axis]))
                return FAILURE_AT(request, cell->line, "%s",
                                  "this box makes a coordinate infinite");
        }
    }
    return true;
}

/* ---- The atoms ------------------------------------------------------------------------------- */

/* What follows the axis's letter: plain, scaled, unwrapped, or both. The first that is there wins.
 */
static const char *const STYLES[] = {"", "s", "u", "su"};
enum { STYLE_COUNT = sizeof STYLES / sizeof *STYLES };

static int64_t find_coordinate(const columns *columns, int axis, int style)
{
    for (int64_t column = 0; column < columns->count; column++) {
        const span text = columns->names[column].text;
        if (span_size(text) > 0 && *text.begin == "xyz"[axis] &&
            span_equals((span){text.begin + 1, text.end}, STYLES[style]))
            return column;
    }
    return -1;
}

static bool place_coordinates(const read_request *request, columns *columns)
{
    for (int style = 0; style < STYLE_COUNT; style++) {
        int64_t found[3];
        for (int axis = 0; axis < 3; axis++)
            found[axis] = find_coordinate(columns, axis, style);
        if (found[0] < 0 || found[1] < 0 || found[2] < 0)
            continue;
        for (int axis = 0; axis < 3; axis++)
            columns->places[found[axis]] = axis;
        if (style < 2 && request->cell_use == CELL_UNEXPECTED &&
            (find_coordinate(columns, 0, 2) >= 0 || find_coordinate(columns, 0, 3) >= 0))
            WARNING_AT(request, columns->line,
                       "the wrapped coordinates are read; choose the unwrapped ones with %s",
                       columns_option(request));
        return true;
    }
    return FAILURE_AT(request, columns->line, "%s",
                      "this LAMMPS dump has none of x y z, xs ys zs, xu yu zu and xsu ysu zsu");
}

/* By the file's own names, whatever an option calls the columns. */
static bool are_scaled(const read_request *request, const header *header, const columns *columns,
                       bool *scaled)
{
    fields names = fields_of(header->text, ' ');
    int count = 0;
    span text;
    for (int64_t column = 0; column < columns->count && fields_next(&names, &text); column++)
        count += columns->places[column] >= 0 && columns->places[column] < 3 &&
                 (span_starts_with(text, "xs") || span_starts_with(text, "ys") ||
                  span_starts_with(text, "zs"));
    *scaled = count == 3;
    return count % 3 == 0 ||
           FAILURE_AT(request, header->line, "%s", "only some of x, y and z are scaled");
}

static bool read_atoms(const read_request *request, const frame *frame, const cell *cell,
                       columns *columns, particles *set)
{
    lines heading = frame->heading;
    span names = span_of("");
    bool scaled;
    find_item(&heading, "ATOMS", &names);
    const header header = header_split(names, heading.number, ' ');
    return header_name_columns(request, &header, 0, columns) &&
           (request->column_names ? columns_place_by_option(request, columns)
                                  : place_coordinates(request, columns) &&
                                        columns_place_properties(request, columns)) &&
           are_scaled(request, &header, columns, &scaled) &&
           frame_read(request, frame, columns, set) && (!scaled || unscale(request, cell, set));
}

bool read_lammps(const read_request *request, span text, particles *set)
{
    frame frame;
    cell cell;
    columns columns = {0};
    const bool done = frames_choose(request, text, take_heading, &frame) &&
                      read_cell(request, frame.heading, &cell) &&
                      read_atoms(request, &frame, &cell, &columns, set);
    if (done && (cell.periodic[0] || cell.periodic[1] || cell.periodic[2]))
        warn_of_periodic_cell(request, cell.line);
    for (int axis = 0; done && axis < 3; axis++)
        if (cell.periodic[axis])
            periods_add(&request->reading->periods, cell.vectors[axis]);
    columns_free(&columns);
    return done;
}
