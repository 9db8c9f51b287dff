/* `pp`, `pc`, `cp` and `cc`, which differ only in where their points and values come from. A thread
 * owns a target, and the sources pass through shared memory a tile at a time.
 *
 * Device text: included once for each variant, after the kernels' text, with these defined:
 *   TABULATED                   whether the kernel is a user's table
 *   SOFTENED                    whether particles have radii, the larger of which is its parameter
 *   builtin_terms, apply_form   as NAME_terms and NAME_form in kernels/forms.h
 *   STRENGTHS, RESULTS          of the form
 *   RHS                         right-hand sides that share one evaluation of the kernel */

enum {
    BATCH = 16, /* sources that are tried at once */
    /* Elsewhere a pair is too long for a branch to matter. */
    OPTIMISTIC = sizeof(real) == sizeof(float) && RHS == 1 && !TABULATED && !SOFTENED,
    RADIUS_AT = 3 + RHS * STRENGTHS,
    SOURCE_REALS = (RADIUS_AT + SOFTENED + 3) / 4 * 4 /* padded, for wide loads */
};

struct pair_memory {
    double origin[3], extent[3]; /* of the targets at hand; the rest is measured from there */
    double nodes[LONGEST_SIDE];  /* of the sources' grids */
    real sources[THREADS][SOURCE_REALS]; /* a position, its strengths, and any radius */
};

/* Particles from `first` on, or the proxies of the clusters from that slot on. */
struct points {
    struct device_block block;
    uint32_t first, count, stride;
    int side; /* 0 for particles */
};

/* One coordinate as an exact sum, which keeps a tiny box's proxies apart far from the origin. */
struct coordinate {
    double anchor, offset;
};

DEVICE struct points points_of(struct device_block block, uint32_t stride, int side, uint32_t first,
                               uint32_t count)
{
    const struct points points = {block, first, side ? count * side * side * side : count, stride,
                                  side};
    return points;
}

DEVICE int node_index(int side, uint32_t point, int axis)
{
    return point / (axis == 0 ? side * side : axis == 1 ? side : 1) % side;
}

/* `nodes` is read only for proxies. */
DEVICE struct coordinate coordinate_of(struct points points, SHARED const double *nodes,
                                       uint32_t point, int axis)
{
    const int side = points.side;
    struct coordinate x = {0, 0};
    if (side) {
        GLOBAL const struct box *box =
            box_at(points.block, points.first + point / (side * side * side));
        x.anchor = box->center[axis];
        x.offset = box->center_low[axis] + box->half[axis] * nodes[node_index(side, point, axis)];
    } else {
        x.anchor = coordinate_at(points.block, points.stride, points.first + point, axis);
    }
    return x;
}

DEVICE struct coordinate source_coordinate(task_pointer task, struct points sources,
                                           SHARED const double *nodes, uint32_t point, int axis)
{
    struct coordinate x = coordinate_of(sources, nodes, point, axis);
    x.anchor += task->launch.formula.shift[axis];
    return x;
}

/* From the trees' coordinates to true ones. */
DEVICE void apply_metric(task_pointer task, double d[3])
{
    ARGUMENT const struct launch_kernel *formula = &task->launch.formula;
    const double x = d[0], y = d[1], z = d[2];
    if (!formula->has_metric)
        return;
    UNROLLED
    for (int axis = 0; axis < 3; axis++)
        d[axis] = formula->metric[axis][0] * x + formula->metric[axis][1] * y +
                  formula->metric[axis][2] * z;
}

DEVICE double radius_of(struct points points, uint32_t point)
{
    return SOFTENED && !points.side
               ? coordinate_at(points.block, points.stride, points.first + point, 3)
               : 0;
}

/* Where a point keeps row `row` of its block's `rows`, which count right-hand sides too. */
DEVICE size_t value_index(struct points points, uint32_t point, size_t row, size_t rows)
{
    const uint32_t grid = points.side * points.side * points.side;
    return grid ? ((points.first + point / grid) * rows + row) * points.stride + point % grid
                : row * points.stride + points.first + point;
}

