/* Finds the strengths among named columns. */
#ifndef BLDTT_TOOLS_FORMATS_STRENGTHS_H
#define BLDTT_TOOLS_FORMATS_STRENGTHS_H

#include "formats/columns.h"

/* Who chose the names tells what to make of one that is not known. */
typedef enum naming { NAMED_BY_HEADER, NAMED_BY_OPTION, NAMED_AS_PROPERTIES } naming;

/* For columns of which x, y and z are placed. */
bool strengths_place(const read_request *request, naming naming, columns *columns);

#endif
