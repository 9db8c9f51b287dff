#include "images/window.h"

#include "base/error.h"
#include "base/memory.h"
#include "images/polynomials.h"
#include "kernels/formula.h"
#include "kernels/metric.h"

#include <string.h>

enum { PIECES = 2048 };

/* Finds the frame and the volume, and returns the length of the shortest reciprocal vector. */
static double measure_cell(const struct brick *brick, struct window *window)
{
    const int periods = brick->cell.periods;
    double vectors[3][3], shortest = INFINITY;
    window->volume = 1;
    for (int j = 0; j < 3; j++) {
        for (int axis = 0; axis < 3; axis++)
            vectors[j][axis] = j < periods ? brick->periods[j][axis] : axis == brick->axes[j];
        metric_apply(brick->metric, vectors[j]);
        const double height = frame_extend(window->frame, j, vectors[j]);
        window->volume *= j < periods ? height : 1;
    }
    for (int waves = 0; waves < 125; waves++) { /* from -2 to 2 along each period */
        double k[3] = {0};
        for (int j = 0, rest = waves; j < periods; j++, rest /= 5) {
            const double missing = 2 * M_PI * (rest % 5 - 2) - dot_product(k, vectors[j]);
            for (int axis = 0; axis < 3; axis++)
                k[axis] +=
                    missing / dot_product(vectors[j], window->frame[j]) * window->frame[j][axis];
        }
        shortest = length_of(k) > 0 ? fmin(shortest, length_of(k)) : shortest;
    }
    return shortest;
}

/* At a place from 0 to PIECES. */
static double bump(const struct window *window, double place)
{
    const double t = 2 * place / PIECES - 1, square = fmin(t * t, 1);
    return exp(-window->depth * square / (window->is_bell ? 1 : 1 + sqrt(1 - square)));
}

/* Integrates the polynomial through the bump at Chebyshev's points, from Newton's differences. */
static void integrate_piece(const struct window *window, int piece, const double *nodes,
                            double terms[WINDOW_TERMS])
{
    enum { NODES = WINDOW_TERMS - 1 };
    double c[NODES];
    for (int i = 0; i < NODES; i++)
        c[i] = bump(window, piece + nodes[i]);
    for (int k = 1; k < NODES; k++)
        for (int i = NODES - 1; i >= k; i--)
            c[i] = (c[i] - c[i - 1]) / (nodes[i] - nodes[i - k]);
    for (int k = NODES - 2; k >= 0; k--)
        for (int i = k; i < NODES - 1; i++)
            c[i] -= nodes[k] * c[i + 1];
    for (int i = 0; i < NODES; i++)
        terms[1 + i] = c[i] / (1 + i);
}

static void tabulate(struct window *window)
{
    double nodes[WINDOW_TERMS - 1];
    long double beyond = 0;
    for (int i = 0; i < WINDOW_TERMS - 1; i++)
        nodes[i] = (1 + cube_node(WINDOW_TERMS - 1, i)) / 2;
    for (int piece = PIECES - 1; piece >= 0; piece--) {
        integrate_piece(window, piece, nodes, window->pieces[piece]);
        for (int n = 1; n < WINDOW_TERMS; n++)
            beyond += window->pieces[piece][n];
        window->pieces[piece][0] = (double)beyond;
    }
    window->area = (double)beyond;
    for (int i = 0; i < PIECES * WINDOW_TERMS; i++)
        window->pieces[i / WINDOW_TERMS][i % WINDOW_TERMS] /=
            i % WINDOW_TERMS ? -window->area : window->area;
}

/* Both the bump's ends and its spectrum from the shortest reciprocal vector on are exp(-depth). The
 * second bump does that in half the length, and so with an eighth of the images. But its spectrum
 * ends abruptly, and would be smeared past that by a kernel which grows off the real axis, as
 * Gaussians do and a user's function may. */
bldtt_status window_create(const struct image_request *request, struct window *window)
{
    const struct kernel *kernel = &request->kernel;
    *window =
        (struct window){.start = fmax(1, request->rough),
                        .is_bell = kernel->value || kernel_parameter(kernel, PARAMETER_DELTA) > 0,
                        .depth = 1.5 - log(request->tolerance)};
    const double widths = (window->is_bell ? 4 : 2.1) * (request->is_reference ? 1.03 : 1);
    window->end = window->start + widths * window->depth / measure_cell(&request->brick, window);
    window->pieces_in_unit = PIECES / (window->end - window->start);
    window->pieces = memory_new_zeroed(PIECES + 1, sizeof *window->pieces);
    if (!window->pieces)
        return FAIL_MEMORY("the operator of the far images");
    tabulate(window);
    return BLDTT_OK;
}

double window_slope(const struct window *window, double r)
{
    const double place = (r - window->start) * window->pieces_in_unit;
    return place > 0 && place < PIECES
               ? -bump(window, place) * window->pieces_in_unit / window->area
               : 0;
}

struct tally *tally_create(const struct image_request *request)
{
    struct tally *tally =
        memory_new_zeroed(1, sizeof *tally + sizeof(double[TALLY_BATCH]) * image_entries(request));
    if (tally)
        tally->request = request;
    return tally;
}

void tally_clear(struct tally *tally)
{
    memset(tally->sums, 0, image_entries(tally->request) * sizeof *tally->sums);
    memset(tally->magnitudes, 0, image_entries(tally->request) * sizeof *tally->magnitudes);
}

void tally_flush(struct tally *tally)
{
    const struct image_request *request = tally->request;
    for (int i = tally->waiting; i < TALLY_BATCH; i++) {
        tally->points[0][i] = tally->points[1][i] = tally->points[2][i] = 1;
        tally->weights[i] = 0;
    }
    request->loops->sample(&request->kernel, TALLY_BATCH, (const double *)tally->points,
                           tally->values);
    for (int entry = 0; entry < image_entries(request); entry++) {
        const double sum = request->loops->dense->dot(TALLY_BATCH, tally->weights,
                                                      tally->values + (size_t)entry * TALLY_BATCH);
        tally->sums[entry] += sum;
        tally->magnitudes[entry] += fabs(sum);
    }
    tally->waiting = 0;
}
