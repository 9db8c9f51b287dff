#include "formats/columns.h"

#include <stdlib.h>

#include "formats/fields.h"
#include "formats/strengths.h"

bool columns_allocate(const read_request *request, int64_t line, int64_t count, columns *columns)
{
    columns_free(columns);
    if (count / 16 > 1 << 20) /* more than the library takes, and a header may only claim them */
        return FAILURE_AT(request, line, "%" PRId64 " columns are too many", count);
    *columns = (struct columns){.count = count, .line = line};
    columns->names = calloc((size_t)count + 1, sizeof *columns->names);
    columns->places = calloc((size_t)count + 1, sizeof *columns->places);
    if (!columns->names || !columns->places)
        return FAILURE("%s: out of memory", request->name);
    for (int64_t column = 0; column < count; column++) {
        columns->names[column] = name_of(span_of(""), column);
        columns->places[column] = PASSED_OVER;
    }
    return true;
}

void columns_free(columns *columns)
{
    free(columns->names);
    free(columns->places);
    *columns = (struct columns){0};
}

static bool record(const read_request *request, const char *placed_by, const columns *columns)
{
    if (!reading_allocate(request, placed_by, columns->strengths))
        return false;
    for (int64_t column = 0; column < columns->count; column++)
        if (columns->places[column] != PASSED_OVER)
            request->reading->origins[columns->places[column]] =
                (origin){column + 1, excerpt_of(columns->names[column].text)};
    return true;
}

/* ---- By name --------------------------------------------------------------------------------- */

/* Beside "x_mpc", "z_mpc" is the axis and "z" a redshift; beside "x", "Z" is an atomic number. */
static int axis_score(const name *x, const name *name, int axis)
{
    const fit fit = name_fit(name, MEANS_POSITION, axis);
    return fit != FIT_NONE && x && name_is_kin(x, name, axis) ? FIT_EXACT + 1 : (int)fit;
}

static bool find_axis(const read_request *request, const columns *columns, int axis,
                      const name *found[3])
{
    const name *rival = NULL, *const x = found[0];
    int best = FIT_NONE;
    for (const name *name = columns->names; name < columns->names + columns->count; name++) {
        const int score = axis_score(x, name, axis);
        if (score == FIT_NONE || score < best || columns->places[name->column] != PASSED_OVER)
            continue;
        rival = score == best ? found[axis] : NULL;
        found[axis] = name;
        best = score;
    }
    if (!found[axis])
        return FAILURE_AT(request, columns->line, "no column is named %c", "xyz"[axis]);
    if (rival)
        return FAILURE_AT(request, columns->line,
                          "both '%s' and '%s' could be %c; name the columns with %s",
                          excerpt_of(rival->text).text, excerpt_of(found[axis]->text).text,
                          "xyz"[axis], columns_option(request));
    return true;
}

static bool place_axes(const read_request *request, columns *columns)
{
    const name *found[3] = {NULL};
    bool guessed = false;
    names_find_vectors(columns->names, columns->count);
    for (int axis = 0; axis < 3; axis++) {
        if (!find_axis(request, columns, axis, found))
            return false;
        columns->places[found[axis]->column] = axis;
        guessed |= name_fit(found[axis], MEANS_POSITION, axis) == FIT_LIKELY;
    }
    if (guessed && !request->column_names)
        WARNING_AT(request, columns->line, "'%s', '%s' and '%s' are taken for x, y and z",
                   excerpt_of(found[0]->text).text, excerpt_of(found[1]->text).text,
                   excerpt_of(found[2]->text).text);
    return true;
}

bool columns_place_by_name(const read_request *request, columns *columns)
{
    return place_axes(request, columns) && strengths_place(request, NAMED_BY_HEADER, columns) &&
           record(request, "names", columns);
}

bool columns_place_properties(const read_request *request, columns *columns)
{
    return strengths_place(request, NAMED_AS_PROPERTIES, columns) &&
           record(request, "names", columns);
}

int64_t columns_listed(const char *list)
{
    return fields_census(span_of(list), ',').fields;
}

bool columns_place_by_option(const read_request *request, columns *columns)
{
    const int64_t listed = columns_listed(request->column_names);
    if (listed != columns->count)
        return FAILURE_AT(request, columns->line, "%" PRId64 " columns, but %s names %" PRId64,
                          columns->count, columns_option(request), listed);
    fields list = fields_of(span_of(request->column_names), ',');
    span text;
    for (int64_t column = 0; column < listed && fields_next(&list, &text); column++)
        columns->names[column] = name_of(text, column);
    return place_axes(request, columns) && strengths_place(request, NAMED_BY_OPTION, columns) &&
           record(request, "option", columns);
}

/* ---- By position ----------------------------------------------------------------------------- */

static bool place_run(const read_request *request, int64_t labels, int64_t strengths,
                      const char *placed_by, columns *columns)
{
    const int64_t values = columns->count - labels;
    if (request->strength_names)
        return FAILURE_AT(request, columns->line, "%s",
                          "--strength-columns needs a header that names x, y and z, or --columns");
    if (request->strengths == 0 && values < 3)
        return FAILURE_AT(request, columns->line,
                          "%" PRId64 " columns, but a target needs x, y and z", values);
    if (request->strengths > 0 &&
        (strengths < 1 || 3 + strengths > values || strengths % request->strengths != 0))
        return FAILURE_AT(request, columns->line,
                          "%" PRId64 " columns, but this kernel needs x, y, z and then %d "
                          "strength%s for each right-hand side%s",
                          values, request->strengths, request->strengths == 1 ? "" : "s",
                          values > 3 + request->strengths ? "; name them with --columns" : "");
    columns->strengths = strengths;
    for (int64_t place = 0; place < 3 + strengths; place++)
        columns->places[labels + place] = place;
    return record(request, placed_by, columns);
}

bool columns_place_in_order(const read_request *request, int64_t labels, columns *columns)
{
    const int64_t values = columns->count - labels;
    if (request->strengths == 0 && values > 3)
        WARNING_AT(request, columns->line,
                   "of %" PRId64 " columns, the first three are taken as x, y and z", values);
    return place_run(request, labels, request->strengths > 0 ? values - 3 : 0, "order", columns);
}

bool columns_place_by_format(const read_request *request, int64_t labels, columns *columns)
{
    if (!place_run(request, labels, request->strengths, "format", columns))
        return false;
    if (request->strengths > 0 && columns->count > labels + 3 + request->strengths)
        WARNING_AT(request, columns->line,
                   "%s, and the later columns are passed over; if not, name them with --columns",
                   reading_describe(request->reading).text);
    return true;
}
