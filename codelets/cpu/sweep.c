/* Most kernels take three passes over a tile: distances, terms, and the form for each right-hand
 * side. The stores between them use ports that would idle, and the loops number kernels plus forms
 * rather than their product. Only Coulomb's terms are cheap enough to need a single pass. */
#include "sweep.h"

#include "terms.h"

struct sweep {
    struct points targets, sources;
    int vectors;   /* of sources */
    vector *terms; /* [vectors][TILE_TARGETS][the form's terms] */
    real nearest_square;
    struct close_pairs *close; /* the end of their list */
};

/* What a loop is compiled for. */
struct loop {
    enum form form;
    form_function *apply;
    bool mutual;
    int targets, rhs_count; /* held in registers */
    int coulomb_bits;       /* 0 to read the terms, or how well to compute Coulomb's */
};

enum {
    MOST_RHS = VECTOR_REGISTERS / 8,
    MOST_SUMS = MAX_FORM_COMPONENTS > 16 ? MAX_FORM_COMPONENTS : 16
};

INLINE void load_rows(vector *to, int rows, const real *from, size_t stride)
{
    UNROLL
    for (int row = 0; row < rows; row++)
        to[row] = load(from + row * stride);
}

INLINE void store_rows(real *to, size_t stride, int rows, const vector *from)
{
    UNROLL
    for (int row = 0; row < rows; row++)
        store(to + row * stride, from[row]);
}

/* to[target][row] */
INLINE void broadcast_rows(vector *to, int targets, int rows, const real *from, size_t stride)
{
    UNROLL
    for (int i = 0; i < targets * rows; i++)
        to[i] = broadcast(from[i % rows * stride + i / rows]);
}

INLINE void displace(int targets, const vector *target, const real *source, size_t stride,
                     vector d[][3], vector *r2)
{
    UNROLL
    for (int t = 0; t < targets; t++) {
        UNROLL
        for (int axis = 0; axis < 3; axis++)
            d[t][axis] = target[3 * t + axis] - load(source + axis * stride);
        r2[t] = inner_product(d[t], d[t]);
    }
}

/* Lists the close pairs of some targets and a vector of sources, and says whether there are any. */
INLINE bool list_close(struct sweep *sweep, int targets, int first_target, int first_source,
                       const vector *r2, vector nearest_square)
{
    vector least = r2[0];
    UNROLL
    for (int t = 1; t < targets; t++)
        least = lesser(least, r2[t]);
    if (__builtin_expect(!lanes_less(least, nearest_square), 1))
        return false;
    UNROLL
    for (int t = 0; t < targets; t++) {
        const unsigned lanes = lanes_less(r2[t], nearest_square);
        *sweep->close = (struct close_pairs){first_target + t, first_source, lanes};
        sweep->close += lanes != 0;
    }
    return true;
}

/* Newton's step takes one operation less if it may return twice the root. */
INLINE bool doubles_root(struct loop loop)
{
    return loop.form == FORM_scalar && loop.coulomb_bits > ESTIMATE_BITS &&
           loop.coulomb_bits <= 2 * ESTIMATE_BITS;
}

INLINE void find_coulomb_terms(struct loop loop, struct sweep *sweep, int target, int source,
                               const vector *r2, vector nearest_square, struct terms *terms)
{
    vector root[TILE_TARGETS];
    UNROLL
    for (int t = 0; t < loop.targets; t++)
        root[t] =
            loop.coulomb_bits < FULL_BITS ? rsqrt_estimate_narrow(r2[t]) : rsqrt_estimate(r2[t]);
    if (list_close(sweep, loop.targets, target, source, r2, nearest_square)) {
        UNROLL
        for (int t = 0; t < loop.targets; t++)
            root[t] = if_less(r2[t], nearest_square, broadcast(0), root[t]);
    }
    UNROLL
    for (int t = 0; t < loop.targets; t++)
        terms[t] = coulomb_terms_from_inverse(
            doubles_root(loop) ? root[t] * (3 - r2[t] * root[t] * root[t])
                               : rsqrt_refine(r2[t], root[t], loop.coulomb_bits));
}

