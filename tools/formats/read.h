/* Reads particles from a file, whose content tells its format. */
#ifndef BLDTT_TOOLS_FORMATS_READ_H
#define BLDTT_TOOLS_FORMATS_READ_H

#include "formats/reading.h"

/* Each fills a zeroed set and the request's reading, which the caller frees even after a failure.
 */
bool read_file(const read_request *request, particles *set);
bool read_bytes(const read_request *request, span bytes, particles *set);

#endif
