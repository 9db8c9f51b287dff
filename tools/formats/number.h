/* Decimal numbers as programs and spreadsheets write them, whatever the locale. */
#ifndef BLDTT_TOOLS_FORMATS_NUMBER_H
#define BLDTT_TOOLS_FORMATS_NUMBER_H

#include "formats/text.h"

typedef struct number {
    double value;       /* correctly rounded; may be NaN or infinite */
    char mark;          /* '.', ',', or 0 if there is none */
    bool maybe_grouped; /* as in 1,234, where the mark might separate thousands */
} number;

/* Accepts 1.5, 1,5, 1.5e3, Fortran's 1.5D+03 and 1.5-103, a typeset minus, nan and inf. */
bool number_parse(span text, number *result);

#endif