/* Sets results[row][target] from sums[target][row]. */
INLINE void sum_over_lanes(const vector *sums, int targets, int rows, real *results, size_t stride)
{
    const int count = targets * rows;
    UNROLL
    for (int first = 0; first < count; first += LANES) {
        /* Lanes to spare repeat the others, which lets the compiler drop their work. */
        const int left = count - first, period = left <= 4 ? 4 : left <= 8 ? 8 : 16;
        vector addends[LANES];
        UNROLL
        for (int lane = 0; lane < LANES; lane++) {
            const int i = lane % period < left ? first + lane % period : first;
            addends[lane] = sums[i % targets * rows + i / targets];
        }
        real totals[LANES];
        store(totals, sum_each(addends));
        const int together = targets < LANES ? targets : LANES;
        const int end = left < LANES ? count : first + LANES;
        UNROLL
        for (int i = first; i < end; i += together)
            memcpy(results + i / targets * stride + i % targets, totals + (i - first),
                   together * sizeof(real));
    }
}

/* One pass of loop.targets targets and loop.rhs_count right-hand sides over all the sources. */
INLINE void apply_form(struct loop loop, struct sweep *sweep, int target, int rhs)
{
    const struct form_shape shape = shape_of(loop.form);
    const int given = loop.rhs_count * shape.strengths, received = loop.rhs_count * shape.results;
    const struct points targets = sweep->targets, sources = sweep->sources;
    const real *strengths = sources.strengths + rhs * shape.strengths * sources.stride;
    real *results = sources.results + rhs * shape.results * sources.stride;
    const vector *stored = sweep->terms + target % TILE_TARGETS * shape.terms;
    const vector nearest_square = broadcast(sweep->nearest_square);

    vector position[3 * TILE_TARGETS], own[TILE_TARGETS * MAX_FORM_COMPONENTS], sums[MOST_SUMS];
    broadcast_rows(position, loop.targets, 3, targets.coordinates + target, targets.stride);
    if (loop.mutual)
        broadcast_rows(own, loop.targets, given,
                       targets.strengths + rhs * shape.strengths * targets.stride + target,
                       targets.stride);
    UNROLL
    for (int i = 0; i < loop.targets * received; i++)
        sums[i] = broadcast(0);

    /* Distances are found a vector ahead, or their chain of operations would outgrow the
     * processor's window. Those past the last source are dropped. */
    vector d[TILE_TARGETS][3], r2[TILE_TARGETS], ahead[TILE_TARGETS];
    displace(loop.targets, position, sources.coordinates, sources.stride, d, ahead);
    for (ptrdiff_t j = 0; j < sources.count; j += LANES, stored += TILE_TARGETS * shape.terms) {
        vector strength[MAX_FORM_COMPONENTS], returned[MAX_FORM_COMPONENTS];
        struct terms terms[TILE_TARGETS];
        if (loop.coulomb_bits) {
            find_coulomb_terms(loop, sweep, target, (int)j, ahead, nearest_square, terms);
            displace(loop.targets, position, sources.coordinates + j + LANES, sources.stride, d,
                     ahead);
        }
        displace(loop.targets, position, sources.coordinates + j, sources.stride, d, r2);
        load_rows(strength, given, strengths + j, sources.stride);
        if (loop.mutual)
            load_rows(returned, received, results + j, sources.stride);
        UNROLL
        for (int t = 0; t < loop.targets; t++) {
            const vector back[] = {-d[t][0], -d[t][1], -d[t][2]};
            if (!loop.coulomb_bits) {
                terms[t] = (struct terms){0};
                load_rows(terms[t].term, shape.terms, (const real *)(stored + t * shape.terms),
                          LANES);
            }
            UNROLL
            for (int s = 0; s < loop.rhs_count; s++) {
                loop.apply(terms[t], d[t], strength + s * shape.strengths,
                           sums + t * received + s * shape.results);
                if (loop.mutual)
                    loop.apply(terms[t], back, own + t * given + s * shape.strengths,
                               returned + s * shape.results);
            }
        }
        if (loop.mutual)
            store_rows(results + j, sources.stride, received, returned);
    }
    sum_over_lanes(sums, loop.targets, received,
                   targets.results + rhs * shape.results * targets.stride + target, targets.stride);
}

/* As many as leave half of the registers free. */
INLINE int targets_in_registers(enum form form)
{
    const int room = VECTOR_REGISTERS / 2 / shape_of(form).results;
    return room >= 4 ? 4 : room >= 2 ? 2 : 1;
}

