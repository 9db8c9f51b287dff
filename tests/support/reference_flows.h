/* The kernels whose results are velocities. reference.c includes this twice: with a real `scalar`,
 * and with a complex one, whose imaginary part then carries a derivative. */

/* Component i of e_j x d. */
static scalar NAMED(cross)(int i, int j, const scalar d[3])
{
    return i == j ? 0 : (j == (i + 1) % 3 ? 1 : -1) * d[3 - i - j];
}

/* Wang, Krasny and Tlupova, Eqs. 7.1 to 7.3, and Biot-Savart. */
static void NAMED(blobs)(const struct reference_kernel *kernel, const scalar d[3], scalar r2,
                         scalar *matrix)
{
    const long double e2 = kernel->parameters[0] * kernel->parameters[0];
    const scalar R2 = r2 + e2, R3 = R2 * ROOT(R2);
    const scalar H1 = (2 * e2 + r2) / (8 * pi * R3), H2 = 1 / (8 * pi * R3);
    const scalar Q = (5 * e2 + 2 * r2) * H2 / R2;
    const scalar D1 = (10 * e2 * e2 - 7 * e2 * r2 - 2 * r2 * r2) * H2 / (R2 * R2);
    const scalar D2 = (21 * e2 + 6 * r2) * H2 / (R2 * R2);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            scalar *entry = matrix + i * kernel->strengths + j;
            entry[0] = kernel->formula == BIOT_SAVART ? NAMED(cross)(i, j, d) / R3
                                                      : (i == j) * H1 + d[i] * d[j] * H2;
            if (kernel->formula == ROTLET) {
                entry[3] = entry[18] = NAMED(cross)(i, j, d) * Q / 2;
                entry[21] = (i == j) * D1 / 4 + d[i] * d[j] * D2 / 4;
            }
        }
}

static void NAMED(rpy)(long double a, const scalar d[3], scalar r2, scalar *matrix)
{
    const scalar r = ROOT(r2);
    const bool overlap = (long double)r < 2 * a;
    const scalar unit = overlap ? 1 / (6 * pi * a) : 1 / (8 * pi * r);
    const scalar across = overlap ? 1 - 9 * r / (32 * a) : 1 + 2 * a * a / (3 * r2);
    const scalar along = overlap ? 3 * r / (32 * a) : 1 - 2 * a * a / r2;
    for (int i = 0; i < 9; i++)
        matrix[i] =
            unit * ((i / 3 == i % 3) * across + (r2 == 0 ? 0 : along * d[i / 3] * d[i % 3] / r2));
}

/* A tensor's entry off the diagonal stands for two. */
static void NAMED(stokes)(const scalar d[3], scalar r2, scalar *matrix)
{
    const scalar r = ROOT(r2), r3 = r * r2, r5 = r3 * r2;
    scalar *pressure = matrix + 36;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
            matrix[12 * i + j] = ((i == j) / r + d[i] * d[j] / r3) / (8 * pi);
            matrix[12 * i + 9 + j] = NAMED(cross)(i, j, d) / (8 * pi * r3);
        }
        pressure[j] = d[j] / (4 * pi * r3);
        pressure[9 + j] = 0;
    }
    for (int s = 0; s < 6; s++) {
        const int a = axes_of[4 + s][0], b = axes_of[4 + s][1];
        const scalar strain = 3 * (a == b ? 1 : 2) * d[a] * d[b] / r5;
        for (int i = 0; i < 3; i++)
            matrix[12 * i + 3 + s] = d[i] * strain / (4 * pi);
        pressure[3 + s] = (strain - (a == b) / r3) / (2 * pi);
    }
}

static void NAMED(flow)(const struct reference_kernel *kernel, const scalar d[3], scalar *matrix)
{
    const scalar r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
    if (kernel->formula == STOKES)
        NAMED(stokes)(d, r2, matrix);
    else if (kernel->formula == RPY)
        NAMED(rpy)(kernel->parameters[0], d, r2, matrix);
    else
        NAMED(blobs)(kernel, d, r2, matrix);
}

#undef scalar
#undef NAMED
#undef ROOT
