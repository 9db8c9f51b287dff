/* The operations of bldtt.h, as every layer counts and names them. */
#ifndef BLDTT_BASE_OPERATION_H
#define BLDTT_BASE_OPERATION_H

#include <bldtt.h>

enum { OPERATION_COUNT = BLDTT_OPERATION_PROXY_TO_TARGET + 1, OPERATION_NONE = -1 };

#endif
