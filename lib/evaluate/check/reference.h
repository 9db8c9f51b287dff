/* Direct sums that share no approximation with the plan: roots and exponentials are to full double
 * precision, and a user's function of r comes from a finer table on other nodes. */
#ifndef BLDTT_EVALUATE_CHECK_REFERENCE_H
#define BLDTT_EVALUATE_CHECK_REFERENCE_H

#include "evaluate/check/norms.h"
#include "evaluate/check/sample.h"
#include "evaluate/far_field.h"

/* Sums with the strengths' signs dropped, or scrambled, each bound the sum of |G| |q| from below:
 * the first tightly if G keeps its sign, the second where G cancels too. */
enum signs { SIGNS_KEPT, SIGNS_DROPPED, SIGNS_SCRAMBLED };

/* Collective. In a periodic cell only the near images are summed directly, and the far ones have a
 * finer operator of their own, from another window. This gives the check their field, which must be
 * released whatever the status. */
bldtt_status reference_prepare(struct check *check, struct far_field *field);

/* From the sources of all ranks, as [column][pick]. Collective. The caller frees the sums whatever
 * the status. */
bldtt_status sum_directly(const struct check *check, const struct sample *sample, enum signs signs,
                          long double **sums);

#endif