static void halve_results(const struct points *points)
{
    for (real *result = points->results; result < points->end; result += LANES)
        store(result, load(result) / 2);
}

INLINE void sweep_coulomb(struct sweep *sweep, enum form form, form_function *apply, bool mutual,
                          int bits)
{
    const int targets = form == FORM_scalar && VECTOR_REGISTERS > 16 ? 4 : 2;
    const struct loop loop = {form, apply, mutual, targets, 1, bits};
    for (int target = 0; target < sweep->targets.count; target += targets)
        apply_form(loop, sweep, target, 0);
    if (doubles_root(loop)) {
        halve_results(&sweep->targets);
        halve_results(&sweep->sources);
    }
}

INLINE void choose_coulomb(struct sweep *sweep, const struct chunk *chunk, int bits)
{
    if (chunk->numerics->kernel.order && chunk->mutual)
        sweep_coulomb(sweep, FORM_scalar_gradient, scalar_gradient_form, true, bits);
    else if (chunk->numerics->kernel.order)
        sweep_coulomb(sweep, FORM_scalar_gradient, scalar_gradient_form, false, bits);
    else if (chunk->mutual)
        sweep_coulomb(sweep, FORM_scalar, scalar_form, true, bits);
    else
        sweep_coulomb(sweep, FORM_scalar, scalar_form, false, bits);
}

/* Leaves each pair's squared distance in its first term, or with `roots` its inverse distance. */
INLINE void find_distances(struct sweep *sweep, bool roots, int width, int target)
{
    const struct points sources = sweep->sources;
    const vector nearest_square = broadcast(sweep->nearest_square);
    vector position[3 * TILE_TARGETS], *pairs = sweep->terms;
    broadcast_rows(position, TILE_TARGETS, 3, sweep->targets.coordinates + target,
                   sweep->targets.stride);
    for (ptrdiff_t j = 0; j < sources.count; j += LANES) {
        vector d[TILE_TARGETS][3], r2[TILE_TARGETS];
        displace(TILE_TARGETS, position, sources.coordinates + j, sources.stride, d, r2);
        list_close(sweep, TILE_TARGETS, target, (int)j, r2, nearest_square);
        UNROLL
        for (int t = 0; t < TILE_TARGETS; t++, pairs += width)
            *pairs = roots ? inverse_root(r2[t]) : r2[t];
    }
}

INLINE void find_softened_terms(struct sweep *sweep, int width, int target)
{
    const real *own = sweep->targets.coordinates + 3 * sweep->targets.stride + target;
    const real *radii = sweep->sources.coordinates + 3 * sweep->sources.stride;
    vector *pairs = sweep->terms;
    for (int i = 0; i < sweep->vectors * TILE_TARGETS; i++, pairs += width) {
        const vector radius =
            greater(broadcast(own[i % TILE_TARGETS]), load(radii + i / TILE_TARGETS * LANES));
        const struct terms terms =
            spline_coulomb_terms((struct pair){&radius, *pairs, inverse_root(*pairs)});
        UNROLL
        for (int k = 0; k < width; k++)
            pairs[k] = terms.term[k];
    }
}

static void find_terms(struct sweep *sweep, const struct chunk *chunk, int width, int target)
{
    const struct kernel *kernel = &chunk->numerics->kernel;
    const struct close_pairs *close = sweep->close;
    if (kernel->formula == FORMULA_coulomb && kernel->order == 0) {
        find_distances(sweep, true, 1, target);
    } else {
        find_distances(sweep, false, width, target);
        if (!chunk_has_radii(chunk))
            VARIANT(terms_evaluate)(kernel, (size_t)sweep->vectors * TILE_TARGETS, sweep->terms);
        else if (width == 1)
            find_softened_terms(sweep, 1, target);
        else if (width == 2)
            find_softened_terms(sweep, 2, target);
        else
            find_softened_terms(sweep, 3, target);
    }
    for (; close < sweep->close; close++) {
        vector *pairs =
            sweep->terms + (close->first / LANES * TILE_TARGETS + close->target - target) * width;
#define LANE_BIT(lane, lanes) ((lanes) >> (lane)&1)
        const vector_mask kept = (vector_mask){EACH_LANE(LANE_BIT, close->lanes)} - 1;
        for (int k = 0; k < width; k++)
            pairs[k] = (vector)((vector_mask)pairs[k] & kept);
    }
}

