#include "sample.h"

#include "base/error.h"
#include "kernels/metric.h"
#include "pairs.h"
#include "terms.h"

INLINE void expand(form_function *apply, enum form form, const vector *terms, const vector d[3],
                   vector *matrix)
{
    const struct form_shape shape = shape_of(form);
    struct terms known = {0};
    for (int k = 0; k < shape.terms; k++)
        known.term[k] = terms[k];
    for (int s = 0; s < shape.strengths; s++) {
        vector unit[MAX_FORM_COMPONENTS], column[MAX_FORM_COMPONENTS];
        for (int i = 0; i < shape.strengths; i++)
            unit[i] = broadcast(i == s);
        UNROLL
        for (int r = 0; r < shape.results; r++)
            column[r] = broadcast(0);
        apply(known, d, unit, column);
        UNROLL
        for (int r = 0; r < shape.results; r++)
            matrix[r * shape.strengths + s] = column[r];
    }
}

/* G as [result][strength], for distances whose powers are within range. */
static void matrices_at(const struct kernel *kernel, const vector given[3], vector *matrix)
{
    vector terms[MAX_TERMS], d[3] = {given[0], given[1], given[2]};
    if (kernel->has_metric)
        METRIC_APPLY(vector, kernel->metric, d);
    terms[0] = inner_product(d, d);
    VARIANT(terms_evaluate)(kernel, 1, terms);
    switch (kernel_form(kernel)) {
#define AS_CASE(name, ...)                                                                         \
    case FORM_##name:                                                                              \
        expand(name##_form, FORM_##name, terms, d, matrix);                                        \
        break;
        EACH_FORM(AS_CASE)
    default:
        __builtin_unreachable();
    }
}

static void sample_in_range(const struct kernel *kernel, const double d[3], size_t stride,
                            double *matrix)
{
    vector entries[MAX_FORM_ENTRIES];
    memset(entries, 0, sizeof *entries * kernel->results * kernel->strengths);
    matrices_at(kernel, (vector[]){broadcast(d[0]), broadcast(d[1]), broadcast(d[2])}, entries);
    for (int i = 0; i < kernel->results * kernel->strengths; i++)
        matrix[i * stride] = entries[i][0];
}

/* In a unit of 2^exponent, which changes no digit. */
static void sample_rescaled(const struct kernel *kernel, const double d[3], int exponent,
                            size_t stride, double *matrix)
{
    const struct kernel scaled = kernel_in_units(kernel, ldexp(1, exponent));
    const double near_one[] = {ldexp(d[0], -exponent), ldexp(d[1], -exponent),
                               ldexp(d[2], -exponent)};
    sample_in_range(&scaled, near_one, stride, matrix);
    for (int r = 0; r < kernel->results; r++)
        for (int s = 0; s < kernel->strengths; s++, matrix += stride)
            *matrix =
                ldexp(*matrix, -exponent * (kernel->result[r].power + kernel->strength[s].power));
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

void PER_ISA(sample_one)(const struct kernel *kernel, const double d[3], size_t stride,
                         double *matrix)
{
    const double distance = larger(fabs(d[0]), larger(fabs(d[1]), fabs(d[2])));
    if (distance == 0 && kernel->singular) {
        for (int i = 0; i < kernel->results * kernel->strengths; i++)
            matrix[i * stride] = 0;
        return;
    }
    const double length = larger(distance, kernel_smoothing(kernel));
    const bool extreme = length > 0 && (length < 0x1p-100 || length > 0x1p100);
    if (extreme && (kernel->value || formula_at(kernel->formula)->pole))
        sample_rescaled(kernel, d, ilogb(length), stride, matrix);
    else
        sample_in_range(kernel, d, stride, matrix);
}

bldtt_status PER_ISA(sample_callback)(const struct kernel *kernel, size_t count,
                                      const double *targets, const double *sources, double *values)
{
    const int returned =
        count ? kernel->batched((int64_t)count, targets, sources, values, kernel->user_data) : 0;
    if (returned != 0)
        return FAIL(BLDTT_ERROR_KERNEL, "the kernel's callback returned %d", returned);
    return BLDTT_OK;
}

static bldtt_status sample_batched(const struct kernel *kernel, size_t count,
                                   const double *displacements, double *values)
{
    enum { MOST_PAIRS = 512, MOST_VALUES = 2048 };
    static const double origin[MOST_PAIRS][3];
    const size_t entries = (size_t)kernel->results * kernel->strengths;
    for (size_t next = 0; next < count;) {
        double targets[MOST_PAIRS][3], matrices[MOST_VALUES];
        size_t index[MOST_PAIRS], pairs = 0;
        for (; next < count && pairs < MOST_PAIRS && (pairs + 1) * entries <= MOST_VALUES; next++) {
            double *target = targets[pairs];
            for (int axis = 0; axis < 3; axis++)
                target[axis] = displacements[axis * count + next] * kernel->unit;
            if (!kernel->singular || target[0] != 0 || target[1] != 0 || target[2] != 0)
                index[pairs++] = next;
        }
        TRY(PER_ISA(sample_callback)(kernel, pairs, targets[0], origin[0], matrices));
        for (size_t pair = 0; pair < pairs; pair++)
            for (size_t entry = 0; entry < entries; entry++)
                values[entry * count + index[pair]] = matrices[pair * entries + entry];
    }
    return BLDTT_OK;
}

/* Fails if a distance needs more care. */
static bool sample_vector(const struct kernel *kernel, double shortest, size_t stride,
                          const double *displacements, double *values)
{
    const vector d[] = {load(displacements), load(displacements + stride),
                        load(displacements + 2 * stride)};
    const vector r2 = inner_product(d, d), least = broadcast(shortest * shortest);
    if (lanes_less(r2, least) || lanes_less(1 / least, r2))
        return false;
    vector matrix[MAX_FORM_ENTRIES];
    matrices_at(kernel, d, matrix);
    for (int i = 0; i < kernel->results * kernel->strengths; i++)
        store(values + i * stride, matrix[i]);
    return true;
}

bldtt_status PER_ISA(pairs_sample)(const struct kernel *kernel, size_t count,
                                   const double *displacements, double *values)
{
    if (kernel->batched) {
        memset(values, 0, count * kernel->results * kernel->strengths * sizeof *values);
        return sample_batched(kernel, count, displacements, values);
    }
    const double shortest = shortest_distance(kernel, DOUBLE_RANGE_BITS);
    for (size_t first = 0; first < count; first += LANES) {
        if (first + LANES <= count &&
            sample_vector(kernel, shortest, count, displacements + first, values + first))
            continue;
        for (size_t i = first; i < first + LANES && i < count; i++) {
            const double d[] = {displacements[i], displacements[count + i],
                                displacements[2 * count + i]};
            PER_ISA(sample_one)(kernel, d, count, values + i);
        }
    }
    return BLDTT_OK;
}
