/* The lines of PQR and PDB files. In a PQR file, an atom's is
 *     ATOM serial name residue [chain] number x y z charge radius [element]
 * either between blanks, or in PDB's fixed columns, where wide values touch. A PDB file has an
 * occupancy and a temperature factor in place of the charge and the radius. */
#ifndef BLDTT_TOOLS_FORMATS_RECORDS_H
#define BLDTT_TOOLS_FORMATS_RECORDS_H

#include "formats/text.h"

enum { ATOM_VALUES = 5 };

span record_name(span line);
bool record_is_atom(span line);

/* A blank line, a comment, or one of PDB's records that hold no charge. */
bool record_is_other(span line);

/* Each fails unless the atom's record is written as that format has it. */
bool record_parse_pqr(span line, double values[ATOM_VALUES]);
bool record_parse_pdb(span line, double values[ATOM_VALUES]);

#endif
