/* NumPy's .npy format, versions 1 to 3: a Python dictionary as text, and then the values. */
#include <math.h>
#include <string.h>

#include "formats/doubts.h"
#include "formats/readers.h"

#define MAGIC "\x93NUMPY"

typedef struct array {
    const unsigned char *values;
    int64_t rows, columns;
    char kind; /* NumPy's letter: f, i or u */
    int item_size;
    bool big_endian, fortran_order, is_list;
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
    const unsigned char *const bytes = array->values + index * array->item_size;
    /* A constant size makes the usual case one load. */
    const uint64_t bits = array->item_size == 8 && !array->big_endian
                              ? load_bits(bytes, 8, false)
                              : load_bits(bytes, array->item_size, array->big_endian);
    const uint64_t sign = UINT64_C(1) << (8 * array->item_size - 1);
    if (array->kind == 'i' && (bits & sign))
        return -(double)((~bits & (sign - 1)) + 1);
    if (array->kind != 'f')
        return (double)bits;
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
    array->columns = 1;
    if (!take(&text, "(") || !take_extent(&text, &array->rows))
        return false;
    return (array->is_list && take(&text, ")")) ||
           (take_extent(&text, &array->columns) && take(&text, ")") &&
            (!array->is_list || array->columns == 1));
}

static bool parse_type(span text, array *array)
{
    static const char *const types[] = {"f8", "f4", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1"};
    if (!take_quote(&text))
        return false;
    array->big_endian = take(&text, ">");
    if (!array->big_endian && !take(&text, "<") && !take(&text, "|"))
        return false;
    /* The case matters: U4 is text. */
    for (size_t i = 0; i < sizeof types / sizeof *types && span_size(text) > 2; i++) {
        if (memcmp(text.begin, types[i], 2) == 0) {
            array->kind = types[i][0];
            array->item_size = types[i][1] - '0';
            text.begin += 2;
            return take_quote(&text);
        }
    }
    return false;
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
        return FAILURE("%s: the values have type %s; save them as float64, float32 or integers",
                       name, excerpt_through(type, *type.begin == '[' ? ']' : *type.begin).text);
    if (!parse_shape(shape, array))
        return FAILURE("%s: the shape is %s, but it must be %s", name,
                       excerpt_through(shape, ')').text,
                       array->is_list ? "(points,)" : "(points, columns)");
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

static bool read_rows(const read_request *request, const array *array, particles *set)
{
    for (int64_t row = 0; row < set->count; row++) {
        for (int64_t place = 0; place < 3 + set->columns; place++) {
            const int64_t column = request->reading->origins[place].column - 1;
            const double value = load_value(array, set->first + row, column);
            if (!isfinite(value))
                return FAILURE("%s: the value at [%" PRId64 ", %" PRId64 "] is %g", request->name,
                               set->first + row, column, value);
            *particles_cell(set, row, place) = value;
        }
    }
    return true;
}

static bool read_one_column(const read_request *request, const array *array, particles *set)
{
    if (!particles_allocate(set, array->rows, request->share, 1))
        return false;
    for (int64_t row = 0; row < set->count; row++)
        set->strengths[row] = load_value(array, set->first + row, 0);
    return true;
}

bool read_npy(const read_request *request, span bytes, particles *set)
{
    array array = {.is_list = request->is_list};
    columns columns = {0};
    if (!open_array(request->name, bytes, &array))
        return false;
    if (request->is_list)
        return read_one_column(request, &array, set);
    if (array.rows == 3 + request->strengths && array.columns > 2 * array.rows)
        warning("%s: the shape is (%" PRId64 ", %" PRId64 "), and a row is a point: is the array "
                "transposed?",
                request->name, array.rows, array.columns);
    const bool done = columns_allocate(request, 0, array.columns, &columns) &&
                      (request->column_names ? columns_place_by_option(request, &columns)
                                             : columns_place_in_order(request, 0, &columns)) &&
                      particles_allocate(set, array.rows, request->share, columns.strengths) &&
                      read_rows(request, &array, set);
    /* Arrays are the usual way to pass right-hand sides, but these are as wide as a snapshot with
     * velocities. */
    if (done && !request->column_names)
        doubt_order(request, set,
                    request->strengths == 1 && array.columns >= 6 && array.columns <= 8);
    columns_free(&columns);
    return done;
}
