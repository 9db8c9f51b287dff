#include "formats/header.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/messages.h"
#include "formats/fields.h"

/* ---- Vocabulary: lower-case words between spaces, in which * is the letter of an axis -------- */

static const char POSITION[] = " * pos* *pos position* *position coord* *coord coordinate* "
                               "*coordinate ";
static const char SCALAR[] = " q charge charges m mass masses weight weights strength strengths ";
static const char REAL[] = " re real qre req qreal ";
static const char IMAGINARY[] = " im imag imaginary qim imq qimag ";
static const char DIPOLE[] = " p* mu* dipole* ";
static const char FORCE[] = " f* force* a* alpha* ";
static const char TORQUE[] = " n* t* torque* ";
static const char LABEL[] =
    " id i n no nr num number index idx row serial name label tag type kind "
    "species element symbol atom atomid atomname particle particleid point "
    "pointid residue resname resid chain note notes comment unnamed r "
    "radius ";

typedef struct component {
    const char *words;
    int axis;
} component;

enum { MAX_COMPONENTS = 6 };

/* The strengths of the built-in kernels, which their number tells apart. */
static const component COMPONENTS[MAX_COMPONENTS + 1][MAX_COMPONENTS] = {
    [1] = {{SCALAR, 0}},
    [2] = {{REAL, 0}, {IMAGINARY, 0}},
    [3] = {{FORCE, 0}, {FORCE, 1}, {FORCE, 2}},
    [4] = {{SCALAR, 0}, {DIPOLE, 0}, {DIPOLE, 1}, {DIPOLE, 2}},
    [6] = {{FORCE, 0}, {FORCE, 1}, {FORCE, 2}, {TORQUE, 0}, {TORQUE, 1}, {TORQUE, 2}},
};

/* "Charge_2 (e)" has the stem "charge" and the number 2. */
typedef struct name {
    span text;
    char stem[24];
    int number; /* -1 if it has none */
    int64_t column;
} name;

static name name_of(span text, int64_t column)
{
    name name = {.text = text, .number = -1, .column = column};
    size_t size = 0;
    for (const char *at = text.begin; at < text.end && !strchr("([/", *at); at++) {
        if (is_letter(*at) && size + 1 < sizeof name.stem)
            name.stem[size++] = (char)(*at | 0x20);
        else if (is_digit(*at) && name.number < 100000000)
            name.number = (name.number < 0 ? 0 : 10 * name.number) + (*at - '0');
    }
    return name;
}

static bool is_among(const name *name, const char *words, int axis)
{
    const char *letter = name->stem;
    for (const char *at = words + 1; *at; at++) {
        if (*at == ' ' && letter && !*letter)
            return true;
        if (*at == ' ')
            letter = name->stem;
        else if (letter)
            letter = *letter == (*at == '*' ? "xyz"[axis] : *at) ? letter + 1 : NULL;
    }
    return false;
}

static int axis_of(const name *name)
{
    if (strcmp(name->stem, "points") == 0 && name->number < 3) /* ParaView's "Points:0" */
        return name->number;
    for (int axis = 0; axis < 3; axis++)
        if (is_among(name, POSITION, axis))
            return axis;
    return -1;
}

/* Between blanks, the unit in "x (m)" is not a column. */
static bool next_name(fields *fields, span *text)
{
    while (fields_next(fields, text))
        if (fields->separator != ' ' ||
            !(span_starts_with(*text, "(") || span_starts_with(*text, "[")))
            return true;
    return false;
}

static header split_header(span text, int64_t line, char separator)
{
    header header = {.text = text, .line = line, .separator = separator};
    fields fields = fields_of(text, separator);
    span field;
    for (int64_t column = 0; next_name(&fields, &field); column++) {
        const name name = name_of(field, column);
        const int axis = axis_of(&name);
        header.axes |= axis < 0 ? 0 : 1U << axis;
        header.columns = span_size(field) > 0 ? column + 1 : header.columns;
    }
    return header;
}

header header_of(span text, int64_t line)
{
    header best = split_header(text, line, SEPARATORS[0]);
    for (const char *separator = &SEPARATORS[1]; *separator; separator++) {
        const header other = split_header(text, line, *separator);
        if (__builtin_popcount(other.axes) > __builtin_popcount(best.axes))
            best = other;
    }
    return best;
}

/* ---- Placing the columns --------------------------------------------------------------------- */

typedef struct placement {
    const read_request *request;
    int64_t line;
    name *names; /* sorted by number, so that q1 comes before q2 */
    int64_t count;
    int64_t *places;
    int64_t strengths;
} placement;

#define AMBIGUOUS(placement, format, ...)                                                          \
    FAILURE_AT((placement)->request, (placement)->line,                                            \
               format "; choose the columns with --strength-columns NAME,...", __VA_ARGS__)

static bool is_free(const placement *placement, const name *name)
{
    return placement->places[name->column] == PASSED_OVER;
}

static bool is_unexplained(const placement *placement, const name *name)
{
    return is_free(placement, name) && span_size(name->text) > 0 &&
           (name->number >= 0 ? strcmp(name->stem, "unnamed") != 0 : !is_among(name, LABEL, 0)) &&
           !span_equals(name->text, "#");
}

