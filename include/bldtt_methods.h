/* Your own hierarchical method: a rule that decides each pair of cells, and an expansion that
 * stands for a cell's points. The library builds the trees, runs the operations as StarPU tasks,
 * carries them across ranks and measures the error. See docs/methods.md.
 *
 *  - All lengths are in the caller's units.
 *  - Callbacks may run on several worker threads at once. They and their data must outlive the
 *    plans, and must not call the library.
 *  - The kernel is still that of the plan. It serves `pp`, and is the reference of the check.
 *  - The library cannot refine your method, so an evaluation is never repeated. One that misses the
 *    tolerance gives BLDTT_ERROR_TOLERANCE, or under BLDTT_CHECK_REPORT a warning.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#ifndef BLDTT_METHODS_H
#define BLDTT_METHODS_H

#include <bldtt.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Trees ----------------------------------------------------------------------------------- */

typedef enum bldtt_tree {
    BLDTT_TREE_OCTREE = 0, /* the default: cubes, with one root for the sources and the targets */
    BLDTT_TREE_FITTED = 1  /* boxes shrunk to their points, with 2, 4 or 8 children */
} bldtt_tree;

/* The trees of your method. A cell with more than `leaf_size` points is split; 0 leaves that size
 * to the library. */
bldtt_status bldtt_options_set_tree(bldtt_options *options, bldtt_tree tree, int64_t leaf_size);

/* Later versions may add members at the end of this and of bldtt_cell. */
typedef struct bldtt_box {
    double center[3], half[3]; /* the second is half of each side */
    int level;                 /* 0 at the root */
} bldtt_box;

/* ---- Rules ----------------------------------------------------------------------------------- */

typedef struct bldtt_cell {
    const bldtt_box *box;
    double low[3], high[3]; /* the bounds of its points, measured from the centre */
    int64_t count;          /* of its points; a leaf of coincident points may count as one */
    int is_leaf;
} bldtt_cell;

typedef enum bldtt_verdict {
    BLDTT_PAIR_FAIL = 0,         /* the plan fails with BLDTT_ERROR_KERNEL */
    BLDTT_PAIR_SKIP = 1,         /* the sources add nothing to the targets */
    BLDTT_PAIR_PP = 2,           /* points to points */
    BLDTT_PAIR_PC = 3,           /* the source's expansion to the target's points */
    BLDTT_PAIR_CP = 4,           /* the source's points to the target's expansion */
    BLDTT_PAIR_CC = 5,           /* expansion to expansion */
    BLDTT_PAIR_SPLIT_SOURCE = 6, /* ask about each child in its place; a leaf has none, */
    BLDTT_PAIR_SPLIT_TARGET = 7, /* so to split one is an error */
    BLDTT_PAIR_SPLIT_BOTH = 8
} bldtt_verdict;

/* It is asked first about the two roots. `offset` is the target's centre less the source's, which
 * keeps its digits however small the cells are. The same pair may be asked about several times, and
 * must always get the same verdict. */
typedef bldtt_verdict (*bldtt_rule)(const bldtt_cell *target, const bldtt_cell *source,
                                    const double offset[3], void *user_data);

/* Without an expansion, the verdicts use the library's Chebyshev proxies. NULL removes the rule. */
bldtt_status bldtt_options_set_rule(bldtt_options *options, bldtt_rule rule, void *user_data);

/* ---- Expansions ------------------------------------------------------------------------------ */

/* One application of an operation, for one right-hand side: add to `to` what `from` gives.
 *
 * Each end is a cell or some points. A cell has a box, and its values are its coefficients, which
 * start as zeros and are aligned to 64 bytes. Points have no box. Their values are a row for each,
 * of strengths or of results. The strengths may be the caller's times a power of two. A leaf's
 * points may come in several links. */
typedef struct bldtt_link {
    const bldtt_box *from_box, *to_box;
    double offset[3]; /* between two cells, the centre of `to` less that of `from`; else 0 */
    int64_t source_count, target_count;
    /* Rows of x, y, z, measured from the centre of the link's cell. In `pp` they are as given. */
    const double *sources, *targets;
    const double *from;
    double *to;
} bldtt_link;

/* Applies `count` links, several of which may share an end. `scratch` is this thread's own, aligned
 * to 64 bytes. It returns 0, or anything else to fail the evaluation with BLDTT_ERROR_KERNEL. */
typedef int (*bldtt_operator)(int64_t count, const bldtt_link *links, void *scratch,
                              void *user_data);

typedef enum bldtt_form {
    BLDTT_FORM_MULTIPOLE = 0, /* of a source cell */
    BLDTT_FORM_LOCAL = 1,     /* of a target cell */
    BLDTT_FORM_INTERMEDIATE = 2,
    BLDTT_FORM_SCRATCH = 3 /* what an operator needs for cells of that level */
} bldtt_form;

/* An operator that no verdict needs may be NULL. */
typedef struct bldtt_expansion {
    /* The doubles in a form on one level, whose cells have that side; it is 0 in a fitted tree. A
     * negative size fails the plan. It is called on the planning thread, for each form and level,
     * whenever the plan is given points. */
    int64_t (*size)(bldtt_form form, int level, double side, void *user_data);

    bldtt_operator source_to_proxy; /* a leaf's sources to its multipole */
    bldtt_operator proxy_merge;     /* a child's multipole to its parent's */
    bldtt_operator pp;              /* NULL takes the kernel's, which is faster */
    bldtt_operator pc, cp, cc;
    bldtt_operator proxy_to_child;  /* a parent's local to its child's */
    bldtt_operator proxy_to_target; /* a leaf's local to its targets */

    /* All three, which then take the place of `cc`, or none. The first and the last stay within
     * one cell. The links of one call of `shift` lead to children of one cell, so it can merge the
     * sources that they share. */
    bldtt_operator to_intermediate, shift, from_intermediate;
} bldtt_expansion;

/* The struct is copied, and NULL removes the expansion. Without a rule, it takes that of the fast
 * multipole method, on the octree: cells that do not touch use whichever of `cc`, `pc` and `cp` the
 * expansion has. */
bldtt_status bldtt_options_set_expansion(bldtt_options *options, const bldtt_expansion *expansion,
                                         void *user_data);

#ifdef __cplusplus
}
#endif

#endif