DEVICE double strength_of(task_pointer task, struct points sources, uint32_t point, uint32_t row)
{
    const uint32_t rows = task->launch.right_hand_sides * STRENGTHS;
    if (row >= rows)
        return 0;
    const size_t index = value_index(sources, point, row, rows);
    return sources.side && task->launch.single_proxies
               ? ((GLOBAL const float *)sources.block.values)[index]
               : ((GLOBAL const double *)sources.block.values)[index];
}

DEVICE struct seat seat_of(task_pointer task)
{
    const struct seat in_target = {0, NO_PLACE};
    return task->launch.reaction_stride ? seats_of(task)[share_of(task).item] : in_target;
}

/* Each reaction is written once, and so needs no clearing. */
DEVICE void add_result(task_pointer task, struct points targets, uint32_t point, uint32_t row,
                       double value)
{
    const uint32_t rows = task->launch.right_hand_sides * RESULTS, place = seat_of(task).place;
    if (row >= rows)
        return;
    const size_t index = value_index(targets, point, row, rows);
    if (place != NO_PLACE)
        ((GLOBAL double *)
             task->reactions)[(size_t)row * task->launch.reaction_stride + place + point] = value;
    else if (targets.side && task->launch.single_proxies)
        ((GLOBAL float *)targets.block.values)[index] += (float)value;
    else
        ((GLOBAL double *)targets.block.values)[index] += value;
}

/* ---- Pairs that the working precision cannot take -------------------------------------------- */

DEVICE void add_tabulated(task_pointer task, const double d[3], struct points sources,
                          uint32_t point, uint32_t layer, double totals[RHS * RESULTS])
{
    GLOBAL const struct radial_table *table = (GLOBAL const struct radial_table *)task->operators;
    const double unit = task->launch.formula.unit;
    const double user[3] = {d[0] * unit, d[1] * unit, d[2] * unit};
    const double s = (user[0] * user[0] + user[1] * user[1] + user[2] * user[2]) * table->stretch;
    const double value = look_up_double(table, s, 0);
    const double slope = RESULTS > 1 ? look_up_double(table, s, 1) : 0;
    const double second = RESULTS > 4 ? look_up_double(table, s, 2) : 0;
    double column[10] = {value};
    UNROLLED
    for (int a = 0; a < 3; a++) {
        column[1 + a] = slope * user[a];
        column[4 + a] = (slope + second * user[a] * user[a]) * unit;
        column[7 + a] = second * user[a / 2] * user[a ? 2 : 1] * unit;
    }
    UNROLLED
    for (int i = 0; i < RHS * RESULTS; i++)
        totals[i] +=
            column[i % RESULTS % 10] * strength_of(task, sources, point, layer * RHS + i / RESULTS);
}

/* In a unit of 2^exponent near the distance, which changes no digit and lets nothing overflow. */
DEVICE void add_rescaled(task_pointer task, const double d[3], double radius, int exponent,
                         struct points sources, uint32_t point, uint32_t layer,
                         double totals[RHS * RESULTS])
{
    ARGUMENT const struct launch_kernel *formula = &task->launch.formula;
    real parameters[2], scaled[3];
    UNROLLED
    for (int i = 0; i < 2; i++) {
        const double parameter = ldexp(SOFTENED ? radius : formula->parameters[i],
                                       -exponent * formula->parameter_powers[i]);
        parameters[i] = (real)(exponent ? fmin(parameter, 0x1p100) : parameter);
    }
    UNROLLED
    for (int axis = 0; axis < 3; axis++)
        scaled[axis] = (real)ldexp(d[axis], -exponent);
    const real r2 = inner_product(scaled, scaled);
    const struct pair pair = {parameters, r2, RSQRT(r2)};
    const struct terms terms = builtin_terms(pair);
    ROLLED
    for (int s = 0; s < STRENGTHS; s++) {
        real unit[STRENGTHS], column[RESULTS] = {0};
        UNROLLED
        for (int i = 0; i < STRENGTHS; i++)
            unit[i] = i == s;
        apply_form(terms, scaled, unit, column);
        UNROLLED
        for (int i = 0; i < RHS * RESULTS; i++) {
            const double strength =
                strength_of(task, sources, point, (layer * RHS + i / RESULTS) * STRENGTHS + s);
            const int power = formula->result_powers[i % RESULTS] + formula->strength_powers[s];
            totals[i] += ldexp(column[i % RESULTS] * strength, -exponent * power);
        }
    }
}

