/* Reads a user's radial function from the table of kernels/piecewise.h.
 * Device text: included once for each precision, after the kernels' text. */

/* Stamped out twice, since close pairs read the double rows in either precision. */
#define DEFINE_LOOK_UP(name, type)                                                                 \
    DEVICE type name(GLOBAL const struct radial_table *table, type s, int term)                    \
    {                                                                                              \
        const int stride = table->piece_stride, length = (table->degree + 1) * stride;             \
        const int entries = 2 * table->octave_stride + table->terms * length;                      \
        GLOBAL const double *doubles = (GLOBAL const double *)table + PIECEWISE_HEADER_BYTES / 8;  \
        GLOBAL const type *rows = (GLOBAL const type *)(doubles + (sizeof(type) < 8) * entries);   \
        if (s < (type)(sizeof(type) < 8 ? 0x1p-120 : 0x1p-1020))                                   \
            return (type)table->at_zero[term];                                                     \
        int exponent;                                                                              \
        const type fraction = isfinite(s) ? 2 * frexp(s, &exponent) - 1 : (exponent = 4096, 0);    \
        const int octave = min(max(exponent - 1 - table->first_exponent, 0), table->octaves - 1);  \
        const type place = fraction * rows[table->octave_stride + octave], piece = floor(place);   \
        const type t = 2 * (place - piece) - 1;                                                    \
        rows += 2 * table->octave_stride + term * length + (int)(rows[octave] + piece);            \
        type sum = 0;                                                                              \
        for (int i = table->degree; i >= 0; i--)                                                   \
            sum = sum * t + rows[i * stride];                                                      \
        return sum;                                                                                \
    }

DEFINE_LOOK_UP(look_up, real)
DEFINE_LOOK_UP(look_up_double, double)
#undef DEFINE_LOOK_UP
