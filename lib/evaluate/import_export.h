/* Between the caller's rows and the blocks. */
#ifndef BLDTT_EVALUATE_IMPORT_EXPORT_H
#define BLDTT_EVALUATE_IMPORT_EXPORT_H

#include "evaluate/storage.h"

enum { MAX_COLUMNS = MAX_PASS_WIDTH * MAX_COMPONENTS };

/* The right-hand sides that go through the graph together. Blocks hold each scaled by a power of
 * two, so that its largest strength is about 1 and floats cannot overflow. */
struct pass {
    size_t first, count, total; /* right-hand sides */
    const double *strengths;    /* the caller's whole array */
    int exponents[MAX_PASS_WIDTH];
    bool wide_range; /* its smallest strengths would underflow in single precision */
};

/* Fills in the exponents and the range, and refuses a strength that is not finite. */
bldtt_status pass_measure(const struct parallel *parallel, const struct plan *plan,
                          struct pass *pass);

/* The power of two that turns a block's result into the caller's. */
int result_exponent(const struct plan *plan, const struct pass *pass, size_t column);

/* Each needs its tree's data acquired. A storage wider than the pass is padded with zeros. */
bldtt_status import_strengths(const struct parallel *parallel, const struct plan *plan,
                              const struct pass *pass, const struct storage *storage);
bldtt_status export_results(const struct parallel *parallel, const struct plan *plan,
                            const struct pass *pass, const struct storage *storage,
                            double *results);

#endif
