#include "copies.h"

#include "formula.h"

/* Component i of Maxwell's field is the Helmholtz potential of the charge j_i and the dipole
 * p_k = -(e_ikl m_l + d_ik rho). The gradients of the three make its curl and its divergence. */
struct kernel kernel_of_copies(const struct kernel *kernel)
{
    if (kernel_copies(kernel) == 1)
        return *kernel;
    struct kernel copy = kernel_from_formula(FORMULA_helmholtz_dipole, kernel->parameters);
    kernel_with_derivatives(&copy, 1, &copy);
    copy.unit = kernel->unit;
    copy.cost = kernel->cost / kernel_copies(kernel);
    return copy;
}

/* On either side Maxwell's complex components are a vector, an axial vector and a scalar. */
static void wire_maxwell(int i, const struct component *own, struct wire *wire)
{
    const int k = own->axes + own->derivative - 1; /* the axis of the dipole or the derivative */
    const int number = k < 0 ? i : k == i ? 6 : 3 + (3 - i - k);
    wire->component += 2 * number;
    if (k >= 0)
        wire->sign = k == (i + 1) % 3 || (k == i && own->axes) ? -1 : 1;
}

struct wiring copy_wiring(const struct kernel *kernel, int copy, bool of_strengths)
{
    const struct kernel narrow = kernel_of_copies(kernel);
    const struct component *own = of_strengths ? narrow.strength : narrow.result;
    struct wiring wiring = {.count = of_strengths ? narrow.strengths : narrow.results};
    for (int c = 0; c < wiring.count; c++) {
        wiring.wires[c] = (struct wire){c, kernel->mirrored ? own[c].parity : 0, 1};
        if (kernel_copies(kernel) == 1)
            continue;
        wiring.wires[c].component = of_strengths ? c % 2 : c / WITH_DERIVATIVES(1); /* re or im */
        wire_maxwell(copy, &own[c], &wiring.wires[c]);
    }
    return wiring;
}
