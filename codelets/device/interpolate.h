/* Between particles and proxies, and between the proxies of a parent and a child.
 * Device text: see far.h. */

/* The barycentric weight of a Chebyshev point, Eq. 5 of the BLDTT paper. */
DEVICE real node_weight(int side, int k)
{
    return (real)(k % 2 ? -1 : 1) * (real)(k == 0 || k == side - 1 ? 0.5 : 1);
}

/* values[k * step] = factor * L_k(t). Products from the left and from the right leave out one node
 * each, so a particle on a node is no special case. */
DEVICE void lagrange_row(SHARED const real *nodes, int side, real t, real factor,
                         SHARED real *values, int step)
{
    real product = 1, sum = 0;
    for (int k = 0; k < side; k++) {
        values[k * step] = product * node_weight(side, k);
        product *= t - nodes[k];
    }
    product = 1;
    for (int k = side - 1; k >= 0; k--) {
        values[k * step] *= product;
        sum += values[k * step];
        product *= t - nodes[k];
    }
    const real normaliser = 1 / sum;
    for (int k = 0; k < side; k++)
        values[k * step] = values[k * step] * normaliser * factor;
}

DEVICE GLOBAL real *grid_at(task_pointer task, struct device_block block, size_t stride,
                            uint32_t slot, uint32_t layer)
{
    return (GLOBAL real *)block.values + ((size_t)slot * task->launch.layers + layer) * stride;
}

/* ---- source_to_proxy ------------------------------------------------------------------------- */

enum { SPREAD_TILE = 32 }; /* particles */

struct spread_memory {
    real nodes[LONGEST_SIDE];
    real lagrange[3][SPREAD_TILE][LONGEST_SIDE + 1]; /* odd rows keep the banks apart */
};

/* One warp for each axis. The strength goes into the polynomials along z. */
DEVICE void stage_lagrange(task_pointer task, SHARED struct spread_memory *memory,
                           GLOBAL const struct box *box, struct span tile, uint32_t layer)
{
    const int axis = THREAD / SPREAD_TILE, p = THREAD % SPREAD_TILE;
    if (axis >= 3 || p >= (int)tile.count)
        return;
    const struct device_block source = task->sources[tile.block];
    const size_t stride = task->launch.source_strides[tile.block];
    const double x = coordinate_at(source, stride, tile.first + p, axis);
    const double factor =
        axis == 2 ? ((GLOBAL const double *)source.values)[layer * stride + tile.first + p] : 1;
    lagrange_row(memory->nodes, task->launch.target_side,
                 (real)in_halves(box, axis, from_center(box, axis, x)), (real)factor,
                 memory->lagrange[axis][p], 1);
}

/* A thread owns a segment of proxies along x. Past the grid's end, it sums values that it drops. */
DEVICE void spread(task_pointer task, SHARED struct spread_memory *memory)
{
    const struct share share = share_of(task);
    const struct group group = groups_of(task)[share.item];
    const int side = task->launch.target_side, plane = side * side;
    const int segment = share.slice * THREADS + THREAD;
    const int x = segment / plane * SPREAD_SEGMENT, y = segment % plane / side, z = segment % side;
    if (THREAD < side)
        memory->nodes[THREAD] = (real)node_at(side, THREAD);

    double totals[SPREAD_SEGMENT] = {0};
    for (uint32_t s = group.begin; s < group.end; s++) {
        const struct span span = spans_of(task)[s];
        for (uint32_t done = 0; done < span.count; done += SPREAD_TILE) {
            const struct span tile = {span.block, span.first + done,
                                      min(span.count - done, (uint32_t)SPREAD_TILE)};
            SYNCHRONIZE();
            stage_lagrange(task, memory, box_at(task->target, group.first), tile, share.layer);
            SYNCHRONIZE();
            real sums[SPREAD_SEGMENT] = {0};
            for (uint32_t p = 0; p < (x < side ? tile.count : 0); p++) {
                const real across = memory->lagrange[1][p][y] * memory->lagrange[2][p][z];
                UNROLLED
                for (int i = 0; i < SPREAD_SEGMENT; i++)
                    sums[i] += across * memory->lagrange[0][p][x + i];
            }
            UNROLLED
            for (int i = 0; i < SPREAD_SEGMENT; i++)
                totals[i] += sums[i];
        }
    }
    GLOBAL real *grid =
        grid_at(task, task->target, task->launch.target_stride, group.first, share.layer);
    UNROLLED
    for (int i = 0; i < SPREAD_SEGMENT; i++)
        if (x + i < side)
            grid[(x + i) * plane + y * side + z] += (real)totals[i];
}

/* ---- proxy_to_target ------------------------------------------------------------------------- */

struct gather_memory {
    real nodes[LONGEST_SIDE];
    real plane[LONGEST_SIDE * LONGEST_SIDE]; /* times the weights of its nodes */
};

