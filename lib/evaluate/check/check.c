#include "evaluate/check/check.h"

#include "base/memory.h"
#include "evaluate/check/importance.h"
#include "evaluate/check/reference.h"
#include "kernels/formula.h"
#include "plan/balance.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* The first sample takes this share of the evaluation's work, within these bounds. */
static const double first_share = 0.025;
enum { FEWEST_PICKS = 32, MOST_FIRST_PICKS = 1024 };

/* While the estimate is not far below the tolerance, the sample doubles for as long as the work can
 * be spared: a share of the evaluation's, but between about 1 and 20 ms of Coulomb pairs. A close
 * call goes on until it is this many times the first. */
static const double far_below = 0.15, spare_share = 0.12, spare_work[] = {1.5e6, 3e7};
enum { MOST_GROWTH = 16, MOST_PICKS = 4096 };

/* An error up to this share of the sum of |G| |q| is put down to rounding. */
static const double rounding_floor = 64 * DBL_EPSILON;

/* Squares at one target, in one quantity. */
struct finding {
    long double error, exact;
    long double
        weight[NORMS]; /* the reciprocal of its probability, and that as the cap scales it */
};

struct inquiry {
    const struct check *check;
    double tolerance;
    struct result_norms norms;
    struct importance importance;
    struct sample sample;     /* the last one */
    struct finding *findings; /* [pick][quantity], of all samples */
    size_t picks, capacity;
    bool complete; /* the sample is every target */
};

static bldtt_status record(struct inquiry *inquiry, const long double *exact, long double *results)
{
    const struct check *check = inquiry->check;
    const size_t count = inquiry->sample.count, quantities = check->quantities;
    if (!memory_reserve(&inquiry->findings, &inquiry->capacity,
                        (inquiry->picks + count) * quantities, sizeof *inquiry->findings))
        return FAIL_MEMORY("checking the results");
    struct finding *findings = inquiry->findings + inquiry->picks * quantities;
    for (size_t i = 0; i < count * quantities; i++) {
        const size_t k = i / quantities, quantity = i % quantities;
        const long double weight = inquiry->sample.picks[k].weight;
        const long double cap = inquiry->norms.cap[quantity];
        const long double result = quantity_square(check, quantity, results, count, k);
        findings[i] =
            (struct finding){.exact = quantity_square(check, quantity, exact, count, k),
                             .weight = {weight, result > cap ? weight * cap / result : weight}};
        if (!isfinite(findings[i].exact))
            return FAIL(BLDTT_ERROR_KERNEL, "the direct sum at a sampled target is not finite: the "
                                            "kernel is not, at a distance that occurs");
    }
    for (size_t i = 0; i < check->columns * count; i++)
        results[i] -= exact[i];
    for (size_t i = 0; i < count * quantities; i++)
        findings[i].error = quantity_square(check, i % quantities, results, count, i / quantities);
    inquiry->picks += count;
    return BLDTT_OK;
}

static bldtt_status add_sample(struct inquiry *inquiry, size_t count)
{
    const struct check *check = inquiry->check;
    struct comm *comm = check->plan->machine.comm;
    const size_t targets = check->plan->geometry->points.target_total;
    const struct density even = {&check->storage->targets, .even = 1};
    sample_release(&inquiry->sample);
    inquiry->complete = 2 * targets <= 3 * count;
    if (inquiry->complete) {
        inquiry->picks = 0;
        TRY(sample_draw(comm, check->parallel, &even, targets, 0, &inquiry->sample));
    } else {
        TRY(sample_draw(comm, check->parallel, &inquiry->importance.density, count,
                        1 + inquiry->picks, &inquiry->sample));
    }
    long double *exact, *results = NULL;
    bldtt_status status = sum_directly(check, &inquiry->sample, SIGNS_KEPT, &exact);
    if (status == BLDTT_OK)
        status = sample_values(comm, &inquiry->sample, even.data, check->columns, &results);
    if (status == BLDTT_OK)
        status = record(inquiry, exact, results);
    memory_free(exact);
    memory_free(results);
    return status;
}

/* Squared, over all targets. */
struct estimate {
    long double error, norm;
    double trust; /* the true error is taken to be at most the estimate over this */
};

