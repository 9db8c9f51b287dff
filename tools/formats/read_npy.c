/* NumPy's .npy format, versions 1 to 3: a Python dictionary as text, and then the values. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/messages.h"
#include "formats/read.h"

#define MAGIC "\x93NUMPY"

typedef struct array {
    const unsigned char *values;
    int64_t rows, columns;
    int item_size;
    bool big_endian, fortran_order;
} array;

bool is_npy(span bytes)
{
    return span_size(bytes) >= strlen(MAGIC) && memcmp(bytes.begin, MAGIC, strlen(MAGIC)) == 0;
}

static uint64_t load_bits(const unsigned char *bytes, int size, bool big_endian)
{
    uint64_t bits = 0;
    for (int i = 0; i < size; i++)
        bits = bits << 8 | bytes[big_endian ? i : size - 1 - i];
    return bits;
}

static double load_value(const array *array, int64_t row, int64_t column)
{
    const int64_t index =
        array->fortran_order ? column * array->rows + row : row * array->columns + column;
    const uint64_t bits =
        load_bits(array->values + index * array->item_size, array->item_size, array->big_endian);
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return array->item_size == 8 ? wide.value : narrow.value;
}

/* ---- The header ------------------------------------------------------------------------------ */

static bool take(span *text, const char *word)
{
    *text = span_trim(*text);
    if (!span_starts_with(*text, word))
        return false;
    text->begin += strlen(word);
    return true;
}

static bool take_quote(span *text)
{
    return take(text, "'") || take(text, "\"");
}

/* The dictionary from a key's value on; empty if the key is missing. */
static span value_of(span header, const char *key)
{
    for (; header.begin < header.end; header.begin++) {
        span rest = header;
        if (!is_blank(*rest.begin) && take_quote(&rest) && take(&rest, key) && take_quote(&rest) &&
            take(&rest, ":"))
            return span_trim(rest);
    }
    return header;
}

static bool take_extent(span *text, int64_t *extent)
{
    *text = span_trim(*text);
    const char *const begin = text->begin;
    for (*extent = 0; text->begin < text->end && is_digit(*text->begin); text->begin++) {
        if (*extent > INT64_MAX / 100)
            return false;
        *extent = 10 * *extent + (*text->begin - '0');
    }
    const bool found = text->begin > begin;
    take(text, "L"); /* from Python 2 */
    take(text, ",");
    return found;
}

static bool parse_shape(span text, array *array)
{
    return take(&text, "(") && take_extent(&text, &array->rows) &&
           take_extent(&text, &array->columns) && take(&text, ")");
}

static bool parse_type(span text, array *array)
{
    if (!take_quote(&text))
        return false;
    array->big_endian = take(&text, ">");
    if (!array->big_endian && !take(&text, "<"))
        return false;
    array->item_size = take(&text, "f8") ? 8 : take(&text, "f4") ? 4 : 0;
    return array->item_size > 0 && take_quote(&text);
}

/* A value up to and with its last character, for a message. */
static excerpt excerpt_through(span text, char last)
{
    const char *found =
        span_size(text) > 1 ? memchr(text.begin + 1, last, span_size(text) - 1) : NULL;
    return excerpt_of((span){text.begin, found ? found + 1 : text.end});
}

static bool parse_header(const char *name, span header, array *array)
{
    const span type = value_of(header, "descr"), shape = value_of(header, "shape");
    span order = value_of(header, "fortran_order");
    array->fortran_order = take(&order, "True");
    if (!span_size(type) || !span_size(shape) || (!array->fortran_order && !take(&order, "False")))
        return FAILURE("%s: the .npy header is broken", name);
    if (!parse_type(type, array))
        return FAILURE("%s: the values have type %s; save them as float64 or float32", name,
                       excerpt_through(type, *type.begin == '[' ? ']' : *type.begin).text);
    if (!parse_shape(shape, array))
        return FAILURE("%s: the shape is %s, but it must be (points, columns)", name,
                       excerpt_through(shape, ')').text);
    return true;
}

static bool check_size(const char *name, const array *array, int64_t bytes)
{
    if (array->columns > 0 && array->rows > bytes / array->item_size / array->columns)
        return FAILURE("%s: the file is cut short: %" PRId64 " bytes cannot hold %" PRId64
                       " x %" PRId64 " values",
                       name, bytes, array->rows, array->columns);
    const int64_t excess = bytes - array->rows * array->columns * array->item_size;
    if (excess > 0)
        return FAILURE("%s: %" PRId64 " bytes follow the array; save one array to a file", name,
                       excess);
    return true;
}

static bool open_array(const char *name, span bytes, array *array)
{
    enum { VERSION_AT = 6, HEADER_SIZE_AT = 8, SHORTEST = 12 };
    if (!is_npy(bytes) || span_size(bytes) < SHORTEST)
        return FAILURE("%s: this is not a .npy file", name);
    const unsigned char *const start = (const unsigned char *)bytes.begin;
    if (start[VERSION_AT] < 1 || start[VERSION_AT] > 3)
        return FAILURE("%s: version %d of the .npy format is unknown", name, start[VERSION_AT]);
    const int width = start[VERSION_AT] == 1 ? 2 : 4;
    const uint64_t header_size = load_bits(start + HEADER_SIZE_AT, width, false);
    bytes.begin += HEADER_SIZE_AT + width;
    if (header_size > span_size(bytes))
        return FAILURE("%s: the file is cut short, inside its header", name);
    const span header = {bytes.begin, bytes.begin + header_size};
    array->values = (const unsigned char *)header.end;
    return parse_header(name, span_trim(header), array) &&
           check_size(name, array, bytes.end - header.end);
}

/* ---- The values ------------------------------------------------------------------------------ */

static bool read_rows(const char *name, const array *array, particles *set)
{
    for (int64_t row = 0; row < set->count; row++) {
        for (int64_t column = 0; column < 3 + set->columns; column++) {
            const double value = load_value(array, set->first + row, column);
            if (!isfinite(value))
                return FAILURE("%s: the value at [%" PRId64 ", %" PRId64 "] is %g", name,
                               set->first + row, column, value);
            *particles_cell(set, row, column) = value;
        }
    }
    return true;
}

bool read_npy(const read_request *request, span bytes, particles *set)
{
    array array;
    int64_t strengths;
    if (!open_array(request->name, bytes, &array))
        return false;
    if (array.rows == 3 + request->strengths && array.columns > 2 * array.rows)
        warning("%s: the shape is (%" PRId64 ", %" PRId64 "), and a row is a point: is the array "
                "transposed?",
                request->name, array.rows, array.columns);
    return count_strength_columns(request, 0, array.columns, &strengths) &&
           particles_allocate(set, array.rows, request->share, strengths) &&
           read_rows(request->name, &array, set);
}