/* A thread's target, and what it has gathered. */
struct target {
    struct coordinate exact[3];
    double radius;
    real position[3];
    real least; /* r^2 in the fast loop */
    double totals[RHS * RESULTS];
};

DEVICE void add_carefully(task_pointer task, SHARED const struct pair_memory *memory,
                          struct target *target, struct points sources, uint32_t point,
                          uint32_t layer)
{
    double d[3], distance = 0;
    UNROLLED
    for (int axis = 0; axis < 3; axis++) {
        const struct coordinate source =
            source_coordinate(task, sources, memory->nodes, point, axis);
        d[axis] = (target->exact[axis].anchor - source.anchor) +
                  (target->exact[axis].offset - source.offset);
        distance = fmax(distance, fabs(d[axis]));
    }
    apply_metric(task, d);
    if (distance == 0 && task->launch.formula.singular)
        return;
    const double radius = SOFTENED ? fmax(target->radius, radius_of(sources, point)) : 0;
    int exponent = 0;
    if (task->launch.formula.pole)
        frexp(fmax(distance, SOFTENED ? radius : task->launch.formula.smoothing), &exponent);
    if (TABULATED)
        add_tabulated(task, d, sources, point, layer, target->totals);
    else
        add_rescaled(task, d, radius, exponent, sources, point, layer, target->totals);
}

/* ---- All other pairs ------------------------------------------------------------------------- */

DEVICE struct terms terms_at(task_pointer task, real r2, real radius)
{
    const real parameters[2] = {SOFTENED ? radius : (real)task->launch.formula.parameters[0],
                                (real)task->launch.formula.parameters[1]};
    const struct pair pair = {parameters, r2, RSQRT(r2)};
    if (!TABULATED)
        return builtin_terms(pair);
    GLOBAL const struct radial_table *table = (GLOBAL const struct radial_table *)task->operators;
    const real unit = (real)task->launch.formula.unit,
               s = r2 * unit * (real)(task->launch.formula.unit * table->stretch);
    return radial_terms(look_up(table, s, 0), RESULTS > 1 ? look_up(table, s, 1) * unit : 0,
                        RESULTS > 4 ? look_up(table, s, 2) * unit * unit * unit : 0);
}

/* A source, as a target sees it. */
struct neighbour {
    real d[3], r2, radius, strengths[RHS * STRENGTHS];
};

DEVICE struct neighbour neighbour_at(SHARED const struct pair_memory *memory,
                                     const struct target *target, int source)
{
    struct neighbour neighbour;
    UNROLLED
    for (int axis = 0; axis < 3; axis++)
        neighbour.d[axis] = target->position[axis] - memory->sources[source][axis];
    neighbour.r2 = inner_product(neighbour.d, neighbour.d);
    neighbour.radius =
        SOFTENED ? fmax((real)target->radius, memory->sources[source][SOFTENED ? RADIUS_AT : 0])
                 : 0;
    UNROLLED
    for (int i = 0; i < RHS * STRENGTHS; i++)
        neighbour.strengths[i] = memory->sources[source][3 + i];
    return neighbour;
}

DEVICE void add_neighbour(task_pointer task, const struct neighbour *neighbour,
                          real sums[RHS * RESULTS])
{
    const struct terms terms = terms_at(task, neighbour->r2, neighbour->radius);
    UNROLLED
    for (int rhs = 0; rhs < RHS; rhs++)
        apply_form(terms, neighbour->d, neighbour->strengths + rhs * STRENGTHS,
                   sums + rhs * RESULTS);
}