/* A small sample tends to miss the few targets that err most, and so to fall short. It is trusted
 * less still if a few picks carry the estimate. */
static struct estimate estimate_of(const struct inquiry *inquiry, int quantity, int norm)
{
    const long double count = inquiry->picks;
    long double error = 0, exact = 0, scatter = 0;
    const struct finding *first = inquiry->findings + quantity;
    for (size_t k = 0; k < inquiry->picks; k++) {
        const struct finding *finding = first + k * inquiry->check->quantities;
        error += finding->weight[norm] * finding->error / count;
        exact += finding->weight[norm] * finding->exact / count;
    }
    /* Torques make no pressure, and 0 has no relative error. */
    if (exact == 0 && inquiry->check->derived[quantity])
        error = 0;
    for (size_t k = 0; k < inquiry->picks && error > 0; k++) {
        const struct finding *finding = first + k * inquiry->check->quantities;
        const long double deviation = finding->weight[norm] * finding->error / error - 1;
        scatter += deviation * deviation / count;
    }
    const double spread = sqrt((double)(scatter / count)); /* 1 if one pick carries it all */
    const double margin = fmax(6 / sqrt((double)count), spread * (2.5 + 4 * spread));
    /* The results give the better norm, unless the error is a large part of them. */
    const long double computed = inquiry->norms.norm[quantity][norm];
    return (struct estimate){error, 16 * error < computed ? computed : exact,
                             inquiry->complete ? 0.98 : 1 / (1 + margin)};
}

static double relative(long double error, long double norm)
{
    return error == 0 ? 0 : (double)sqrtl(error / fmaxl(norm, error * DBL_EPSILON * DBL_EPSILON));
}

/* Whether more picks could change the verdict, or cost too little to spare. */
static bool needs_more(const struct inquiry *inquiry, size_t first_picks, double spare_picks)
{
    const size_t picks = inquiry->picks;
    bool decided = false, undecided = false, notable = false;
    for (int i = 0; i < inquiry->check->quantities * NORMS && inquiry->tolerance > 0; i++) {
        const struct estimate estimate = estimate_of(inquiry, i / NORMS, i % NORMS);
        const double share = relative(estimate.error, estimate.norm) / inquiry->tolerance;
        decided |= share * estimate.trust > 1;
        undecided |= share > estimate.trust;
        notable |= share > far_below;
    }
    return !inquiry->complete && 2 * picks <= MOST_PICKS &&
           ((undecided && !decided && picks < MOST_GROWTH * first_picks) ||
            (notable && 2 * picks <= spare_picks));
}

static bldtt_status sample_errors(struct inquiry *inquiry)
{
    const struct plan *plan = inquiry->check->plan;
    const struct image_operator *far = plan->periodic.reference.polynomials;
    const double copies = far ? brick_near_copies(&plan->geometry->points.brick, far->near) : 1;
    const double pick_work = copies * plan->geometry->points.source_total * plan->kernel.cost;
    double work = balance_work(plan);
    TRY(comm_reduce(plan->machine.comm, REDUCE_SUM, &work, 1));
    const size_t first_picks =
        round_up(fmin(fmax(first_share * work / pick_work, FEWEST_PICKS), MOST_FIRST_PICKS), 4);
    TRY(importance_weigh(inquiry->check, &inquiry->norms, &inquiry->importance));
    TRY(add_sample(inquiry, first_picks));
    const double spare = fmin(fmax(spare_share * work, spare_work[0]), spare_work[1]);
    while (needs_more(inquiry, first_picks, spare / pick_work))
        TRY(add_sample(inquiry, inquiry->picks));
    return BLDTT_OK;
}

