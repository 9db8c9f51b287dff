/* Spectra, operator sets and operators of far images, found again by everything that determines
 * them. */
#ifndef BLDTT_OPERATORS_CACHE_H
#define BLDTT_OPERATORS_CACHE_H

#include "operators/operators.h"

/* Compared as bytes, so every member is 8 bytes wide. */
struct cache_key {
    int64_t formula, strengths, results, order;
    double parameters[KERNEL_PARAMETERS];
    double unit, metric[3][3];
    uint64_t content;            /* a hash of a user's kernel */
    uint64_t callback, argument; /* the addresses behind a batched kernel */
    int64_t reach, slack;
    double tolerance;
    int64_t degree, single, families; /* 0 for a spectrum */
    /* For far images, else 0. */
    int64_t axes[3], counts[3], periods[3][3], is_reference;
    double rough;
};

bool cache_keys_equal(const struct cache_key *a, const struct cache_key *b);

/* Each function that yields an entry takes a reference to it. */
struct operator_entry *cache_find(struct operator_cache *cache, const struct cache_key *key);

/* Takes over `contents`, and frees them if it returns NULL for want of memory. An entry with a
 * callback lasts only while it is referenced, as the data behind the callback may change. */
struct operator_entry *cache_insert(struct operator_cache *cache, const struct cache_key *key,
                                    void *contents, size_t bytes);

void cache_release(struct operator_cache *cache, struct operator_entry *entry);

const void *entry_contents(const struct operator_entry *entry);
size_t entry_bytes(const struct operator_entry *entry);

#endif
