#include "formats/write.h"

#include <inttypes.h>
#include <string.h>

#include "formats/text.h"

static int with_derivatives(const results *results)
{
    return (const int[]){1, 4, 10}[results->order];
}

static int numbers_of(const results *results, const bldtt_field *field)
{
    return field->components * field->parts * with_derivatives(results);
}

int64_t results_columns(const results *results)
{
    int64_t columns = 0;
    for (const bldtt_field *field = results->fields; field->name; field++)
        columns += results->right_hand_sides * numbers_of(results, field);
    return columns;
}

static const char *const tensor[] = {"_xx", "_yy", "_zz", "_xy", "_xz", "_yz"};

static const char *axes_of(const bldtt_field *field, int component)
{
    static const char *const vector[] = {"_x", "_y", "_z"};
    return field->components == 1 ? "" : (field->components == 3 ? vector : tensor)[component];
}

/* A vector is one quantity where its columns are adjacent. A tensor never is, as VTK orders its
 * components otherwise. A lone complex scalar's parts go without its name. */
quantity results_quantity(const results *results, int64_t column)
{
    const int64_t width = results_columns(results) / results->right_hand_sides;
    const bldtt_field *field = results->fields;
    int place = (int)(column % width);
    while (place >= numbers_of(results, field))
        place -= numbers_of(results, field++);
    const int stride = with_derivatives(results), number = place / stride,
              derivative = place % stride;
    const bool is_gradient = derivative >= 1 && derivative < 4, is_hessian = derivative >= 4;
    const bool is_vector = field->components == 3 && numbers_of(results, field) == 3;
    const bool is_lone =
        field->parts == 2 && width == numbers_of(results, field) && field->components == 1;
    const char *part = field->parts == 1 ? "" : number % 2 ? "_imaginary" : "_real";
    char rhs[24] = "";
    if (results->right_hand_sides > 1)
        snprintf(rhs, sizeof rhs, "_%" PRId64, column / width + 1);
    quantity quantity = {.column = column, .width = is_gradient || is_vector ? 3 : 1};
    snprintf(quantity.name, sizeof quantity.name, "%s%s%s%s%s%s", is_lone ? "" : field->name,
             is_lone ? part + 1 : part, rhs, is_vector ? "" : axes_of(field, number / field->parts),
             is_gradient  ? "_gradient"
             : is_hessian ? "_hessian"
                          : "",
             is_hessian ? tensor[derivative - 4] : "");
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