/* Adds a whole batch without a branch; or nothing, if one of its pairs turns out to need care. */
DEVICE bool try_batch(task_pointer task, SHARED const struct pair_memory *memory,
                      const struct target *target, int start, real sums[RHS * RESULTS])
{
    real tried[RHS * RESULTS];
    bool ordinary = true;
    UNROLLED
    for (int i = 0; i < RHS * RESULTS; i++)
        tried[i] = sums[i];
    UNROLLED_ON_GPUS
    for (int j = 0; j < BATCH; j++) {
        const struct neighbour neighbour = neighbour_at(memory, target, start + j);
        ordinary &= neighbour.r2 >= target->least;
        add_neighbour(task, &neighbour, tried);
    }
    UNROLLED
    for (int i = 0; i < RHS * RESULTS; i++)
        sums[i] = ordinary ? tried[i] : sums[i];
    return ordinary;
}

/* The sources [first, first + count), which are in shared memory. */
DEVICE void add_tile(task_pointer task, SHARED const struct pair_memory *memory,
                     struct target *target, struct points sources, uint32_t first, int count,
                     uint32_t layer)
{
    real sums[RHS * RESULTS] = {0};
    for (int start = 0; start < count; start += BATCH) {
        if (OPTIMISTIC && start + BATCH <= count && try_batch(task, memory, target, start, sums))
            continue;
        const int end = min(start + BATCH, count);
        uint32_t skipped = 0;
        for (int j = start; j < end; j++) {
            const struct neighbour neighbour = neighbour_at(memory, target, j);
            if (neighbour.r2 >= target->least)
                add_neighbour(task, &neighbour, sums);
            else
                skipped |= 1U << (j - start);
        }
        while (skipped) {
            const int j = 31 - LEADING_ZEROS(skipped);
            skipped ^= 1U << j;
            add_carefully(task, memory, target, sources, first + start + j, layer);
        }
    }
    UNROLLED
    for (int i = 0; i < RHS * RESULTS; i++)
        target->totals[i] += sums[i];
}

DEVICE double relative(SHARED const struct pair_memory *memory, struct coordinate x, int axis)
{
    return (x.anchor - memory->origin[axis]) + x.offset;
}

/* Two such points are no farther apart than the working precision can take. */
DEVICE bool is_within_reach(task_pointer task, const real position[3])
{
    const real reach = (real)(task->launch.formula.longest / 4);
    return fabs(position[0]) <= reach && fabs(position[1]) <= reach && fabs(position[2]) <= reach;
}

/* A source that is too far, too strong or too weak for the fast loop is put at NaN. */
DEVICE void stage_source(task_pointer task, SHARED struct pair_memory *memory,
                         struct points sources, uint32_t point, uint32_t layer)
{
    SHARED real *source = memory->sources[THREAD];
    bool moderate = true;
    UNROLLED
    for (int i = 0; i < RHS * STRENGTHS; i++) {
        const double strength = strength_of(task, sources, point, layer * RHS * STRENGTHS + i);
        source[3 + i] = (real)strength;
        moderate &= strength == 0 || (fabs(strength) > 0x1p-100 && fabs(strength) < 0x1p40);
    }
    if (SOFTENED)
        source[RADIUS_AT] = (real)radius_of(sources, point);
    double placed[3];
    real position[3];
    UNROLLED
    for (int axis = 0; axis < 3; axis++)
        placed[axis] =
            relative(memory, source_coordinate(task, sources, memory->nodes, point, axis), axis);
    apply_metric(task, placed);
    UNROLLED
    for (int axis = 0; axis < 3; axis++)
        source[axis] = position[axis] = (real)placed[axis];
    if (!(moderate || sizeof(real) == sizeof(double)) || !is_within_reach(task, position))
        source[0] = NAN;
}

DEVICE void stage_nodes(SHARED struct pair_memory *memory, int side)
{
    if (THREAD < side)
        memory->nodes[THREAD] = node_at(side, THREAD);
}

