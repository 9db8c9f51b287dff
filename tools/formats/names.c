#include "formats/names.h"

#include <stdlib.h>
#include <string.h>

/* ---- Vocabulary: lower-case words between spaces, in which * is the letter of an axis -------- */

typedef struct vocabulary {
    const char *exact;   /* stems */
    const char *known;   /* further cores */
    const char *vectors; /* cores that an index follows; NULL for a scalar */
    const char *leads;   /* first words */
    const char *hints;   /* words anywhere */
} vocabulary;

static const vocabulary VOCABULARY[] = {
    [MEANS_POSITION] = {" * pos* *pos position* *position coord* *coord coordinate* *coordinate ",
                        " r* *u positions* coords* coordinates* points* cart* cartn* *cart "
                        "*pc *kpc *mpc *au *nm *ang ",
                        " x r xyz pos position positions coord coords coordinate coordinates "
                        "point points ",
                        " * *c *cm *gc ",
                        " pos position positions coord coords coordinate coordinates center centre "
                        "centroid location "},
    [MEANS_CHARGE] = {" q charge charges ",
                      " chg partialcharge partialcharges initialcharge initialcharges netcharge "
                      "atomiccharge pointcharge ",
                      NULL, " q ", " charge charges mulliken hirshfeld bader "},
    [MEANS_MASS] = {" m mass masses weight weights strength strengths ", " particlemass ", NULL,
                    " m msun mstar mvir ", " mass masses weight weights strength strengths "},
    [MEANS_REAL] = {" re real qre req qreal ", " ", NULL, " ", " re real "},
    [MEANS_IMAGINARY] = {" im imag imaginary qim imq qimag ", " ", NULL, " ",
                         " im imag imaginary "},
    [MEANS_DIPOLE] = {" p* mu* dipole* ", " dipoles* ", " p mu dipole dipoles ", " ",
                      " dipole dipoles "},
    [MEANS_FORCE] = {" f* force* a* alpha* ", " forces* ", " f force forces alpha ", " ",
                     " force forces "},
    [MEANS_TORQUE] = {" n* t* torque* ", " tq* torques* ", " torque torques ", " ",
                      " torque torques "},
};

static const char UNITS[] =
    " m km cm mm um nm pm fm micron microns meter meters metre metres a aa ang angstrom angstroms "
    "bohr au pc kpc mpc gpc ckpc cmpc ly h rsun kg g amu u da msun msol mo sun sol solar mearth "
    "mjup e c nc uc esu coulomb coulombs d debye n kn pn ev in per unit units ";

/* With one of these words, a name is about another quantity: "mass_err", "x_velocity". */
static const char DERIVED[] =
    " err error errors sigma std sd var unc log lg ln ratio frac fraction fractional scaled min "
    "max density flag v vel velocity speed dot acc acceleration mom momentum force spin field ";

static const char LABELS[] =
    " id i n no nr num number index idx row serial name label tag type kind "
    "species element symbol atom atomid atomname particle particleid point "
    "pointid residue resname resid chain note notes comment unnamed r "
    "radius ";

/* `word` ends at a blank or a zero. */
static bool is_among(const char *word, const char *words, int axis)
{
    const char *letter = word;
    for (const char *at = words + 1; *at; at++) {
        if (*at == ' ' && letter && (!*letter || *letter == ' '))
            return true;
        if (*at == ' ')
            letter = word;
        else if (letter)
            letter = *letter == (*at == '*' ? "xyz"[axis] : *at) ? letter + 1 : NULL;
    }
    return false;
}

static const char *next_word(const char *word)
{
    return word + strcspn(word, " ") + 1;
}

/* ---- Taking a name apart --------------------------------------------------------------------- */

/* Words end at anything but a letter, and where camelCase says. */
static void split_words(span text, name *name)
{
    size_t size = 0;
    for (const char *at = text.begin; at < text.end && size + 4 < sizeof name->words; at++) {
        if (!is_letter(*at))
            continue;
        if (size == 0 || !is_letter(at[-1]) || (*at < 'a' && at[-1] >= 'a'))
            name->words[size++] = ' ';
        name->words[size++] = (char)(*at | 0x20);
    }
    name->words[size] = ' ';
}

/* The core is the stem less the units that end it. */
static void join_words(name *name)
{
    size_t size = 0, core = 0;
    for (const char *word = name->words + 1; *word; word = next_word(word)) {
        for (const char *at = word; *at != ' ' && size + 1 < sizeof name->stem; at++)
            name->stem[size++] = *at;
        if (core == 0 || !is_among(word, UNITS, 0))
            core = size;
    }
    memcpy(name->core, name->stem, core);
}

