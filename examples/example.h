/* What the examples share. */
#ifndef BLDTT_EXAMPLE_H
#define BLDTT_EXAMPLE_H

#include <bldtt.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

static inline void require(bldtt_status status)
{
    if (status == BLDTT_OK)
        return;
    fprintf(stderr, "%s: %s\n", bldtt_status_name(status), bldtt_error_message());
    exit(EXIT_FAILURE);
}

/* Prints an error beside its bound, and ends the program if it is larger. */
static inline void expect_small(const char *name, double error, double bound)
{
    const bool small = fabs(error) <= bound;
    printf("%s: %.1e, %s %.0e\n", name, fabs(error), small ? "within" : "NOT within", bound);
    if (!small)
        exit(EXIT_FAILURE);
}

/* The same sequence in (0, 1) on every machine. */
static inline double uniform(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return ((double)(state >> 12) + 0.5) * 0x1p-52;
}

static inline void random_vector(double length, double vector[3])
{
    const double z = 2 * uniform() - 1, angle = 2 * PI * uniform();
    vector[0] = length * sqrt(1 - z * z) * cos(angle);
    vector[1] = length * sqrt(1 - z * z) * sin(angle);
    vector[2] = length * z;
}

static inline double dot(int count, const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline double distance(const double a[3], const double b[3])
{
    const double d[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return sqrt(dot(3, d, d));
}

/* Gathers a relative l2 error, one value at a time. */
struct comparison {
    double error, norm;
};

static inline void compare(struct comparison *comparison, double value, double exact)
{
    comparison->error += (value - exact) * (value - exact);
    comparison->norm += exact * exact;
}

static inline double relative_error(struct comparison comparison)
{
    return sqrt(comparison.error / comparison.norm);
}

#endif
