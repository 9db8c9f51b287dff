#include "formats/write.h"

#include <inttypes.h>
#include <string.h>

#include "formats/text.h"

int64_t results_columns(const results *results)
{
    return results->right_hand_sides * results->components * (results->gradient ? 4 : 1);
}

/* The number of components tells the built-in kernels' results apart. */
static const char *component_name(int components, int component)
{
    if (components == 1)
        return "potential";
    if (components == 2)
        return component == 0 ? "real" : "imaginary";
    return component < 3 ? "velocity" : "angular_velocity";
}

quantity results_quantity(const results *results, int64_t column)
{
    const int stride = results->gradient ? 4 : 1;
    const int64_t result = column / stride;
    const bool is_gradient = column % stride != 0;
    quantity quantity = {.column = column,
                         .width = is_gradient || results->components >= 3 ? 3 : 1};
    char side[24] = "";
    if (results->right_hand_sides > 1)
        snprintf(side, sizeof side, "_%" PRId64, result / results->components + 1);
    snprintf(quantity.name, sizeof quantity.name, "%s%s%s",
             component_name(results->components, (int)(result % results->components)), side,
             is_gradient ? "_gradient" : "");
    return quantity;
}

results_writer results_writer_for(const char *path)
{
    if (has_extension(path, ".npy"))
        return write_npy;
    if (has_extension(path, ".vtk"))
        return write_vtk;
    if (has_extension(path, ".vtu"))
        return write_vtu;
    return has_extension(path, ".csv") || strcmp(path, "-") == 0 ? write_csv : NULL;
}

void write_npy_header(FILE *stream, int64_t rows, int64_t columns)
{
    enum { PREFIX = 10, HEADER = 128 - PREFIX }; /* the values start at a multiple of 64 */
    char header[HEADER];
    snprintf(header, sizeof header,
             "{'descr': '%cf8', 'fortran_order': False, 'shape': (%" PRId64 ", %" PRId64 "), }",
             host_is_big_endian() ? '>' : '<', rows, columns);
    fprintf(stream, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER, 0, HEADER - 1, header);
}

void write_npy(FILE *stream, const results *results)
{
    const int64_t columns = results_columns(results);
    write_npy_header(stream, results->rows, columns);
    fwrite(results->values, sizeof(double), (size_t)(results->rows * columns), stream);
}

void write_particle_rows(FILE *stream, const particles *set)
{
    for (int64_t row = 0; row < set->count; row++) {
        fwrite(set->points + 3 * row, sizeof(double), 3, stream);
        fwrite(set->strengths + set->columns * row, sizeof(double), (size_t)set->columns, stream);
    }
}

void write_csv_header(FILE *stream, const results *results)
{
    const int64_t columns = results_columns(results);
    for (int64_t column = 0; column < columns;) {
        const quantity quantity = results_quantity(results, column);
        for (int axis = 0; axis < quantity.width; axis++) {
            fputs(quantity.name, stream);
            if (quantity.width > 1)
                fprintf(stream, "_%c", 'x' + axis);
            fputc(++column < columns ? ',' : '\n', stream);
        }
    }
}

void write_csv_rows(FILE *stream, const double *values, int64_t rows, int64_t columns)
{
    for (int64_t index = 0; index < rows * columns && !ferror(stream); index++)
        fprintf(stream, "%.17g%c", values[index], (index + 1) % columns ? ',' : '\n');
}

void write_csv(FILE *stream, const results *results)
{
    write_csv_header(stream, results);
    write_csv_rows(stream, results->values, results->rows, results_columns(results));
}