/* Between particles, doubles are subtracted as they are, which is exact for close pairs. */
DEVICE void stage_origin(SHARED struct pair_memory *memory, struct points targets, uint32_t first,
                         bool between_particles)
{
    const int axis = THREAD;
    if (axis >= 3)
        return;
    double low = coordinate_of(targets, memory->nodes, first, axis).anchor, high = low;
    for (uint32_t i = first + 1; !targets.side && i < min(first + THREADS, targets.count); i++) {
        const double x = coordinate_at(targets.block, targets.stride, targets.first + i, axis);
        low = fmin(low, x);
        high = fmax(high, x);
    }
    const bool shifted = sizeof(real) < sizeof(double) || !between_particles;
    memory->origin[axis] = shifted ? (low + high) / 2 : 0;
    memory->extent[axis] = shifted ? (high - low) / 2 : 0;
}

DEVICE struct target target_at(task_pointer task, SHARED const struct pair_memory *memory,
                               struct points targets, uint32_t point)
{
    ARGUMENT const struct launch_kernel *formula = &task->launch.formula;
    struct target target;
    double nearest = formula->shortest, placed[3];
    target.radius = radius_of(targets, point);
    UNROLLED
    for (int axis = 0; axis < 3; axis++) {
        target.exact[axis] = coordinate_of(targets, memory->nodes, point, axis);
        placed[axis] = relative(memory, target.exact[axis], axis);
        nearest = fmax(nearest, formula->close_share * memory->extent[axis]);
    }
    apply_metric(task, placed);
    UNROLLED
    for (int axis = 0; axis < 3; axis++)
        target.position[axis] = (real)placed[axis];
    target.least = is_within_reach(task, target.position) ? (real)(nearest * nearest) : NAN;
    UNROLLED
    for (int i = 0; i < RHS * RESULTS; i++)
        target.totals[i] = 0;
    return target;
}

/* The targets [first, first + THREADS). Threads past the last only help to stage sources. */
DEVICE void add_to_targets(task_pointer task, SHARED struct pair_memory *memory, struct group group,
                           struct points targets, uint32_t first, uint32_t layer)
{
    const bool active = first + THREAD < targets.count;
    SYNCHRONIZE();
    stage_nodes(memory, targets.side);
    SYNCHRONIZE();
    stage_origin(memory, targets, first, !targets.side && !task->launch.source_sides[0]);
    SYNCHRONIZE();
    struct target target = target_at(task, memory, targets, active ? first + THREAD : first);
    int staged_side = targets.side;
    for (uint32_t s = group.begin; s < group.end; s++) {
        const struct span span = spans_of(task)[s];
        const struct points sources =
            points_of(task->sources[span.block], task->launch.source_strides[span.block],
                      task->launch.source_sides[span.block], span.first, span.count);
        SYNCHRONIZE();
        stage_nodes(memory, sources.side == staged_side ? 0 : sources.side);
        staged_side = sources.side;
        for (uint32_t done = 0; done < sources.count; done += THREADS) {
            const int count = min(sources.count - done, (uint32_t)THREADS);
            SYNCHRONIZE();
            if (THREAD < count)
                stage_source(task, memory, sources, done + THREAD, layer);
            SYNCHRONIZE();
            add_tile(task, memory, &target, sources, done, active ? count : 0, layer);
        }
    }
    UNROLLED
    for (int i = 0; i < RHS * RESULTS; i++)
        if (active)
            add_result(task, targets, first + THREAD, layer * RHS * RESULTS + i, target.totals[i]);
}

DEVICE void pairs(task_pointer task, SHARED struct pair_memory *memory)
{
    const struct share share = share_of(task);
    const struct group group = groups_of(task)[share.item];
    const struct seat seat = seat_of(task);
    const bool own = seat.place == NO_PLACE;
    const struct points targets =
        points_of(own ? task->target : task->sources[seat.block],
                  own ? task->launch.target_stride : task->launch.source_strides[seat.block],
                  task->launch.target_side, group.first, group.count);
    for (uint32_t first = share.slice * THREADS; first < targets.count;
         first += task->launch.slices * THREADS)
        add_to_targets(task, memory, group, targets, first, share.layer);
}