/* Builds the sum over k of f_k times the product of (t - node) over the other nodes, a node at a
 * time. This needs no table of a target's polynomials, which would not fit in registers. */
struct interpolant {
    real sum, product;
};

DEVICE struct interpolant with_node(struct interpolant so_far, real distance, real weighted_value)
{
    const struct interpolant next = {so_far.sum * distance + weighted_value * so_far.product,
                                     so_far.product * distance};
    return next;
}

/* The empty sum, scaled so that constants come out exact. */
DEVICE struct interpolant normalised_start(SHARED const real *nodes, int side, real t)
{
    struct interpolant ones = {0, 1};
    for (int k = 0; k < side; k++)
        ones = with_node(ones, t - nodes[k], node_weight(side, k));
    const struct interpolant start = {0, 1 / ones.sum};
    return start;
}

DEVICE real interpolate_grid(SHARED struct gather_memory *memory, GLOBAL const real *grid, int side,
                             const real t[3])
{
    SYNCHRONIZE();
    if (THREAD < side)
        memory->nodes[THREAD] = (real)node_at(side, THREAD);
    SYNCHRONIZE();
    struct interpolant along_x = normalised_start(memory->nodes, side, t[0]);
    const struct interpolant start_y = normalised_start(memory->nodes, side, t[1]);
    const struct interpolant start_z = normalised_start(memory->nodes, side, t[2]);
    for (int x = 0; x < side; x++) {
        SYNCHRONIZE();
        for (int i = THREAD; i < side * side; i += THREADS)
            memory->plane[i] = grid[x * side * side + i] * node_weight(side, x) *
                               node_weight(side, i / side) * node_weight(side, i % side);
        SYNCHRONIZE();
        struct interpolant along_y = start_y;
        for (int y = 0; y < side; y++) {
            struct interpolant along_z = start_z;
            for (int z = 0; z < side; z++)
                along_z = with_node(along_z, t[2] - memory->nodes[z], memory->plane[y * side + z]);
            along_y = with_node(along_y, t[1] - memory->nodes[y], along_z.sum);
        }
        along_x = with_node(along_x, t[0] - memory->nodes[x], along_y.sum);
    }
    return along_x.sum;
}

DEVICE double gather_at(task_pointer task, SHARED struct gather_memory *memory, struct group group,
                        uint32_t target, uint32_t layer)
{
    double total = 0;
    for (uint32_t s = group.begin; s < group.end; s++) {
        const struct span span = spans_of(task)[s];
        const struct device_block source = task->sources[span.block];
        for (uint32_t slot = span.first; slot < span.first + span.count; slot++) {
            GLOBAL const struct box *box = box_at(source, slot);
            real t[3];
            UNROLLED
            for (int axis = 0; axis < 3; axis++) {
                const double x =
                    coordinate_at(task->target, task->launch.target_stride, target, axis);
                t[axis] = (real)in_halves(box, axis, from_center(box, axis, x));
            }
            total += interpolate_grid(
                memory, grid_at(task, source, task->launch.source_strides[span.block], slot, layer),
                task->launch.source_sides[span.block], t);
        }
    }
    return total;
}

/* A thread owns a target. Those past the group's end repeat its last, to reach every barrier. */
DEVICE void gather(task_pointer task, SHARED struct gather_memory *memory)
{
    const struct share share = share_of(task);
    const struct group group = groups_of(task)[share.item];
    GLOBAL double *results =
        (GLOBAL double *)task->target.values + (size_t)share.layer * task->launch.target_stride;
    for (uint32_t done = share.slice * THREADS; done < group.count;
         done += task->launch.slices * THREADS) {
        const uint32_t target = group.first + min(done + THREAD, group.count - 1);
        const double total = gather_at(task, memory, group, target, share.layer);
        if (done + THREAD < group.count)
            results[target] += total;
    }
}

/* ---- proxy_merge and proxy_to_child ---------------------------------------------------------- */

enum { SLAB = LONGEST_SIDE * LONGEST_SIDE };

struct transfer_memory {
    double nodes[LONGEST_SIDE]; /* for the Gauss transform */
    real parent_nodes[LONGEST_SIDE];
    real matrices[3][SLAB]; /* [from][to] */
    real first[SLAB], second[SLAB];
};

struct cluster {
    GLOBAL const struct box *box;
    GLOBAL real *grid;
    int side;
};

/* The parent's Lagrange polynomials at the child's nodes, one thread for each axis and node. */
DEVICE void stage_matrices(SHARED struct transfer_memory *memory, struct cluster parent,
                           struct cluster child, bool upward)
{
    SYNCHRONIZE();
    if (THREAD < parent.side)
        memory->parent_nodes[THREAD] = (real)node_at(parent.side, THREAD);
    SYNCHRONIZE();
    const int axis = THREAD / child.side, k = THREAD % child.side;
    if (axis < 3) {
        const double x = between_centers(parent.box, child.box, axis) +
                         child.box->half[axis] * node_at(child.side, k);
        lagrange_row(memory->parent_nodes, parent.side, (real)in_halves(parent.box, axis, x), 1,
                     memory->matrices[axis] + (upward ? k * parent.side : k),
                     upward ? 1 : child.side);
    }
    SYNCHRONIZE();
}

