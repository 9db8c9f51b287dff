/* The steps that tasks take: the eight operations, and the parts and forms of `cc` and `pp`. All
 * that is known of a step is its row here. */
#ifndef BLDTT_CODELETS_STEPS_H
#define BLDTT_CODELETS_STEPS_H

#include <bldtt.h>

#include <stdbool.h>

/* layout.h says how each lies in memory. */
enum block_kind { BLOCK_PARTICLES, BLOCK_GRIDS, BLOCK_COMPRESSED, BLOCK_KINDS };

/* Within the source tree, from it to the target tree, or within that. */
enum direction { DIRECTION_UP, DIRECTION_ACROSS, DIRECTION_DOWN };

/* The upward pass gates all of the far field, and `pp` waits for nothing, so it fills the gaps. */
enum priority { PRIORITY_FILLER, PRIORITY_LOW, PRIORITY_HIGH, PRIORITY_CRITICAL };

/* The PAIRS steps evaluate the kernel, and share one loop. A FAR step's loop on the CPU has its
 * name. Compress and expand go slot by slot, with no list. The separable `cc` is for Gaussians, and
 * that by families for mirrored kernels. Collect reads the reactions of mutual `pp` tasks. */
/* clang-format off */
#define EACH_STEP(FAR, PAIRS) \
    /*                        name                   operation        direction reads       writes      priority  on a device */ \
    FAR(SOURCE_TO_PROXY,      source_to_proxy,       SOURCE_TO_PROXY, UP,       PARTICLES,  GRIDS,      CRITICAL, spread)       \
    FAR(PROXY_MERGE,          proxy_merge,           PROXY_MERGE,     UP,       GRIDS,      GRIDS,      CRITICAL, transfer)     \
    PAIRS(PP,                 pp,                    PP,              ACROSS,   PARTICLES,  PARTICLES,  FILLER,   pairs)        \
    PAIRS(PC,                 pc,                    PC,              ACROSS,   GRIDS,      PARTICLES,  LOW,      pairs)        \
    PAIRS(CP,                 cp,                    CP,              ACROSS,   PARTICLES,  GRIDS,      HIGH,     pairs)        \
    PAIRS(CC,                 cc,                    CC,              ACROSS,   GRIDS,      GRIDS,      HIGH,     pairs)        \
    FAR(PROXY_TO_CHILD,       proxy_to_child,        PROXY_TO_CHILD,  DOWN,     GRIDS,      GRIDS,      HIGH,     transfer)     \
    FAR(PROXY_TO_TARGET,      proxy_to_target,       PROXY_TO_TARGET, DOWN,     GRIDS,      PARTICLES,  LOW,      gather)       \
    FAR(COMPRESS,             cc_compress,           CC,              UP,       GRIDS,      COMPRESSED, CRITICAL, compress)     \
    FAR(TRANSLATE,            cc_translate,          CC,              ACROSS,   COMPRESSED, COMPRESSED, HIGH,     translate)    \
    FAR(EXPAND,               cc_expand,             CC,              DOWN,     COMPRESSED, GRIDS,      HIGH,     expand)       \
    FAR(TRANSLATE_FAMILIES,   cc_translate_families, CC,              ACROSS,   COMPRESSED, COMPRESSED, HIGH,     families)     \
    FAR(SEPARABLE,            cc_separable,          CC,              ACROSS,   GRIDS,      GRIDS,      HIGH,     separable)    \
    FAR(COLLECT,              pp_collect,            PP,              DOWN,     PARTICLES,  PARTICLES,  LOW,      collect)
/* clang-format on */

#define AS_STEP(NAME, ...) STEP_##NAME,
enum step { EACH_STEP(AS_STEP, AS_STEP) STEP_COUNT };
#undef AS_STEP

struct step_facts {
    const char *name;
    bool evaluates_kernel;
    bldtt_operation operation; /* that it is reported under */
    enum direction direction;
    enum block_kind reads, writes;
    enum priority priority;
};

static inline const struct step_facts *step_facts(enum step step)
{
#define FACTS(pairs, NAME, name, operation, direction, reads, writes, priority, body)              \
    {#name,         pairs,          BLDTT_OPERATION_##operation, DIRECTION_##direction,            \
     BLOCK_##reads, BLOCK_##writes, PRIORITY_##priority},
#define AS_FAR(...) FACTS(false, __VA_ARGS__)
#define AS_PAIRS(...) FACTS(true, __VA_ARGS__)
    static const struct step_facts facts[] = {EACH_STEP(AS_FAR, AS_PAIRS)};
#undef FACTS
#undef AS_FAR
#undef AS_PAIRS
    return &facts[step];
}

#endif
