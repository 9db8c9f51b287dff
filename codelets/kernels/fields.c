#include "fields.h"

enum { X = 1, XX = 4, XY = 7, YZ = 9, EVERY_AXIS = 7 };
static const uint8_t odd_axes[] = {0, 1, 2, 4, 0, 0, 0, 3, 5, 6};

int fields_expand(const struct declared_field *fields, int order, int power,
                  struct component *components)
{
    const int numbers = WITH_DERIVATIVES(order);
    int count = 0;
    for (int f = 0; fields[f].field.name; f++) {
        const bldtt_field *field = &fields[f].field;
        const int first = field->components == 1 ? 0 : field->components == 3 ? X : XX;
        const int axial = field->kind == BLDTT_FIELD_AXIAL_VECTOR ? EVERY_AXIS : 0;
        const int stride = field->parts * numbers;
        for (int i = 0; i < field->components * stride; i++) {
            const int axes = first + i / stride, derivative = i % numbers;
            const int own = fields[f].order + (derivative >= X) + (derivative >= XX);
            const int parity = axial ^ odd_axes[axes] ^ odd_axes[derivative];
            components[count++] =
                (struct component){(short)(power + own), own, parity, f, stride, axes, derivative};
        }
    }
    return count;
}

/* xy, xz and yz go by the axis that they lack. */
static int permuted(int axes, const int from[3])
{
    const int first = axes < XX ? X : XX;
    return axes < X ? 0 : axes < XY ? first + from[axes - first] : YZ - from[YZ - axes];
}

int component_permuted(const struct component *components, int c, const int from[3], int *sign)
{
    const struct component own = components[c];
    const bool axial = own.parity != (odd_axes[own.axes] ^ odd_axes[own.derivative]);
    *sign = axial && from[1] != (from[0] + 1) % 3 ? -1 : 1;
    return c + (permuted(own.axes, from) - own.axes) * own.stride +
           (permuted(own.derivative, from) - own.derivative);
}