INLINE void apply_to_tile(struct sweep *sweep, enum form form, form_function *apply, bool mutual,
                          int first_target, int rhs_count)
{
    const int targets = targets_in_registers(form);
    for (int target = first_target; target < first_target + TILE_TARGETS; target += targets) {
        int rhs = 0;
        for (; form == FORM_scalar && rhs + MOST_RHS <= rhs_count; rhs += MOST_RHS)
            apply_form((struct loop){form, apply, mutual, targets, MOST_RHS, 0}, sweep, target,
                       rhs);
        for (; rhs < rhs_count; rhs++)
            apply_form((struct loop){form, apply, mutual, targets, 1, 0}, sweep, target, rhs);
    }
}

#define AS_LOOPS(name, ...)                                                                        \
    static void name##_tile(struct sweep *sweep, bool mutual, int target, int rhs_count)           \
    {                                                                                              \
        if (mutual)                                                                                \
            apply_to_tile(sweep, FORM_##name, name##_form, true, target, rhs_count);               \
        else                                                                                       \
            apply_to_tile(sweep, FORM_##name, name##_form, false, target, rhs_count);              \
    }
EACH_FORM(AS_LOOPS)

static void sweep_in_passes(struct sweep *sweep, const struct chunk *chunk)
{
#define AS_ENTRY(name, ...) name##_tile,
    static void (*const tiles[])(struct sweep *, bool, int, int) = {EACH_FORM(AS_ENTRY)};
    const struct kernel *kernel = &chunk->numerics->kernel;
    const enum form form = kernel_form(kernel);
    for (int target = 0; target < sweep->targets.count; target += TILE_TARGETS) {
        find_terms(sweep, chunk, shape_of(form).terms, target);
        tiles[form](sweep, chunk->mutual, target, chunk->right_hand_sides);
    }
}

/* The coarse loop is for distances whose squares a float could hold. Those too short count as close
 * pairs: few, unless the whole chunk is that small. */
static const real shortest_coarse = 0x1p-60F;

static bool coarse_serves(const struct chunk *chunk, const struct gathered *gathered)
{
    static const int wanted[] = {[PAIRS_SINGLE_COARSE] = 11,
                                 [PAIRS_SINGLE] = 22,
                                 [PAIRS_DOUBLE_COARSE] = 27,
                                 [PAIRS_DOUBLE_FINE] = 33,
                                 [PAIRS_DOUBLE] = 53};
    const int given = (COARSE_BITS + ESTIMATE_BITS - 1) / ESTIMATE_BITS * ESTIMATE_BITS;
    if ((int)ESTIMATE_BITS >= FULL_BITS || wanted[chunk->numerics->pairs] > given)
        return false;
    if (REAL_BYTES == 4)
        return true;
    const real *first = gathered->targets.coordinates;
    const size_t stride = gathered->targets.stride;
    const real reach =
        VARIANT(reach)(gathered, (real[]){first[0], first[stride], first[2 * stride]});
    return reach > 0x1p20F * shortest_coarse && reach < 1 / shortest_coarse;
}

int VARIANT(sweep)(const struct chunk *chunk, const struct gathered *gathered, real nearest)
{
    struct sweep sweep = {.targets = gathered->targets,
                          .sources = gathered->sources,
                          .vectors = (gathered->sources.count + LANES - 1) / LANES,
                          .terms = (vector *)gathered->sources.end,
                          .nearest_square = nearest * nearest,
                          .close = chunk->workspace->close};
    const struct kernel *kernel = &chunk->numerics->kernel;
    if (kernel->formula != FORMULA_coulomb || kernel->order > 1 || chunk->right_hand_sides > 1) {
        sweep_in_passes(&sweep, chunk);
    } else if (coarse_serves(chunk, gathered)) {
        if (nearest < shortest_coarse)
            sweep.nearest_square = shortest_coarse * shortest_coarse;
        choose_coulomb(&sweep, chunk, COARSE_BITS);
    } else {
        choose_coulomb(&sweep, chunk, FULL_BITS);
    }
    return (int)(sweep.close - chunk->workspace->close);
}
