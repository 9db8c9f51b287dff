#include "shapes.h"

#include <math.h>
#include <string.h>

static const double TWO_PI = 6.283185307179586;

/* ---- Counter-based random numbers ------------------------------------------------------------ */

typedef enum purpose { FOR_POSITION, FOR_DIRECTION, FOR_STRENGTH } purpose;

/* The draws that belong to one point: SplitMix64, started from a hash of the point's identity. */
typedef struct draws {
    uint64_t counter;
} draws;

static uint64_t next_bits(draws *stream)
{
    uint64_t bits = stream->counter += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

static draws draws_for(const shape *shape, purpose purpose, int64_t index)
{
    draws stream = {shape->seed};
    stream.counter = next_bits(&stream) + (uint64_t)purpose;
    stream.counter = next_bits(&stream) + (uint64_t)index;
    stream.counter = next_bits(&stream);
    return stream;
}

/* Uniform in (0, 1): never at either end, so logarithms and negative powers are finite. */
static double next_unit(draws *stream)
{
    return ((double)(next_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

static double next_signed(draws *stream)
{
    return 2 * next_unit(stream) - 1;
}

static void next_on_sphere(draws *stream, double radius, double point[3])
{
    const double height = next_signed(stream);
    const double angle = TWO_PI * next_unit(stream);
    const double ring = radius * sqrt(1 - height * height);
    point[0] = ring * cos(angle);
    point[1] = ring * sin(angle);
    point[2] = radius * height;
}

static void next_in_box(draws *stream, double width, double depth, double height, double point[3])
{
    point[0] = width / 2 * next_signed(stream);
    point[1] = depth / 2 * next_signed(stream);
    point[2] = height / 2 * next_signed(stream);
}

/* ---- Points ---------------------------------------------------------------------------------- */

static void place_gaussian(draws *stream, double point[3])
{
    const double variance = 3;
    for (int axis = 0; axis < 3; axis++) {
        const double radius = sqrt(-2 * variance * log(next_unit(stream)));
        point[axis] = radius * cos(TWO_PI * next_unit(stream));
    }
}

/* Inverts the mass within r, which is r^3 / (1 + r^2)^1.5. */
static void place_plummer(draws *stream, double point[3])
{
    const double cut = 100;
    do {
        const double radius = 1 / sqrt(expm1(-2.0 / 3.0 * log(next_unit(stream))));
        next_on_sphere(stream, radius, point);
    } while (fabs(point[0]) > cut || fabs(point[1]) > cut || fabs(point[2]) > cut);
}

/* The unit vector from a swimmer's midpoint to its end `index`. */
static void swimmer_outward(const shape *shape, int64_t index, double outward[3])
{
    draws stream = draws_for(shape, FOR_DIRECTION, index / 2);
    next_on_sphere(&stream, index % 2 == 0 ? 1 : -1, outward);
}

static void place_swimmer(const shape *shape, int64_t index, double point[3])
{
    const double length = shape->swimmer_length > 0 ? shape->swimmer_length : 0.02;
    draws stream = draws_for(shape, FOR_POSITION, index / 2);
    double outward[3];
    next_in_box(&stream, 10, 10, 10, point);
    swimmer_outward(shape, index, outward);
    for (int axis = 0; axis < 3; axis++)
        point[axis] += length / 2 * outward[axis];
}

/* The paper has 15 x 15 rods on a square of side 16, and keeps that density for more rods. */
static void place_on_helix(const shape *shape, int64_t index, double point[3])
{
    enum { SEGMENTS = 150, POINTS_PER_ROD = SEGMENTS + 1 };
    const double spacing = 16.0 / 15.0;
    const int64_t rods = (shape->count + SEGMENTS) / POINTS_PER_ROD;
    const int64_t side = (int64_t)ceil(sqrt((double)rods));
    const int64_t rod = index / POINTS_PER_ROD;
    const int64_t row = rod / side;
    const double middle = (double)(side - 1) / 2;
    const double z = 9.0 * (double)(index % POINTS_PER_ROD) / SEGMENTS;
    point[0] = spacing * ((double)(rod % side) - middle) + 0.3 * cos(2 * z);
    point[1] = spacing * ((double)row - middle) + 0.3 * sin(2 * z);
    point[2] = z;
}

static void place(const shape *shape, int64_t index, double point[3])
{
    draws stream = draws_for(shape, FOR_POSITION, index);
    switch (shape->kind) {
    case SHAPE_GAUSSIAN:
        place_gaussian(&stream, point);
        break;
    case SHAPE_PLUMMER:
        place_plummer(&stream, point);
        break;
    case SHAPE_SLAB:
        next_in_box(&stream, 1, 10, 10, point);
        break;
    case SHAPE_ROD:
        next_in_box(&stream, 1, 1, 10, point);
        break;
    case SHAPE_SPHERE:
        next_on_sphere(&stream, 1, point);
        break;
    case SHAPE_SWIMMERS:
        place_swimmer(shape, index, point);
        break;
    case SHAPE_HELICES:
        place_on_helix(shape, index, point);
        break;
    default:
        next_in_box(&stream, 2, 2, 2, point);
    }
}

void shape_points(const shape *shape, int64_t first, int64_t count, double *points)
{
    for (int64_t row = 0; row < count; row++)
        place(shape, first + row, points + 3 * row);
}

/* ---- Strengths ------------------------------------------------------------------------------- */

static void draw_strengths(const shape *shape, int64_t index, int64_t columns, double *strengths)
{
    draws stream = draws_for(shape, FOR_STRENGTH, index);
    for (int64_t column = 0; column < columns; column++)
        strengths[column] = next_signed(&stream);
    if (shape->kind == SHAPE_PLUMMER) {
        for (int64_t column = 0; column < columns; column++)
            strengths[column] = (column == 0 ? 1 : strengths[column]) / (double)shape->count;
    } else if (shape->kind == SHAPE_SWIMMERS) {
        double force[3];
        swimmer_outward(shape, index, force);
        for (int64_t column = 0; column < columns && column < 3; column++)
            strengths[column] = force[column];
    }
}

void shape_strengths(const shape *shape, int64_t first, int64_t count, int64_t columns,
                     double *strengths)
{
    for (int64_t row = 0; row < count; row++)
        draw_strengths(shape, first + row, columns, strengths + columns * row);
}

/* ---- Names ----------------------------------------------------------------------------------- */

const char *shape_name(shape_kind kind)
{
    static const char *const names[SHAPE_KINDS] = {"cube", "gaussian", "plummer",  "slab",
                                                   "rod",  "sphere",   "swimmers", "helices"};
    return (unsigned)kind < SHAPE_KINDS ? names[kind] : NULL;
}

bool shape_find(const char *name, shape_kind *kind)
{
    for (shape_kind candidate = 0; candidate < SHAPE_KINDS; candidate++) {
        if (strcmp(name, shape_name(candidate)) == 0) {
            *kind = candidate;
            return true;
        }
    }
    return false;
}