static bldtt_status estimate_pointwise(const struct inquiry *inquiry, struct verdict *verdict)
{
    struct {
        long double error, weight;
    } *points = memory_new(inquiry->picks, sizeof *points);
    if (!points)
        return FAIL_MEMORY("checking the results");
    const int quantities = inquiry->check->quantities;
    for (int quantity = 0; quantity < quantities; quantity++) {
        if (estimate_of(inquiry, quantity, NORM_L2).error == 0)
            continue;
        long double total = 0, below = 0;
        for (size_t k = 0; k < inquiry->picks; k++) {
            const struct finding *finding = &inquiry->findings[k * quantities + quantity];
            points[k].error = relative(finding->error, finding->exact);
            total += points[k].weight = finding->weight[NORM_L2];
        }
        qsort(points, inquiry->picks, sizeof *points, compare_long_doubles);
        for (size_t k = 0; k < inquiry->picks && below < 0.99 * total; k++) {
            if (below < total / 2)
                verdict->median = fmax(verdict->median, (double)points[k].error);
            verdict->p99 = fmax(verdict->p99, (double)points[k].error);
            below += points[k].weight;
        }
    }
    memory_free(points);
    return BLDTT_OK;
}

/* Squared norms of the sum with other signs, from up to so many picks of the last sample. */
static bldtt_status weigh_terms(const struct inquiry *inquiry, enum signs signs, size_t most,
                                long double norms[MAX_QUANTITIES][NORMS])
{
    const struct check *check = inquiry->check;
    const size_t all = inquiry->sample.count, count = all < most ? all : most;
    const size_t quantities = check->quantities;
    const struct sample part = {count, memory_new(count, sizeof *part.picks), NULL};
    if (!part.picks)
        return FAIL_MEMORY("checking the results");
    for (size_t k = 0; k < count; k++)
        part.picks[k] = inquiry->sample.picks[k * all / count];
    long double *sums;
    const bldtt_status status = sum_directly(check, &part, signs, &sums);
    for (size_t i = 0; i < count * quantities && status == BLDTT_OK; i++) {
        const size_t k = i / quantities, quantity = i % quantities;
        const struct finding *finding =
            &inquiry->findings[(inquiry->picks - all + k * all / count) * quantities + quantity];
        for (int norm = 0; norm < NORMS; norm++)
            norms[quantity][norm] +=
                finding->weight[norm] / count * quantity_square(check, quantity, sums, count, k);
    }
    memory_free(part.picks);
    memory_free(sums);
    return status;
}

/* The relative error of one value of the kernel, which the reference may share: a few roundings,
 * and that of a distance as a phase amplifies it. */
static double term_rounding(const struct plan *plan)
{
    const double phase = kernel_parameter(&plan->kernel, PARAMETER_K) *
                         bounds_longest_side(&plan->geometry->points.bounds);
    return DBL_EPSILON * (2 + fabs(phase) / 2);
}

static bool near_rounding(const struct inquiry *inquiry)
{
    const struct plan *plan = inquiry->check->plan;
    if (plan->levels.numerics.pairs != PAIRS_DOUBLE)
        return false;
    const double unseen = 100 * term_rounding(plan) / DBL_EPSILON;
    for (int i = 0; i < inquiry->check->quantities * NORMS && inquiry->tolerance > 0; i++) {
        const struct estimate estimate = estimate_of(inquiry, i / NORMS, i % NORMS);
        if (unseen * fmax(relative(estimate.error, estimate.norm), DBL_EPSILON) >
            inquiry->tolerance)
            return true;
    }
    return false;
}

static bldtt_status decide(const struct inquiry *inquiry, struct verdict *verdict)
{
    long double dropped[MAX_QUANTITIES][NORMS] = {{0}}, scrambled[MAX_QUANTITIES][NORMS] = {{0}};
    /* A table steps from piece to piece. Close sources that cancel straddle a step for so few
     * targets that a sample may have none. */
    const double steps =
        inquiry->check->plan->table_error * sqrt(3.0 / inquiry->picks) * !inquiry->complete;
    if (near_rounding(inquiry)) {
        TRY(weigh_terms(inquiry, SIGNS_DROPPED, MOST_PICKS, dropped));
        TRY(weigh_terms(inquiry, SIGNS_SCRAMBLED, MOST_PICKS, scrambled));
    } else if (steps > 0 || !pairs_in_single(&inquiry->check->plan->levels.numerics)) {
        TRY(weigh_terms(inquiry, SIGNS_SCRAMBLED, 8, scrambled));
    }
    const double rounding = term_rounding(inquiry->check->plan);
    const double floor = rounding_floor + rounding;
    for (int i = 0; i < inquiry->check->quantities * NORMS; i++) {
        const int quantity = i / NORMS, norm = i % NORMS;
        const long double terms = scrambled[quantity][norm];
        struct estimate estimate = estimate_of(inquiry, quantity, norm);
        estimate.error += terms * rounding * rounding;
        const double error = relative(estimate.error, estimate.norm);
        const double feared = relative(estimate.error + terms * steps * steps, estimate.norm);
        const double trusted =
            inquiry->tolerance > 0 ? estimate.trust * inquiry->tolerance : INFINITY;
        if (norm == NORM_L2)
            verdict->error = fmax(verdict->error, error);
        if (feared > trusted)
            verdict->doubtful = fmax(verdict->doubtful, feared);
        if (error <= trusted)
            continue;
        if (estimate.error <= fmaxl(dropped[quantity][norm], terms) * floor * floor)
            verdict->at_floor = true;
        else
            verdict->missed[norm] = fmax(verdict->missed[norm], error);
    }
    return estimate_pointwise(inquiry, verdict);
}

