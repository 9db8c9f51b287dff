/* A protein's Coulomb energy in vacuum, and the force on each atom.
 * usage: protein [FILE.pqr]; by default, the largest protein of Debian's apbs-data. */
#include "example.h"

#include <string.h>

enum { MAX_ATOMS = 1000000, SKIPPED = 77 };
static const double coulomb_constant = 332.0637; /* kcal/mol x angstrom / e^2 */
static double atoms[MAX_ATOMS][3], charges[MAX_ATOMS], results[MAX_ATOMS][4];

/* A line ends with x, y, z, charge and radius. The bldtt command also reads columns that touch. */
static bool read_atom(char *line, int atom)
{
    char *words[16];
    int count = 0;
    for (char *word = strtok(line, " \t\r\n"); word && count < 16; word = strtok(NULL, " \t\r\n"))
        words[count++] = word;
    if (count < 9 || count == 16)
        return false;
    for (int column = 0; column < 4; column++) {
        char *end;
        *(column < 3 ? &atoms[atom][column] : &charges[atom]) =
            strtod(words[count - 5 + column], &end);
        if (*end != '\0')
            return false;
    }
    return true;
}

static int read_atoms(FILE *file)
{
    char line[256];
    int count = 0;
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, "ATOM", 4) != 0 && strncmp(line, "HETATM", 6) != 0)
            continue;
        if (count == MAX_ATOMS || !read_atom(line, count)) {
            fprintf(stderr, "cannot read atom %d\n", count + 1);
            exit(EXIT_FAILURE);
        }
        count++;
    }
    return count;
}

static void sum_with_gradients(int count)
{
    bldtt_kernel *kernel;
    bldtt_options *options;
    bldtt_plan *plan;
    require(bldtt_kernel_create("coulomb", &kernel));
    require(bldtt_options_create(&options));
    require(bldtt_options_set_gradient(options, 1));
    require(bldtt_plan_create(NULL, kernel, options, count, *atoms, count, *atoms, &plan));
    require(bldtt_plan_evaluate(plan, 1, charges, *results));
    bldtt_plan_destroy(plan);
    bldtt_options_destroy(options);
    bldtt_kernel_destroy(kernel);
}

int main(int argc, char **argv)
{
    const char *path = argc > 1 ? argv[1] : "/usr/share/apbs/examples/misc/achbp.pqr";
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        return argc > 1 ? EXIT_FAILURE : SKIPPED;
    }
    const int count = read_atoms(file);
    fclose(file);
    sum_with_gradients(count);

    double energy = 0, virial = 0, largest_force = 0;
    for (int i = 0; i < count; i++) {
        const double scale = coulomb_constant * charges[i], *gradient = &results[i][1];
        const double force[3] = {-scale * gradient[0], -scale * gradient[1], -scale * gradient[2]};
        energy += scale * results[i][0] / 2;
        virial += dot(3, atoms[i], force);
        largest_force = fmax(largest_force, sqrt(dot(3, force, force)));
    }
    printf("%d atoms, energy %.1f kcal/mol, largest force %.1f kcal/mol/angstrom\n", count, energy,
           largest_force);

    double exact = 0;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            exact += coulomb_constant * charges[i] * charges[j] / distance(atoms[i], atoms[j]);
    expect_small("energy against a direct sum", energy / exact - 1, 1e-6);
    /* For a 1/r potential, the sum of position . force is the energy. */
    expect_small("forces against the virial theorem", virial / exact - 1, 1e-5);
}
