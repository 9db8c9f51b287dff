#include "base/legendre.h"

#include <math.h>

/* By Newton's method on the Legendre polynomial. */
double legendre_node(int count, int index, double *weight)
{
    long double x = cos(M_PI * (index + 0.75) / (count + 0.5)), slope = 0, step = 1;
    while (fabsl(step) > 1e-15) {
        long double before = 0, legendre = 1;
        for (int n = 1; n <= count; n++) {
            const long double next = (2 * n - 1) * x * legendre - (n - 1) * before;
            before = legendre;
            legendre = next * (1.0L / n);
        }
        slope = count * (x * legendre - before) / (x * x - 1);
        x -= step = legendre / slope;
    }
    *weight = (double)(1 / ((1 - x * x) * slope * slope));
    return (double)((1 - x) / 2);
}
