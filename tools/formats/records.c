#include "formats/records.h"

#include <math.h>

#include "formats/number.h"

enum { MAX_LABELS = 7, MAX_WORDS = MAX_LABELS + ATOM_VALUES + 1 };

typedef struct words {
    span word[MAX_WORDS];
    int count;
} words;

span record_name(span line)
{
    span name = span_trim(line);
    const char *const end = name.end;
    for (name.end = name.begin; name.end < end && is_letter(*name.end);)
        name.end++;
    return name;
}

bool record_is_atom(span line)
{
    return span_equals(record_name(line), "ATOM") || span_equals(record_name(line), "HETATM");
}

bool record_is_other(span line)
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

/* The words of the five values, or NULL. */
static const span *value_words(span line, words *words)
{
    if (!split(line, words))
        return NULL;
    drop_element(words);
    const int first_value = words->count - ATOM_VALUES;
    return labels_end_at(words, first_value) ? words->word + first_value : NULL;
}

static bool parse_between_blanks(span line, double values[ATOM_VALUES])
{
    words words = {0};
    const span *found = value_words(line, &words);
    return found && parse_values(found, ATOM_VALUES, values);
}

/* Coordinates as %8.3f from column 31. */
enum { X = 30, WIDTH = 8, POINT = 4, CHARGE = X + 3 * WIDTH };

static bool parse_position_columns(span line, double *values)
{
    if (span_size(line) < CHARGE || !is_blank(line.begin[X - 1]))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        const span column = {line.begin + X + axis * WIDTH, line.begin + X + (axis + 1) * WIDTH};
        if (column.begin[POINT] != '.' || !parse_values(&column, 1, values + axis))
            return false;
    }
    return true;
}

/* The charge as %8.4f and the radius as %7.4f. */
static bool parse_in_columns(span line, double values[ATOM_VALUES])
{
    enum { RADIUS = CHARGE + WIDTH };
    if (span_size(line) <= RADIUS || !parse_position_columns(line, values))
        return false;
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

bool record_parse_pqr(span line, double values[ATOM_VALUES])
{
    return parse_between_blanks(line, values) || parse_in_columns(line, values);
}

static bool parse_hundredths(const span words[2], double values[2])
{
    for (int i = 0; i < 2; i++)
        if (span_size(words[i]) < 3 || words[i].end[-3] != '.')
            return false;
    return parse_values(words, 2, values);
}

/* The occupancy and the temperature factor are %6.2f, and some programs leave them out. */
bool record_parse_pdb(span line, double values[ATOM_VALUES])
{
    enum { FACTOR = CHARGE + 6, END = FACTOR + 6 };
    words words = {0};
    if (parse_position_columns(line, values)) {
        const size_t size = span_size(line);
        const span both =
            span_trim((span){line.begin + CHARGE, line.begin + (size < END ? size : END)});
        values[3] = values[4] = 0;
        if (span_size(both) == 0)
            return true;
        if (size >= END && (size == END || is_blank(line.begin[END])) &&
            parse_hundredths((span[]){{line.begin + CHARGE, line.begin + FACTOR},
                                      {line.begin + FACTOR, line.begin + END}},
                             values + 3))
            return true;
    }
    const span *found = value_words(line, &words);
    return found && parse_values(found, 3, values) && parse_hundredths(found + 3, values + 3);
}
