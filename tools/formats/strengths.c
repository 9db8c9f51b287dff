#include "formats/strengths.h"

#include <string.h>
#include <strings.h>

#include "formats/fields.h"

typedef struct component {
    meaning meaning;
    int axis;
} component;

/* The kernels' fields whose columns can be found by name. */
static const struct {
    const char *field;
    meaning meaning;
} MEANINGS[] = {{"charge", MEANS_CHARGE},
                {"dipole", MEANS_DIPOLE},
                {"force", MEANS_FORCE},
                {"vorticity", MEANS_FORCE},
                {"torque", MEANS_TORQUE}};

/* Fails for a strength that no names are known for. */
static bool find_component(const bldtt_field *field, int index, component *found)
{
    for (; index >= field->components * field->parts; field++)
        index -= field->components * field->parts;
    if (field->parts == 2) {
        *found = (component){index == 0 ? MEANS_REAL : MEANS_IMAGINARY, 0};
        return strcmp(field->name, "charge") == 0;
    }
    for (size_t i = 0; i < sizeof MEANINGS / sizeof *MEANINGS; i++) {
        *found = (component){MEANINGS[i].meaning, index};
        if (strcmp(field->name, MEANINGS[i].field) == 0)
            return true;
    }
    return false;
}

typedef struct search {
    const read_request *request;
    naming naming;
    columns *columns;
    name *begin, *end;
    fit best, worst; /* among the names that were placed */
} search;

#define ADVICE "; choose the columns with --strength-columns NAME,..."
#define AMBIGUOUS(search, format, ...)                                                             \
    FAILURE_AT((search)->request, (search)->columns->line, format ADVICE, __VA_ARGS__)
#define DOUBT(search, format, ...)                                                                 \
    WARNING_AT((search)->request, (search)->columns->line, format, __VA_ARGS__)

static bool is_free(const search *search, const name *name)
{
    return search->columns->places[name->column] == PASSED_OVER;
}

static bool is_unexplained(const search *search, const name *name)
{
    return is_free(search, name) && !name_is_label(name);
}

static void place_next(search *search, const name *name)
{
    search->columns->places[name->column] = 3 + search->columns->strengths++;
}

static bool refuse_both(const search *search, const name *first, const name *second)
{
    const bool in_order = first->column < second->column;
    return AMBIGUOUS(search, "both '%s' and '%s' could be the strength",
                     excerpt_of((in_order ? first : second)->text).text,
                     excerpt_of((in_order ? second : first)->text).text);
}

/* ---- By --strength-columns ------------------------------------------------------------------- */

static bool place_chosen_name(search *search, span chosen)
{
    int64_t matches = 0;
    for (const name *name = search->begin; name < search->end; name++) {
        if (is_free(search, name) && span_size(name->text) == span_size(chosen) &&
            strncasecmp(name->text.begin, chosen.begin, span_size(chosen)) == 0) {
            place_next(search, name);
            matches += name->part <= 1;
        }
    }
    return matches == 1 ||
           FAILURE_AT(search->request, search->columns->line,
                      "--strength-columns asks for '%s', but %s", excerpt_of(chosen).text,
                      matches ? "several columns have that name" : "no other column has that name");
}

static bool place_chosen(search *search)
{
    fields chosen = fields_of(span_of(search->request->strength_names), ',');
    for (span field; fields_next(&chosen, &field);)
        if (!place_chosen_name(search, field))
            return false;
    if (search->columns->strengths % search->request->strengths != 0)
        return FAILURE("--strength-columns must name a multiple of %d columns for this kernel",
                       search->request->strengths);
    return true;
}

/* ---- By known names -------------------------------------------------------------------------- */

typedef struct match {
    const name *name; /* NULL if none fits */
    fit fit;
} match;

static match best_match(const search *search, component component)
{
    match best = {NULL, FIT_NONE};
    for (const name *name = search->begin; name < search->end; name++) {
        const fit fit = name_fit(name, component.meaning, component.axis);
        if (fit > best.fit && is_free(search, name))
            best = (match){name, fit};
    }
    return best;
}

/* A mass never goes before a charge, however plain its name. */
static bool choose_scalar(const search *search, component *scalar)
{
    const match charge = best_match(search, (component){MEANS_CHARGE, 0});
    const match mass = best_match(search, (component){MEANS_MASS, 0});
    scalar->meaning = charge.name ? MEANS_CHARGE : MEANS_MASS;
    if (!mass.name || mass.name == charge.name)
        return true;
    if (search->naming == NAMED_AS_PROPERTIES && charge.name)
        DOUBT(search, "'%s' is summed, and not '%s'", excerpt_of(charge.name->text).text,
              excerpt_of(mass.name->text).text);
    else if (search->naming == NAMED_AS_PROPERTIES)
        DOUBT(search, "there are no charges, so '%s' is summed", excerpt_of(mass.name->text).text);
    else if (charge.name && (charge.fit != FIT_EXACT || mass.fit == FIT_EXACT))
        return refuse_both(search, charge.name, mass.name);
    return true;
}

