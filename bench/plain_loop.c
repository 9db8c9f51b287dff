/* Prints the Coulomb pairs a second of a square-root-and-divide loop that the compiler vectorises,
 * in cache, on one core. */
#include <math.h>
#include <stdio.h>
#include <time.h>

enum { POINTS = 768, ROUNDS = 2000 };

static double x[POINTS], y[POINTS], z[POINTS], charge[POINTS];

int main(void)
{
    for (int i = 0; i < POINTS; i++) {
        x[i] = sin(i);
        y[i] = sin(2 * i);
        z[i] = sin(3 * i);
        charge[i] = 1;
    }
    double total = 0;
    const clock_t start = clock();
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < POINTS; i++) {
            const double target[3] = {x[i] + 3 + round, y[i], z[i]};
#pragma omp simd reduction(+ : total)
            for (int j = 0; j < POINTS; j++) {
                const double dx = target[0] - x[j], dy = target[1] - y[j], dz = target[2] - z[j];
                total += charge[j] / sqrt(dx * dx + dy * dy + dz * dz);
            }
        }
    }
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    printf("%g\n", (double)ROUNDS * POINTS * POINTS / seconds);
    return total > 0 ? 0 : 1;
}
