/* PQR files; and PDB files, which look much the same but can only give targets. */
#include <math.h>

#include "formats/fields.h"
#include "formats/frames.h"
#include "formats/readers.h"
#include "formats/records.h"

/* ---- Telling them apart ---------------------------------------------------------------------- */

/* A PQR file whose charges and radii have two decimals is laid out as a PDB file is. */
typedef struct survey {
    int64_t atoms;  /* that are laid out so; 0 unless most are */
    int64_t others; /* atoms that are not */
    bool charged;   /* some occupancy is not from 0 to 1 */
    bool elements;  /* in columns 77 and 78 */
    bool strays;    /* some atom's occupancy is outside its columns */
    double largest; /* temperature factor */
} survey;

static survey survey_as_pdb(span text)
{
    enum { ELEMENT_END = 78, OCCUPANCY_POINT = 57, ENOUGH = 100 };
    survey survey = {0};
    double values[ATOM_VALUES];
    lines lines = {.rest = text};
    for (span line; survey.others < survey.atoms + ENOUGH && lines_next(&lines, &line);) {
        if (!record_is_atom(line)) {
            if (survey.atoms == 0 && span_size(record_name(line)) == 0 && !record_is_other(line))
                break;
        } else if (!record_parse_pdb(line, values)) {
            survey.others++;
        } else {
            survey.atoms++;
            survey.charged |= values[3] < 0 || values[3] > 1;
            survey.elements |=
                span_size(line) >= ELEMENT_END && is_letter(line.begin[ELEMENT_END - 1]);
            survey.strays |=
                span_size(line) > OCCUPANCY_POINT && line.begin[OCCUPANCY_POINT] != '.';
            survey.largest = fmax(survey.largest, values[4]);
        }
    }
    survey.atoms = survey.atoms > survey.others ? survey.atoms : 0;
    return survey;
}

static bool has_pdb_name(const char *path)
{
    return has_extension(path, ".pdb") || has_extension(path, ".ent") ||
           has_extension(path, ".pdbqt");
}

/* The first line that is not one of the other records decides. */
static bool starts_as_pqr(span text)
{
    lines lines = {.rest = text};
    double values[ATOM_VALUES];
    for (span line; lines_next(&lines, &line);)
        if (!record_is_other(line))
            return record_is_atom(line) && record_parse_pqr(line, values);
    return false;
}

bool is_pdb(const char *path, span text)
{
    enum { MAX_RADIUS = 5 };
    const survey survey = survey_as_pdb(text);
    if (has_pdb_name(path))
        return survey.atoms + survey.others > 0;
    if (survey.atoms == 0 || survey.charged)
        return false;
    const bool is_sure = survey.elements || survey.largest > MAX_RADIUS || !starts_as_pqr(text);
    /* Models of ions have a charge of 1, and a radius of 0; or any, for a lone one. */
    if (has_extension(path, ".pqr"))
        return is_sure && survey.atoms > 1;
    return is_sure || (survey.largest == 0 && !survey.strays);
}

bool is_pqr(const char *path, span text)
{
    return has_extension(path, ".pqr") || starts_as_pqr(text);
}

/* ---- The atoms ------------------------------------------------------------------------------- */

static bool read_atom(const read_request *request, int64_t line_number, span line, particles *set)
{
    double values[ATOM_VALUES];
    if (!(request->strengths == 0 && record_parse_pdb(line, values)) &&
        !record_parse_pqr(line, values))
        return FAILURE_AT(request, line_number, "%s",
                          "an atom needs its labels and then five finite numbers: x, y, z, charge "
                          "and radius");
    if (!particles_append(set))
        return false;
    for (int column = 0; column < 3 + set->columns; column++)
        *particles_cell(set, set->count - 1, column) = values[column];
    return true;
}

/* Each MODEL is a frame. */
static bool read_records(const read_request *request, span text, particles *set)
{
    reading *reading = request->reading;
    lines lines = {.rest = text};
    int64_t atoms = 0, end_line = 0; /* of this frame */
    for (span line; lines_next(&lines, &line);) {
        if (record_is_atom(line)) {
            if (end_line > 0 && reading->frames == reading->frame)
                WARNING_AT(request, end_line, "%s", "the atoms after this END are read too");
            if (reading->frames == reading->frame && !read_atom(request, lines.number, line, set))
                return false;
            atoms++;
            end_line = 0;
        } else if (atoms > 0 && span_equals(record_name(line), "MODEL")) {
            reading->frames++;
            atoms = end_line = 0;
        } else if (atoms > 0 && span_starts_with(record_name(line), "END")) {
            end_line = lines.number;
        } else if (!record_is_other(line)) {
            if (atoms > 0 || fields_census(line, ' ').numbers >= ATOM_VALUES)
                return FAILURE_AT(request, lines.number, "'%s' is not a %s record",
                                  excerpt_of(line).text, reading->format);
            WARNING_AT(request, lines.number, "passed over '%s'", excerpt_of(line).text);
        }
    }
    return frames_check(request, reading->frames) &&
           (set->count > 0 || FAILURE("%s: there is no ATOM or HETATM record", request->name));
}

static bool read_atoms(const read_request *request, span text, particles *set)
{
    static const char *const names[] = {"x", "y", "z", "charge"};
    if (request->strength_names || request->column_names)
        return FAILURE("%s: a %s file has fixed fields, so %s does not apply", request->name,
                       request->reading->format,
                       request->column_names ? columns_option(request) : "--strength-columns");
    if (!reading_allocate(request, "format", request->strengths))
        return false;
    set->columns = request->strengths > 0;
    for (int place = 0; place < 3 + set->columns; place++)
        request->reading->origins[place].name = excerpt_of(span_of(names[place]));
    return read_records(request, text, set);
}

bool read_pdb(const read_request *request, span text, particles *set)
{
    if (request->strengths > 0 && has_extension(request->name, ".pdbqt"))
        return FAILURE("%s: a PDBQT file gives only targets; convert it to PQR", request->name);
    if (request->strengths > 0)
        return FAILURE("%s: a PDB file has no charges; make a PQR file of it with pdb2pqr",
                       request->name);
    return read_atoms(request, text, set);
}

bool read_pqr(const read_request *request, span text, particles *set)
{
    if (request->strengths > 1)
        return FAILURE("%s: a PQR file has one charge for each atom, but this kernel needs %d "
                       "strengths",
                       request->name, request->strengths);
    const survey survey = survey_as_pdb(text);
    const bool is_trusted =
        has_extension(request->name, ".pqr") && (survey.charged || survey.atoms == 1);
    if (request->strengths > 0 && survey.atoms > 0 && !is_trusted)
        warning("%s: this may be a PDB file, whose occupancies are then read as charges",
                request->name);
    return read_atoms(request, text, set);
}