static int digits_of(span text)
{
    int number = -1;
    for (const char *at = text.begin; at < text.end; at++)
        if (is_digit(*at) && number < 100000000)
            number = (number < 0 ? 0 : 10 * number) + (*at - '0');
    return number;
}

/* Takes "[2]" or "(2)" from the start of some text, and gives the number; or else -1. */
static int take_bracketed(span *text)
{
    if (!span_starts_with(*text, "(") && !span_starts_with(*text, "["))
        return -1;
    span digits = {text->begin + 1, text->begin + 1};
    while (digits.end < text->end && is_digit(*digits.end))
        digits.end++;
    if (digits.end == text->end || (*digits.end != ')' && *digits.end != ']'))
        return -1;
    text->begin = digits.end + 1;
    return digits_of(digits);
}

name name_of(span text, int64_t column)
{
    name name = {.text = text, .column = column, .index = -1};
    take_bracketed(&text); /* "[1]x" has its column's number in front */
    span unit = text;
    while (unit.begin < unit.end && !strchr("([/", *unit.begin))
        unit.begin++;
    text.end = unit.begin;
    split_words(text, &name);
    join_words(&name);
    name.number = digits_of(text);
    if (name.number < 0) {
        name.number = take_bracketed(&unit);
        name.bracketed = name.number >= 0;
    }
    return name;
}

/* ---- Names together -------------------------------------------------------------------------- */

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

static int by_stem(const void *left, const void *right)
{
    const int order = strcmp(((const name *)left)->stem, ((const name *)right)->stem);
    return order != 0 ? order : by_number(left, right);
}

void names_sort_by_column(name *names, int64_t count)
{
    qsort(names, (size_t)count, sizeof *names, by_column);
}

void names_sort_by_number(name *names, int64_t count)
{
    qsort(names, (size_t)count, sizeof *names, by_number);
}

void names_find_vectors(name *names, int64_t count)
{
    qsort(names, (size_t)count, sizeof *names, by_stem);
    for (name *first = names, *end = names; first < names + count; first = end) {
        bool counts = first->number == 0 || first->number == 1;
        for (; end < names + count && strcmp(end->stem, first->stem) == 0; end++)
            counts = counts && end->number == first->number + (end - first);
        for (int axis = 0; axis < 3 && counts && end - first == 3; axis++)
            first[axis].index = axis;
    }
    names_sort_by_column(names, count);
}

/* ---- Meanings -------------------------------------------------------------------------------- */

static bool is_derived(const name *name, const vocabulary *vocabulary)
{
    for (const char *word = name->words + 1; *word; word = next_word(word))
        if (is_among(word, DERIVED, 0) && !is_among(word, vocabulary->hints, 0))
            return true;
    return false;
}

static bool is_likely(const name *name, const vocabulary *vocabulary, int axis)
{
    unsigned axes = 0;
    for (const char *word = name->words + 1; *word; word = next_word(word))
        if (*word >= 'x' && word[1] == ' ')
            axes |= 1U << (*word - 'x');
    const bool on_axis = axes ? axes == 1U << axis : name->index == axis;
    bool likely = (on_axis || !axes) && is_among(name->words + 1, vocabulary->leads, axis);
    for (const char *word = name->words + 1; *word && !likely; word = next_word(word))
        likely = (on_axis || !vocabulary->vectors) && is_among(word, vocabulary->hints, axis);
    return likely && !is_derived(name, vocabulary);
}

fit name_fit(const name *name, meaning meaning, int axis)
{
    const vocabulary *vocabulary = &VOCABULARY[meaning];
    if (name->index >= 0 && vocabulary->vectors && is_among(name->core, vocabulary->vectors, 0))
        return name->index == axis ? FIT_KNOWN : FIT_NONE;
    if (is_among(name->stem, vocabulary->exact, axis))
        return FIT_EXACT;
    if (is_among(name->core, vocabulary->exact, axis) ||
        is_among(name->core, vocabulary->known, axis))
        return FIT_KNOWN;
    return is_likely(name, vocabulary, axis) ? FIT_LIKELY : FIT_NONE;
}

bool name_is_label(const name *name)
{
    if (span_size(name->text) == 0 || span_equals(name->text, "#") || span_equals(name->text, "-"))
        return true;
    return name->number >= 0 && !name->bracketed ? strcmp(name->stem, "unnamed") == 0
                                                 : is_among(name->stem, LABELS, 0);
}

bool name_is_kin(const name *x, const name *other, int axis)
{
    if (span_size(x->text) != span_size(other->text))
        return false;
    for (size_t i = 0; i < span_size(x->text); i++)
        if (other->text.begin[i] != x->text.begin[i] &&
            other->text.begin[i] != x->text.begin[i] + axis)
            return false;
    return true;
}
