/* Warnings about numbers that are valid data, but may well have been meant as something else. */
#ifndef BLDTT_TOOLS_FORMATS_DOUBTS_H
#define BLDTT_TOOLS_FORMATS_DOUBTS_H

#include "formats/rows.h"

/* For columns that were placed in order. `too_many` says that their number alone is a reason. */
void doubt_order(const read_request *request, const particles *set, bool too_many);

/* For a table's first row, which may be a header of numbers. */
void doubt_first_row(const read_request *request, const layout *layout, const particles *set);

#endif
