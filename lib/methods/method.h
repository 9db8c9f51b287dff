/* A method says how it sizes its trees, equips their levels and traverses them. */
#ifndef BLDTT_METHODS_METHOD_H
#define BLDTT_METHODS_METHOD_H

#include "tuning/levels.h"

struct method {
    bldtt_method id;
    const char *name;
    enum tree_shape shape;
    const struct traversal_kind *traversal;
    enum boundaries { FREE_ONLY, PERIODIC_ONLY, FREE_OR_PERIODIC } boundaries;
    bool sized_by_kernel; /* its trees are of no use to another kernel or tolerance */

    /* Why it cannot serve the request, or NULL if it can. Left out, it serves any. */
    const char *(*refusal)(const struct request *request);
    /* Whether `auto` takes it before the rows after it. Left out, never. */
    bool (*is_best)(const struct tuning *tuning);

    bldtt_status (*size_trees)(const struct tuning *tuning, struct tree_sizing *sizing);
    /* Gets levels that are allocated, whose arithmetic is full double precision. It may mark the
     * clusters of trees that are sized by the kernel. Left out, there is no far field. */
    bldtt_status (*choose_levels)(const struct tuning *tuning, struct geometry *geometry,
                                  struct levels *levels);
    /* Once the lists are made, builds what its expansion needs from that level down. */
    bldtt_status (*equip_levels)(const struct tuning *tuning, int coarsest, struct levels *levels);
};

/* The rows of the table, in the order in which they are considered. */
#define EACH_METHOD(X)                                                                             \
    X(direct)                                                                                      \
    X(direct_images) X(fgt) X(fmm97) X(lattice) X(fitted) X(bltc) X(cp_bltc) X(barnes_hut) X(custom)

#define DECLARE_METHOD(name) extern const struct method method_##name;
EACH_METHOD(DECLARE_METHOD)
#undef DECLARE_METHOD

/* The first row that the request asks for and that can serve it. The tuning's kernel is not read.
 */
bldtt_status method_choose(const struct tuning *tuning, const struct method **method);

/* For a row's `is_best`. */
bool method_always(const struct tuning *tuning);

#endif