const struct verdict no_verdict = {.error = NAN, .median = NAN, .p99 = NAN};

void verdict_merge(struct verdict *verdict, const struct verdict *other)
{
    verdict->error = fmax(verdict->error, other->error);
    verdict->median = fmax(verdict->median, other->median);
    verdict->p99 = fmax(verdict->p99, other->p99);
    verdict->doubtful = fmax(verdict->doubtful, other->doubtful);
    for (int norm = 0; norm < NORMS; norm++)
        verdict->missed[norm] = fmax(verdict->missed[norm], other->missed[norm]);
    verdict->at_floor |= other->at_floor;
}

bldtt_status check_judge(const struct check *given, struct verdict *verdict)
{
    struct check own = *given, *check = &own;
    const struct request *request = &check->plan->request;
    const struct point_sets *points = &check->plan->geometry->points;
    struct inquiry inquiry = {.check = check, .tolerance = request->bound};
    const bool checked = request->check != BLDTT_CHECK_SKIP;
    *verdict = checked ? (struct verdict){0} : no_verdict;
    if (points->source_total == 0 || points->target_total == 0)
        return BLDTT_OK;
    TRY(result_norms_measure(check, checked && request->bound > 0, &inquiry.norms));
    if (!checked)
        return BLDTT_OK;
    struct far_field field;
    bldtt_status status = reference_prepare(check, &field);
    if (status == BLDTT_OK)
        status = sample_errors(&inquiry);
    if (status == BLDTT_OK)
        status = decide(&inquiry, verdict);
    memory_free(inquiry.importance.by_leaf);
    memory_free(inquiry.findings);
    far_field_release(&field);
    sample_release(&inquiry.sample);
    return status;
}

bldtt_status check_foresee(const struct check *given, double sizes[QUANTITY_KINDS])
{
    enum { PICKS = 16 };
    struct check own = *given, *check = &own;
    struct far_field field = {0};
    const struct density even = {&check->storage->targets, .even = 1};
    struct sample sample;
    long double *sums = NULL, squares[PICKS] = {0};
    bldtt_status status =
        sample_draw(check->plan->machine.comm, check->parallel, &even, PICKS, 1, &sample);
    if (status == BLDTT_OK)
        status = reference_prepare(check, &field);
    if (status == BLDTT_OK)
        status = sum_directly(check, &sample, SIGNS_KEPT, &sums);
    const int kinds = check->quantities / check->pass->count;
    for (int kind = 0; kind < QUANTITY_KINDS; kind++)
        sizes[kind] = INFINITY;
    for (int quantity = 0; quantity < check->quantities && status == BLDTT_OK; quantity++) {
        for (size_t k = 0; k < sample.count; k++)
            squares[k] = quantity_square(check, quantity, sums, sample.count, k);
        qsort(squares, PICKS, sizeof *squares, compare_long_doubles);
        const long double size =
            ldexpl(sqrtl(squares[PICKS / 2]), -check->pass->exponents[quantity / kinds]);
        sizes[quantity % kinds] = fmin(sizes[quantity % kinds], (double)size);
    }
    sample_release(&sample);
    far_field_release(&field);
    memory_free(sums);
    return status;
}