/* Places one component of every right-hand side, and counts them. */
static bool place_component(search *search, int index, int64_t *found)
{
    const int components = search->request->strengths;
    component component;
    find_component(search->request->fields, index, &component);
    if (component.meaning == MEANS_CHARGE && !choose_scalar(search, &component))
        return false;
    const match best = best_match(search, component);
    const fit fit = best.fit;
    const name *previous = NULL;
    for (const name *name = search->begin; name < search->end && fit != FIT_NONE; name++) {
        const enum fit own = name_fit(name, component.meaning, component.axis);
        /* Beside "q_b", the end of "q_a" is no unit. */
        if (is_free(search, name) && own == FIT_LIKELY && fit == FIT_KNOWN)
            return refuse_both(search, best.name, name);
        if (!is_free(search, name) || own != fit)
            continue;
        if (previous &&
            (strcmp(previous->stem, name->stem) != 0 || previous->number == name->number))
            return refuse_both(search, previous, name);
        search->columns->places[name->column] = 3 + components * (*found)++ + index;
        search->best = fit > search->best ? fit : search->best;
        search->worst = fit < search->worst ? fit : search->worst;
        previous = name;
    }
    return true;
}

/* Leaves no strength placed if the names do not tell. */
static bool place_known(search *search)
{
    const int components = search->request->strengths;
    columns *columns = search->columns;
    for (int index = 0; index < components; index++)
        if (!find_component(search->request->fields, index, &(component){0}))
            return true;
    bool complete = true;
    for (int index = 0; index < components; index++) {
        int64_t found = 0;
        if (!place_component(search, index, &found))
            return false;
        complete = complete && (index == 0 || found * components == columns->strengths);
        columns->strengths = found * components;
    }
    if (complete)
        return true;
    if (search->best == FIT_EXACT)
        return AMBIGUOUS(search, "the header names only some of this kernel's %d strengths",
                         components);
    columns->strengths = 0;
    for (int64_t column = 0; column < columns->count; column++)
        if (columns->places[column] >= 3)
            columns->places[column] = PASSED_OVER;
    return true;
}

/* ---- By what is left ------------------------------------------------------------------------- */

/* Whether the unexplained names share a stem, as s1 and s2 do, or a number too, as q and q do. */
static bool form_series(const search *search, bool with_number)
{
    const name *first = NULL;
    for (const name *name = search->begin; name < search->end; name++) {
        if (!is_unexplained(search, name))
            continue;
        first = first ? first : name;
        if (strcmp(name->stem, first->stem) != 0 || (with_number && name->number != first->number))
            return false;
    }
    return true;
}

/* Unknown names are the strengths if there are just enough, or form a series. */
static bool place_unknown(search *search)
{
    const int components = search->request->strengths;
    const bool several = search->naming == NAMED_BY_OPTION || form_series(search, false);
    if (search->naming == NAMED_AS_PROPERTIES)
        return AMBIGUOUS(search, "no column of this %s file is known to hold %s",
                         search->request->reading->format,
                         components == 1 ? "a charge" : "this kernel's strengths");
    for (const name *name = search->begin; name < search->end; name++)
        if (is_unexplained(search, name))
            place_next(search, name);
    search->worst = FIT_NONE;
    const int64_t found = search->columns->strengths;
    if (found == components || (found > 0 && several && found % components == 0))
        return true;
    return AMBIGUOUS(search,
                     "this kernel needs %d strength%s, and %" PRId64 " columns could hold one",
                     components, components == 1 ? "" : "s", found);
}

static void warn_of_guesses(const search *search)
{
    bool guessed = search->worst <= FIT_LIKELY && search->naming != NAMED_BY_OPTION;
    for (const name *name = search->begin; name < search->end; name++) {
        if (guessed && search->columns->places[name->column] >= 3) {
            DOUBT(search, "'%s' is taken for %s strength; to be sure, use --strength-columns",
                  excerpt_of(name->text).text, search->columns->strengths > 1 ? "a" : "the");
            guessed = false;
        } else if (search->naming != NAMED_AS_PROPERTIES && is_unexplained(search, name)) {
            DOUBT(search, "passed over the column '%s'", excerpt_of(name->text).text);
        }
    }
}

bool strengths_place(const read_request *request, naming naming, columns *columns)
{
    search search = {request,  naming,   columns, columns->names, columns->names + columns->count,
                     FIT_NONE, FIT_EXACT};
    if (request->strengths == 0)
        return true;
    if (request->strength_names)
        return place_chosen(&search);
    if (naming == NAMED_BY_OPTION && form_series(&search, true))
        return place_unknown(&search);
    names_sort_by_number(columns->names, columns->count); /* q1 comes before q2 */
    const bool known = place_known(&search);
    names_sort_by_column(columns->names, columns->count);
    if (!known || (columns->strengths == 0 && !place_unknown(&search)))
        return false;
    warn_of_guesses(&search);
    return true;
}
