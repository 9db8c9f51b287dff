/* Unit charges at x = 0, 1, 2, ...: the potential at the first is 1 + 1/2 + 1/3 + ... */
#include <bldtt.h>
#include <math.h>
#include <stdio.h>

int main(void)
{
    enum { N = 100000 };
    static double points[3 * N], charges[N], potentials[N];
    for (int i = 0; i < N; i++)
        points[3 * i] = i, charges[i] = 1;
    if (bldtt_sum("coulomb", 1e-6, N, points, charges, N, points, potentials) != BLDTT_OK)
        return puts(bldtt_error_message()), 1;
    printf("%.5f\n", potentials[0]);
    return !(fabs(potentials[0] - 12.090136) < 1e-4);
}
