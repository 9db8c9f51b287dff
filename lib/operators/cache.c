#include "operators/cache.h"

#include "base/error.h"
#include "base/memory.h"

#include <pthread.h>
#include <string.h>

/* Bounds on what is kept with no plan referring to it. */
enum { IDLE_BYTES = 128 << 20, IDLE_ENTRIES = 1024 };

struct operator_entry {
    struct operator_entry *next;
    struct cache_key key;
    size_t references, bytes;
    void *contents;
};

struct operator_cache {
    pthread_mutex_t lock;
    struct operator_entry *entries; /* the most recently used first */
};

bldtt_status operator_cache_create(struct operator_cache **cache)
{
    struct operator_cache *created = memory_new_zeroed(1, sizeof *created);
    if (!created || pthread_mutex_init(&created->lock, NULL) != 0) {
        memory_free(created);
        return FAIL_MEMORY("the cache of operators");
    }
    *cache = created;
    return BLDTT_OK;
}

static void remove_entry(struct operator_entry **link)
{
    struct operator_entry *entry = *link;
    *link = entry->next;
    memory_free(entry->contents);
    memory_free(entry);
}

void operator_cache_destroy(struct operator_cache *cache)
{
    if (!cache)
        return;
    while (cache->entries)
        remove_entry(&cache->entries);
    pthread_mutex_destroy(&cache->lock);
    memory_free(cache);
}

bool cache_keys_equal(const struct cache_key *a, const struct cache_key *b)
{
    return memcmp((const char *)a, (const char *)b, sizeof *a) == 0;
}

struct operator_entry *cache_find(struct operator_cache *cache, const struct cache_key *key)
{
    pthread_mutex_lock(&cache->lock);
    struct operator_entry **link = &cache->entries;
    while (*link && !cache_keys_equal(&(*link)->key, key))
        link = &(*link)->next;
    struct operator_entry *entry = *link;
    if (entry) {
        *link = entry->next;
        entry->next = cache->entries;
        cache->entries = entry;
        entry->references++;
    }
    pthread_mutex_unlock(&cache->lock);
    return entry;
}

/* Two threads that miss at once both insert. Their entries are equal, and one ages out. */
struct operator_entry *cache_insert(struct operator_cache *cache, const struct cache_key *key,
                                    void *contents, size_t bytes)
{
    struct operator_entry *entry = memory_new(1, sizeof *entry);
    if (!entry) {
        memory_free(contents);
        return NULL;
    }
    pthread_mutex_lock(&cache->lock);
    *entry = (struct operator_entry){cache->entries, *key, 1, bytes, contents};
    cache->entries = entry;
    pthread_mutex_unlock(&cache->lock);
    return entry;
}

static void evict(struct operator_cache *cache)
{
    size_t bytes = 0, count = 0;
    for (struct operator_entry **link = &cache->entries; *link;) {
        const struct operator_entry *entry = *link;
        if (entry->references == 0) {
            if (entry->key.callback || bytes + entry->bytes > IDLE_BYTES || count == IDLE_ENTRIES) {
                remove_entry(link);
                continue;
            }
            bytes += entry->bytes;
            count++;
        }
        link = &(*link)->next;
    }
}

void cache_release(struct operator_cache *cache, struct operator_entry *entry)
{
    pthread_mutex_lock(&cache->lock);
    if (--entry->references == 0)
        evict(cache);
    pthread_mutex_unlock(&cache->lock);
}

const void *entry_contents(const struct operator_entry *entry)
{
    return entry->contents;
}

size_t entry_bytes(const struct operator_entry *entry)
{
    return entry->bytes;
}
