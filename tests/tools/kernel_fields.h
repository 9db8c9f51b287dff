/* Fields like those of the built-in kernels, for tests that run without the library. */
#ifndef BLDTT_TESTS_TOOLS_KERNEL_FIELDS_H
#define BLDTT_TESTS_TOOLS_KERNEL_FIELDS_H

#include <bldtt.h>

/* For 0 to 4 or 6 real components. */
static inline const bldtt_field *example_fields(int components)
{
    static const bldtt_field fields[7][3] = {
        [1] = {{"charge", BLDTT_FIELD_SCALAR, 1, 1}},
        [2] = {{"charge", BLDTT_FIELD_SCALAR, 1, 2}},
        [3] = {{"force", BLDTT_FIELD_VECTOR, 3, 1}},
        [4] = {{"charge", BLDTT_FIELD_SCALAR, 1, 1}, {"dipole", BLDTT_FIELD_VECTOR, 3, 1}},
        [6] = {{"force", BLDTT_FIELD_VECTOR, 3, 1}, {"torque", BLDTT_FIELD_AXIAL_VECTOR, 3, 1}}};
    return fields[components];
}

#endif
