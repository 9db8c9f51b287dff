/* The reader of each format, and the test that tells its files. */
#ifndef BLDTT_TOOLS_FORMATS_READERS_H
#define BLDTT_TOOLS_FORMATS_READERS_H

#include "formats/reading.h"

bool is_npy(span bytes);
bool read_npy(const read_request *request, span bytes, particles *set);

/* These take decoded text, and read all the rows of one frame. */
bool is_lammps(const char *path, span text);
bool read_lammps(const read_request *request, span text, particles *set);

bool is_extended_xyz(const char *path, span text);
bool read_extended_xyz(const read_request *request, span text, particles *set);

bool is_xyz(const char *path, span text);
bool read_xyz(const read_request *request, span text, particles *set);

bool is_fma(const char *path, span text);
bool read_fma(const read_request *request, span text, particles *set);

bool is_pdb(const char *path, span text);
bool read_pdb(const read_request *request, span text, particles *set);

bool is_pqr(const char *path, span text);
bool read_pqr(const read_request *request, span text, particles *set);

bool read_list(const read_request *request, span text, particles *set);
bool read_table(const read_request *request, span text, particles *set);

/* Each fails for a format that is known but not served: by its first bytes, and by its name or its
 * first lines. */
bool check_signature(const char *path, span bytes);
bool check_text(const char *path, span text);

#endif
