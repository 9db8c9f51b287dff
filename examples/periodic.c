/* Periodic cells: the Madelung constant of rock salt, and the forces in a box of water. */
#include "example.h"

enum { SIDE = 12, MOLECULES = SIDE * SIDE * SIDE, ATOMS = 3 * MOLECULES };
static const double box = SIDE * 3.107; /* in angstroms, for the density of the liquid */
static double atoms[ATOMS][3], charges[ATOMS], fields[ATOMS][4];

static bldtt_plan *plan_in_cell(const double cell[9], int gradient, int64_t count,
                                const double *points)
{
    bldtt_kernel *kernel;
    bldtt_options *options;
    bldtt_plan *plan;
    require(bldtt_kernel_create("coulomb", &kernel));
    require(bldtt_options_create(&options));
    require(bldtt_options_set_periodic(options, 3, cell));
    require(bldtt_options_set_gradient(options, gradient));
    require(bldtt_plan_create(NULL, kernel, options, count, points, BLDTT_TARGETS_ARE_SOURCES, NULL,
                              &plan));
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
    return plan;
}

/* The primitive cell holds two ions, a unit apart. */
static void rock_salt(void)
{
    const double cell[] = {0, 1, 1, 1, 0, 1, 1, 1, 0}, ions[] = {0, 0, 0, 1, 0, 0};
    double potentials[2];
    bldtt_plan *plan = plan_in_cell(cell, 0, 2, ions);
    require(bldtt_plan_evaluate(plan, 1, (double[]){1, -1}, potentials));
    bldtt_plan_destroy(plan);
    printf("Madelung constant of rock salt: %.6f\n", -potentials[0]);
    expect_small("against the known value", fabs(potentials[0] / -1.747564594633 - 1), 1e-6);
}

/* SPC/E molecules on a grid, each turned its own way. Hydrogens may stick out of the box. */
static void place_water(void)
{
    for (int atom = 0; atom < ATOMS; atom++) {
        const int m = atom / 3, node[3] = {m / (SIDE * SIDE), m / SIDE % SIDE, m % SIDE};
        const double turn = (double)m * m + (atom % 3) * 1.9106, tilt = 7.0 * m * m;
        const double bond[3] = {cos(turn), sin(turn) * cos(tilt), sin(turn) * sin(tilt)};
        for (int axis = 0; axis < 3; axis++)
            atoms[atom][axis] = box * node[axis] / SIDE + (atom % 3 ? bond[axis] : 0);
        charges[atom] = atom % 3 ? 0.4238 : -0.8476;
    }
}

/* In e^2 per angstrom, with the pairs within molecules, which a force field would take off. */
static double energy_after_moving(bldtt_plan *plan, double step)
{
    double energy = 0;
    atoms[0][0] += step;
    require(bldtt_plan_set_points(plan, ATOMS, *atoms, BLDTT_TARGETS_ARE_SOURCES, NULL));
    require(bldtt_plan_evaluate(plan, 1, charges, *fields));
    for (int atom = 0; atom < ATOMS; atom++)
        energy += charges[atom] * fields[atom][0] / 2;
    return energy;
}

static void water(void)
{
    place_water();
    bldtt_plan *plan = plan_in_cell((double[]){box, 0, 0, 0, box, 0, 0, 0, box}, 1, ATOMS, *atoms);
    const double before = energy_after_moving(plan, -0.05),
                 middle = energy_after_moving(plan, 0.05);
    const double force = -charges[0] * fields[0][1], after = energy_after_moving(plan, 0.05);
    bldtt_plan_destroy(plan);
    printf("%d molecules: energy %.4f; force on the first oxygen along x %.4f\n", MOLECULES, middle,
           force);
    expect_small("against the slope of the energy", fabs((before - after) / 0.1 / force - 1), 0.02);
}

int main(void)
{
    rock_salt();
    water();
}
