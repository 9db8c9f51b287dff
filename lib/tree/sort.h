/* A stable parallel radix sort. */
#ifndef BLDTT_TREE_SORT_H
#define BLDTT_TREE_SORT_H

#include "base/parallel.h"

#include <stdint.h>

/* Sorts items by their bits [32, 32 + key_bits). `spare` has room for as many items. */
bldtt_status sort_by_key(const struct parallel *parallel, uint64_t *items, uint64_t *spare,
                         size_t count, int key_bits);

#endif
