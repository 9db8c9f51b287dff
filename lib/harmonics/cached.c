#include "harmonics/cached.h"

#include "base/error.h"

enum { NO_FORMULA = -1 }; /* so that no key is that of the proxies' operators */

static struct cache_key quadrature_key(const struct harmonic_request *request)
{
    return (struct cache_key){.formula = NO_FORMULA,
                              .parameters = {creal(request->k), cimag(request->k)},
                              .tolerance = request->wave_tolerance};
}

static struct cache_key tables_key(const struct harmonic_request *request)
{
    struct cache_key key = quadrature_key(request);
    key.strengths = request->parts;
    key.degree = request->order;
    key.order = request->parent_order;
    key.single = request->single;
    return key;
}

bool harmonic_levels_share_tables(const struct harmonic_level *a, const struct harmonic_level *b)
{
    const struct cache_key keys[] = {tables_key(&a->request), tables_key(&b->request)};
    return cache_keys_equal(&keys[0], &keys[1]);
}

/* The entry is NULL if there are no plane waves. */
static bldtt_status acquire_quadrature(struct operator_cache *cache,
                                       const struct harmonic_request *request,
                                       struct operator_entry **entry)
{
    const struct cache_key key = quadrature_key(request);
    struct quadrature *quadrature = NULL;
    *entry = request->wave_tolerance > 0 ? cache_find(cache, &key) : NULL;
    if (request->wave_tolerance > 0 && !*entry)
        TRY(quadrature_find(request->k, request->wave_tolerance, &quadrature));
    if (quadrature)
        *entry = cache_insert(cache, &key, quadrature, quadrature->count * sizeof(struct ring));
    return quadrature && !*entry ? FAIL_MEMORY("the plane waves") : BLDTT_OK;
}

void harmonic_level_drop_waves(struct harmonic_level *level)
{
    level->request.wave_tolerance = 0;
    level->wave_groups = 0;
    level->panel_rows = panel_rows_needed(&level->request, NULL);
}

bldtt_status harmonic_level_measure(struct operator_cache *cache, struct harmonic_level *level)
{
    struct operator_entry *entry;
    TRY(acquire_quadrature(cache, &level->request, &entry));
    if (entry) {
        level->wave_groups = wave_groups_of(entry_contents(entry));
        level->panel_rows = panel_rows_needed(&level->request, entry_contents(entry));
        cache_release(cache, entry);
    } else {
        harmonic_level_drop_waves(level);
    }
    return BLDTT_OK;
}

bldtt_status harmonic_level_acquire(struct operator_cache *cache, struct harmonic_level *level,
                                    struct operator_entry **entry, bool *built)
{
    const struct cache_key key = tables_key(&level->request);
    *entry = cache_find(cache, &key);
    *built = !*entry;
    if (*built) {
        struct operator_entry *rings;
        struct harmonic_tables *tables;
        size_t bytes;
        TRY(acquire_quadrature(cache, &level->request, &rings));
        const bldtt_status status = harmonic_tables_build(
            &level->request, rings ? entry_contents(rings) : NULL, &tables, &bytes);
        if (rings)
            cache_release(cache, rings);
        TRY(status);
        *entry = cache_insert(cache, &key, tables, bytes);
    }
    if (!*entry)
        return FAIL_MEMORY("the tables of spherical harmonics");
    level->tables = entry_contents(*entry);
    return BLDTT_OK;
}
