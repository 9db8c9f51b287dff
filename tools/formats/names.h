/* What a column's name means. */
#ifndef BLDTT_TOOLS_FORMATS_NAMES_H
#define BLDTT_TOOLS_FORMATS_NAMES_H

#include "formats/text.h"

/* "Charge2_e" has the words " charge e ", the stem "chargee", the core "charge" and the number 2.
 */
typedef struct name {
    span text;
    int64_t column;
    char words[64], stem[32], core[32];
    int number;     /* -1 if it has none */
    bool bracketed; /* the number is, as in "x(2)" */
    int index;      /* 0, 1 or 2 if its number makes it a vector's component; else -1 */
    int part;       /* from 1, if several columns share one name by design; else 0 */
} name;

name name_of(span text, int64_t column);

/* Gives the index to each of three names that differ only in counting from 0 or from 1. */
void names_find_vectors(name *names, int64_t count);

void names_sort_by_column(name *names, int64_t count);
void names_sort_by_number(name *names, int64_t count);

typedef enum meaning {
    MEANS_POSITION,
    MEANS_CHARGE,
    MEANS_MASS, /* or any other weight */
    MEANS_REAL,
    MEANS_IMAGINARY,
    MEANS_DIPOLE,
    MEANS_FORCE,
    MEANS_TORQUE
} meaning;

/* As for a mass: "stellar_mass", "mass_msun" and "mass". */
typedef enum fit { FIT_NONE, FIT_LIKELY, FIT_KNOWN, FIT_EXACT } fit;

/* `axis` is 0 for a meaning that is not a vector. */
fit name_fit(const name *name, meaning meaning, int axis);

/* Whether it is blank, or says that its column holds no strength, as "id" does. */
bool name_is_label(const name *name);

/* Whether `other` is spelled as `x` is, but for another axis: "x_pc" and "z_pc". */
bool name_is_kin(const name *x, const name *other, int axis);

#endif
