/* PQR files. An atom's record is
 *     ATOM serial name residue [chain] number x y z charge radius [element]
 * either between blanks, or in PDB's fixed columns, where wide values touch. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/messages.h"
#include "formats/fields.h"
#include "formats/number.h"
#include "formats/read.h"

enum { VALUES = 5, MAX_LABELS = 7, MAX_WORDS = MAX_LABELS + VALUES + 1 };

typedef struct words {
    span word[MAX_WORDS];
    int count;
} words;

static span record_name(span line)
{
    span name = span_trim(line);
    const char *const end = name.end;
    for (name.end = name.begin; name.end < end && is_letter(*name.end);)
        name.end++;
    return name;
}

static bool is_atom(span line)
{
    return span_equals(record_name(line), "ATOM") || span_equals(record_name(line), "HETATM");
}

/* A blank line, a comment, or one of PDB's records that hold no charge. */
static bool is_other_record(span line)
{
    static const char *const names[] = {
        "ANISOU", "AUTHOR", "CAVEAT", "CISPEP", "COMPND", "CONECT", "CRYST",  "DBREF",  "END",
        "EXPDTA", "FORMUL", "HEADER", "HELIX",  "HETNAM", "HETSYN", "HET ",   "JRNL",   "KEYWDS",
        "LINK",   "MASTER", "MDLTYP", "MODEL",  "MODRES", "MTRIX",  "NUMMDL", "OBSLTE", "ORIGX",
        "REMARK", "REVDAT", "SCALE",  "SEQADV", "SEQRES", "SHEET",  "SITE",   "SOURCE", "SPLIT",
        "SPRSDE", "SSBOND", "TER",    "TITLE",  "#"};
    line = span_trim(line);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (span_starts_with(line, names[i]))
            return true;
    return span_size(line) == 0;
}

/* Words end at a blank, and at a minus sign that follows a digit. */
static bool split(span text, words *words)
{
    words->count = 0;
    for (const char *at = text.begin; at < text.end;) {
        if (is_blank(*at)) {
            at++;
            continue;
        }
        if (words->count == MAX_WORDS)
            return false;
        const char *const begin = at++;
        while (at < text.end && !is_blank(*at) && !(*at == '-' && is_digit(at[-1])))
            at++;
        words->word[words->count++] = (span){begin, at};
    }
    return true;
}

static void drop_element(words *words)
{
    const span last = words->word[words->count > 0 ? words->count - 1 : 0];
    if (words->count > 0 && span_size(last) <= 2 && is_letter(*last.begin))
        words->count--;
}

static bool parse_values(const span *words, int count, double *values)
{
    for (int i = 0; i < count; i++) {
        number number;
        if (!number_parse(span_trim(words[i]), &number) || !isfinite(number.value))
            return false;
        values[i] = number.value;
    }
    return true;
}

static bool has_mark(span word)
{
    return span_contains(word, '.') || span_contains(word, ',');
}

/* Were a value missing, the residue's number would pass for x; were there one more, x for it. */
static bool labels_end_at(const words *words, int first_value)
{
    if (first_value < 3 || first_value > MAX_LABELS)
        return false;
    for (int i = 0; i < first_value; i++)
        if (has_mark(words->word[i]) && !is_letter(*words->word[i].begin))
            return false;
    number number;
    return has_mark(words->word[first_value]) ||
           (first_value >= 5 && number_parse(words->word[first_value - 1], &number));
}

static bool parse_between_blanks(span line, double values[VALUES])
{
    words words = {0};
    if (!split(line, &words))
        return false;
    drop_element(&words);
    const int first_value = words.count - VALUES;
    return labels_end_at(&words, first_value) &&
           parse_values(words.word + first_value, VALUES, values);
}

/* Coordinates as %8.3f from column 31, then the charge as %8.4f and the radius as %7.4f. */
static bool parse_in_columns(span line, double values[VALUES])
{
    enum { X = 30, WIDTH = 8, POINT = 4, CHARGE = X + 3 * WIDTH, RADIUS = CHARGE + WIDTH };
    if (span_size(line) <= RADIUS || !is_blank(line.begin[X - 1]))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        const span column = {line.begin + X + axis * WIDTH, line.begin + X + (axis + 1) * WIDTH};
        if (column.begin[POINT] != '.' || !parse_values(&column, 1, values + axis))
            return false;
    }
    words words = {0};
    if (!split((span){line.begin + CHARGE, line.end}, &words))
        return false;
    drop_element(&words);
    if (words.count == 1 && line.begin[CHARGE + 3] == '.' &&
        words.word[0].end > line.begin + RADIUS) {
        words.word[words.count++] = (span){line.begin + RADIUS, words.word[0].end};
        words.word[0].end = line.begin + RADIUS;
    }
    return words.count == 2 && parse_values(words.word, 2, values + 3);
}

static bool parse_atom(span line, double values[VALUES])
{
    return parse_between_blanks(line, values) || parse_in_columns(line, values);
}

/* The first line that is not one of the other records decides. */
bool is_pqr(span text)
{
    lines lines = {.rest = text};
    double values[VALUES];
    for (span line; lines_next(&lines, &line);)
        if (!is_other_record(line))
            return is_atom(line) && parse_atom(line, values);
    return false;
}

static bool read_atom(const read_request *request, int64_t line_number, span line, particles *set)
{
    double values[VALUES];
    if (!parse_atom(line, values))
        return FAILURE_AT(request, line_number, "%s",
                          "an atom needs its labels and then five finite numbers: x, y, z, charge "
                          "and radius");
    if (!particles_append(set))
        return false;
    for (int column = 0; column < 3 + set->columns; column++)
        *particles_cell(set, set->count - 1, column) = values[column];
    return true;
}

bool read_pqr(const read_request *request, span text, particles *set)
{
    if (request->strengths > 1)
        return FAILURE("%s: a PQR file has one charge for each atom, but this kernel needs %d "
                       "strengths",
                       request->name, request->strengths);
    if (request->strengths > 0 && has_extension(request->name, ".pdb"))
        return FAILURE("%s: a PDB file has no charges; make a PQR file of it with pdb2pqr",
                       request->name);
    set->columns = request->strengths;
    lines lines = {.rest = text};
    for (span line; lines_next(&lines, &line);) {
        if (is_atom(line)) {
            if (!read_atom(request, lines.number, line, set))
                return false;
        } else if (set->count > 0 && span_equals(record_name(line), "MODEL")) {
            return FAILURE_AT(request, lines.number, "%s", "a second MODEL; keep one to a file");
        } else if (!is_other_record(line)) {
            if (set->count > 0 || fields_census(line, ' ').numbers >= VALUES)
                return FAILURE_AT(request, lines.number, "'%s' is not a PQR record",
                                  excerpt_of(line).text);
            WARNING_AT(request, lines.number, "passed over '%s'", excerpt_of(line).text);
        }
    }
    return set->count > 0 || FAILURE("%s: there is no ATOM or HETATM record", request->name);
}