static bool place_axes(placement *placement)
{
    const name *found[3] = {NULL};
    for (const name *name = placement->names; name < placement->names + placement->count; name++) {
        const int axis = axis_of(name);
        if (axis < 0)
            continue;
        if (found[axis])
            return FAILURE_AT(placement->request, placement->line, "both '%s' and '%s' could be %c",
                              excerpt_of(found[axis]->text).text, excerpt_of(name->text).text,
                              "xyz"[axis]);
        found[axis] = name;
        placement->places[name->column] = axis;
    }
    return true;
}

static bool place_chosen_name(placement *placement, span chosen)
{
    const name *found = NULL;
    int64_t matches = 0;
    for (const name *name = placement->names; name < placement->names + placement->count; name++) {
        if (is_free(placement, name) && span_size(name->text) == span_size(chosen) &&
            strncasecmp(name->text.begin, chosen.begin, span_size(chosen)) == 0) {
            found = name;
            matches++;
        }
    }
    if (matches != 1)
        return FAILURE_AT(placement->request, placement->line,
                          "--strength-columns asks for '%s', but %s", excerpt_of(chosen).text,
                          found ? "several columns have that name"
                                : "no other column has that name");
    placement->places[found->column] = 3 + placement->strengths++;
    return true;
}

static bool place_chosen(placement *placement)
{
    fields chosen = fields_of(span_of(placement->request->strength_names), ',');
    for (span field; fields_next(&chosen, &field);)
        if (!place_chosen_name(placement, field))
            return false;
    if (placement->strengths % placement->request->strengths != 0)
        return FAILURE("--strength-columns must name a multiple of %d columns for this kernel",
                       placement->request->strengths);
    return true;
}

/* Places one component of every right-hand side, and counts them. */
static bool place_component(placement *placement, int index, int64_t *found)
{
    const int components = placement->request->strengths;
    const component *component = &COMPONENTS[components][index];
    const name *previous = NULL;
    for (const name *name = placement->names; name < placement->names + placement->count; name++) {
        if (!component->words || !is_among(name, component->words, component->axis))
            continue;
        if (previous &&
            (strcmp(previous->stem, name->stem) != 0 || previous->number == name->number))
            return AMBIGUOUS(placement, "both '%s' and '%s' could be the strength",
                             excerpt_of(previous->text).text, excerpt_of(name->text).text);
        placement->places[name->column] = 3 + components * (*found)++ + index;
        previous = name;
    }
    return true;
}

static bool place_known(placement *placement)
{
    const int components = placement->request->strengths;
    for (int index = 0; index < components && components <= MAX_COMPONENTS; index++) {
        int64_t found = 0;
        if (!place_component(placement, index, &found))
            return false;
        if (index > 0 && found * components != placement->strengths)
            return AMBIGUOUS(placement, "the header names only some of this kernel's %d strengths",
                             components);
        placement->strengths = found * components;
    }
    return true;
}

static int by_column(const void *left, const void *right)
{
    const name *first = left, *second = right;
    return (first->column > second->column) - (first->column < second->column);
}

static int by_number(const void *left, const void *right)
{
    const name *first = left, *second = right;
    return first->number != second->number ? first->number - second->number
                                           : by_column(left, right);
}

/* Unknown names are the strengths if there are just enough, or form a series: s1, s2, ... */
static bool place_unknown(placement *placement)
{
    const int components = placement->request->strengths;
    const name *first = NULL;
    bool series = true;
    qsort(placement->names, (size_t)placement->count, sizeof(name), by_column);
    for (const name *name = placement->names; name < placement->names + placement->count; name++) {
        if (!is_unexplained(placement, name))
            continue;
        first = first ? first : name;
        series = series && strcmp(name->stem, first->stem) == 0;
        placement->places[name->column] = 3 + placement->strengths++;
    }
    if (placement->strengths == components ||
        (first && series && placement->strengths % components == 0))
        return true;
    return AMBIGUOUS(placement,
                     "this kernel needs %d strength%s, and %" PRId64 " columns could hold one",
                     components, components == 1 ? "" : "s", placement->strengths);
}

static bool place_strengths(placement *placement)
{
    if (placement->request->strengths == 0)
        return true;
    if (placement->request->strength_names)
        return place_chosen(placement);
    if (!place_known(placement))
        return false;
    if (placement->strengths == 0)
        return place_unknown(placement);
    for (const name *name = placement->names; name < placement->names + placement->count; name++)
        if (is_unexplained(placement, name))
            WARNING_AT(placement->request, placement->line, "passed over the column '%s'",
                       excerpt_of(name->text).text);
    return true;
}

bool header_place_columns(const read_request *request, const header *header, int64_t *places,
                          int64_t *strengths)
{
    name *names = calloc((size_t)header->columns, sizeof *names);
    if (!names)
        return FAILURE("%s: out of memory", request->name);
    fields fields = fields_of(header->text, header->separator);
    span field;
    for (int64_t column = 0; column < header->columns && next_name(&fields, &field); column++) {
        names[column] = name_of(field, column);
        places[column] = PASSED_OVER;
    }
    qsort(names, (size_t)header->columns, sizeof *names, by_number);
    placement placement = {request, header->line, names, header->columns, places, 0};
    const bool placed = place_axes(&placement) && place_strengths(&placement);
    *strengths = placement.strengths;
    free(names);
    return placed;
}