DEVICE real strided_dot(SHARED const real *a, int a_step, SHARED const real *b, int b_step, int n)
{
    real sum = 0;
    for (int k = 0; k < n; k++)
        sum += a[k * a_step] * b[k * b_step];
    return sum;
}

/* One axis at a time, for as many planes of the result as shared memory holds. Which thread adds to
 * a proxy depends on the source's degree, so the barriers between sources separate those writes. */
DEVICE void transfer_grid(SHARED struct transfer_memory *memory, struct cluster from,
                          struct cluster to)
{
    const int m = from.side, n = to.side, fit = SLAB / (max(m, n) * max(m, n));
    for (int x = 0; x < n; x += fit) {
        const int planes = min(fit, n - x);
        for (int i = THREAD; i < planes * m * m; i += THREADS) {
            GLOBAL const real *in = from.grid + i % (m * m);
            SHARED const real *column = memory->matrices[0] + x + i / (m * m);
            real sum = 0;
            for (int k = 0; k < m; k++)
                sum += column[k * n] * in[k * m * m];
            memory->first[i] = sum;
        }
        SYNCHRONIZE();
        for (int i = THREAD; i < planes * n * m; i += THREADS)
            memory->second[i] = strided_dot(memory->matrices[1] + i / m % n, n,
                                            memory->first + i / (n * m) * m * m + i % m, m, m);
        SYNCHRONIZE();
        for (int i = THREAD; i < planes * n * n; i += THREADS)
            to.grid[x * n * n + i] +=
                strided_dot(memory->matrices[2] + i % n, n, memory->second + i / n * m, 1, m);
    }
}

DEVICE void transfer(task_pointer task, SHARED struct transfer_memory *memory)
{
    const struct share share = share_of(task);
    const struct group group = groups_of(task)[share.item];
    const bool upward = task->launch.upward;
    const struct cluster to = {
        box_at(task->target, group.first),
        grid_at(task, task->target, task->launch.target_stride, group.first, share.layer),
        task->launch.target_side};
    for (uint32_t s = group.begin; s < group.end; s++) {
        const struct span span = spans_of(task)[s];
        const struct device_block source = task->sources[span.block];
        for (uint32_t slot = span.first; slot < span.first + span.count; slot++) {
            const struct cluster from = {
                box_at(source, slot),
                grid_at(task, source, task->launch.source_strides[span.block], slot, share.layer),
                task->launch.source_sides[span.block]};
            stage_matrices(memory, upward ? to : from, upward ? from : to, upward);
            transfer_grid(memory, from, to);
        }
    }
}

/* ---- The `cc` of the fast Gauss transform, which is a transfer with other matrices ----------- */

DEVICE void stage_factors(task_pointer task, SHARED struct transfer_memory *memory,
                          struct cluster from, struct cluster to, int result, int product)
{
    const int side = to.side;
    SYNCHRONIZE();
    for (int i = THREAD; i < 3 * side * side; i += THREADS) {
        const int axis = i / (side * side), entry = i % (side * side);
        const double d =
            between_centers(from.box, to.box, axis) +
            to.box->half[axis] * (memory->nodes[entry % side] - memory->nodes[entry / side]);
        memory->matrices[axis][entry] = (real)factor_value(
            factor_kind(task->launch.squared, result, product, axis),
            task->launch.formula.parameters[0], d, sizeof(real) == sizeof(float));
    }
    SYNCHRONIZE();
}

DEVICE void separable(task_pointer task, SHARED struct transfer_memory *memory)
{
    const struct share share = share_of(task);
    const struct group group = groups_of(task)[share.item];
    const uint32_t results = task->launch.components, stride = task->launch.target_stride;
    const struct cluster to = {box_at(task->target, group.first),
                               grid_at(task, task->target, stride, group.first, share.layer),
                               task->launch.target_side};
    if (THREAD < to.side)
        memory->nodes[THREAD] = node_at(to.side, THREAD);
    for (uint32_t s = group.begin; s < group.end; s++) {
        const struct span span = spans_of(task)[s];
        const struct device_block source = task->sources[span.block];
        for (uint32_t slot = span.first; slot < span.first + span.count; slot++) {
            const size_t grid =
                (size_t)slot * task->launch.right_hand_sides + share.layer / results;
            const struct cluster from = {box_at(source, slot),
                                         (GLOBAL real *)source.values + grid * stride, to.side};
            for (int product = 0; product < separable_products(task->launch.squared); product++) {
                stage_factors(task, memory, from, to, share.layer % results, product);
                transfer_grid(memory, from, to);
            }
        }
    }
}
