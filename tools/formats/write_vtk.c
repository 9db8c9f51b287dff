/* VTK's legacy and XML formats, both binary: an unstructured grid with a vertex at each target. */
#include <inttypes.h>

#include "formats/write.h"

enum { VTK_VERTEX = 1 };

/* The legacy format is big-endian, so the XML file says that it is too. */
static void write_integer(FILE *stream, uint64_t value, int size)
{
    while (size-- > 0)
        putc_unlocked((int)(value >> 8 * size & 0xFF), stream);
}

static void write_doubles(FILE *stream, const double *values, int64_t rows, int64_t stride,
                          int width)
{
    for (int64_t row = 0; row < rows; row++) {
        for (int column = 0; column < width; column++) {
            const union {
                double value;
                uint64_t bits;
            } item = {values[row * stride + column]};
            write_integer(stream, item.bits, 8);
        }
    }
}

static void write_quantity(FILE *stream, const results *results, const quantity *quantity)
{
    write_doubles(stream, results->values + (results->rows > 0 ? quantity->column : 0),
                  results->rows, results_columns(results), quantity->width);
}

static int64_t count_quantities(const results *results)
{
    int64_t count = 0;
    for (int64_t column = 0; column < results_columns(results); count++)
        column += results_quantity(results, column).width;
    return count;
}

void write_vtk(FILE *stream, const results *results)
{
    const int64_t rows = results->rows;
    fputs("# vtk DataFile Version 4.2\nbldtt results\nBINARY\nDATASET UNSTRUCTURED_GRID\n", stream);
    fprintf(stream, "POINTS %" PRId64 " double\n", rows);
    write_doubles(stream, results->points, rows, 3, 3);
    fprintf(stream, "\nCELLS %" PRId64 " %" PRId64 "\n", rows, 2 * rows);
    for (int64_t row = 0; row < rows; row++) {
        write_integer(stream, 1, 4);
        write_integer(stream, (uint64_t)row, 4);
    }
    fprintf(stream, "\nCELL_TYPES %" PRId64 "\n", rows);
    for (int64_t row = 0; row < rows; row++)
        write_integer(stream, VTK_VERTEX, 4);
    /* As a field, since VTK's reader by default keeps only the first SCALARS and VECTORS. */
    fprintf(stream, "\nPOINT_DATA %" PRId64 "\nFIELD results %" PRId64 "\n", rows,
            count_quantities(results));
    for (int64_t column = 0; column < results_columns(results);) {
        const quantity quantity = results_quantity(results, column);
        fprintf(stream, "%s %d %" PRId64 " double\n", quantity.name, quantity.width, rows);
        write_quantity(stream, results, &quantity);
        fputc('\n', stream);
        column += quantity.width;
    }
}

/* An appended array is its size in 8 bytes, and then its items. Returns the next one's offset. */
static int64_t declare_array(FILE *stream, const char *type, const char *name, int width,
                             int64_t offset, int64_t bytes)
{
    fprintf(stream,
            "<DataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\" format=\"appended\" "
            "offset=\"%" PRId64 "\"/>\n",
            type, name, width, offset);
    return offset + 8 + bytes;
}

static void declare_arrays(FILE *stream, const results *results)
{
    const int64_t rows = results->rows;
    fputs("<Points>\n", stream);
    int64_t offset = declare_array(stream, "Float64", "points", 3, 0, 24 * rows);
    fputs("</Points>\n<Cells>\n", stream);
    offset = declare_array(stream, "Int64", "connectivity", 1, offset, 8 * rows);
    offset = declare_array(stream, "Int64", "offsets", 1, offset, 8 * rows);
    offset = declare_array(stream, "UInt8", "types", 1, offset, rows);
    fputs("</Cells>\n<PointData>\n", stream);
    for (int64_t column = 0; column < results_columns(results);) {
        const quantity quantity = results_quantity(results, column);
        offset = declare_array(stream, "Float64", quantity.name, quantity.width, offset,
                               8 * rows * quantity.width);
        column += quantity.width;
    }
    fputs("</PointData>\n", stream);
}

static void append_sequence(FILE *stream, int64_t count, int size, int first, int step)
{
    write_integer(stream, (uint64_t)(count * size), 8);
    for (int64_t index = 0; index < count; index++)
        write_integer(stream, (uint64_t)(first + step * index), size);
}

static void append_arrays(FILE *stream, const results *results)
{
    const int64_t rows = results->rows;
    write_integer(stream, (uint64_t)(24 * rows), 8);
    write_doubles(stream, results->points, rows, 3, 3);
    append_sequence(stream, rows, 8, 0, 1);
    append_sequence(stream, rows, 8, 1, 1);
    append_sequence(stream, rows, 1, VTK_VERTEX, 0);
    for (int64_t column = 0; column < results_columns(results);) {
        const quantity quantity = results_quantity(results, column);
        write_integer(stream, (uint64_t)(8 * rows * quantity.width), 8);
        write_quantity(stream, results, &quantity);
        column += quantity.width;
    }
}

void write_vtu(FILE *stream, const results *results)
{
    fprintf(stream,
            "<?xml version=\"1.0\"?>\n"
            "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"BigEndian\" "
            "header_type=\"UInt64\">\n<UnstructuredGrid>\n"
            "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n",
            results->rows, results->rows);
    declare_arrays(stream, results);
    fputs("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_", stream);
    append_arrays(stream, results);
    fputs("\n</AppendedData>\n</VTKFile>\n", stream);
}
