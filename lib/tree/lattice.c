/* The lattice tree. Points are sorted by a Morton key that spans a few levels; a cell still
 * overfull at the bottom of its key gets a new key of its own, so the depth has no bound. */
#include "tree/lattice.h"

#include "base/error.h"
#include "base/memory.h"
#include "tree/sort.h"
#include "tree/tree.h"

struct box lattice_root(const struct bounds *bounds, int side_factor)
{
    const double extent = bounds_longest_side(bounds);
    const double least = extent > 0 ? fmax(1.001 * extent, 0x1p-1000) : 1;
    const double side = ldexp(side_factor, ilogb(least / side_factor) + 1);

    struct box root;
    for (int axis = 0; axis < 3; axis++) {
        /* The multiple of `side` nearest to the middle, with no rounding. */
        const double low = bounds->low[axis], past = remainder(low, side);
        const double middle = past + (bounds->high[axis] - low) / 2;
        double face, face_low;
        exact_sum(low, -past, &face, &face_low);
        exact_sum(face, face_low + (middle > side / 2 ? side : 0), &root.center[axis],
                  &root.center_low[axis]);
        root.half[axis] = side;
    }
    return root;
}

struct builder {
    const struct parallel *parallel;
    const struct cloud *cloud;
    const struct tree_sizes *sizes;
    struct tree *tree;
    uint64_t *items, *spare; /* key << 32 | the caller's index, in tree order */
    int key_levels;
    uint32_t spread[1024]; /* bit i moved to bit 3i */
    uint32_t *overfull;    /* the cells of the current level that must split */
    size_t overfull_count, overfull_capacity;
    uint32_t (*ends)[8]; /* of the octants of each */
};

/* Whether x lies at or above the face at `shift` from the centre, decided exactly. */
static bool reaches_face(double x, const struct box *box, int axis, double shift)
{
    double face, face_low;
    exact_sum(box->center[axis], box->center_low[axis] + shift, &face, &face_low);
    return x > face || (x == face && face_low <= 0);
}

struct keying {
    const struct builder *builder;
    size_t cell, chunks;
};

static bldtt_status key_chunk(void *argument, size_t chunk)
{
    const struct keying *job = argument;
    const struct builder *builder = job->builder;
    const struct cluster *cell = &builder->tree->clusters[job->cell];
    const struct box box = builder->tree->boxes[job->cell];
    const int middle = 1 << (builder->key_levels - 1);
    const double side = box.half[0] / middle, per_side = 1 / side, scale = builder->cloud->scale;
    const double *rows = builder->cloud->rows;
    uint64_t *items = builder->items + cell->first_point;

    const size_t end = chunk_start(cell->points, job->chunks, chunk + 1);
    for (size_t i = chunk_start(cell->points, job->chunks, chunk); i < end; i++) {
        const size_t index = job->cell == 0 ? i : (uint32_t)items[i];
        if (job->cell > 0 && i + 16 < end)
            __builtin_prefetch(rows + 3 * (size_t)(uint32_t)items[i + 16] + 1);
        uint64_t key = 0;
        for (int axis = 0; axis < 3; axis++) {
            const double x = rows[3 * index + axis] * scale;
            /* Nudged upward, so that only a point just past a face can be on its wrong side. */
            const double place =
                ((x - box.center[axis]) - box.center_low[axis]) * per_side + (middle + 0x1p-30);
            int column = (int)place;
            if (place - column < 0x1p-29 && !reaches_face(x, &box, axis, (column - middle) * side))
                column--;
            key = key << 1 | builder->spread[column];
        }
        items[i] = key << 32 | index;
    }
    return BLDTT_OK;
}

static bldtt_status sort_cell(const struct builder *builder, size_t index)
{
    const struct parallel *parallel = builder->parallel;
    const struct cluster *cell = &builder->tree->clusters[index];
    struct keying job = {builder, index, chunk_count(cell->points)};
    TRY(parallel_for(parallel, "key", job.chunks, key_chunk, &job));
    return sort_by_key(parallel, builder->items + cell->first_point,
                       builder->spare + cell->first_point, cell->points, 3 * builder->key_levels);
}

static bldtt_status sort_overfull_cell(void *argument, size_t overfull)
{
    const struct builder *builder = argument;
    return sort_cell(builder, builder->overfull[overfull]);
}

static bool points_coincide(const struct builder *builder, const struct cluster *cell)
{
    const uint64_t *items = builder->items + cell->first_point;
    if (items[0] >> 32 != items[cell->points - 1] >> 32)
        return false;
    const double *first = builder->cloud->rows + 3 * (size_t)(uint32_t)items[0];
    for (size_t i = 1; i < cell->points; i++) {
        const double *row = builder->cloud->rows + 3 * (size_t)(uint32_t)items[i];
        if (row[0] != first[0] || row[1] != first[1] || row[2] != first[2])
            return false;
    }
    return true;
}

/* The first of the items [first, end) whose octant is above `octant`. */
static size_t octant_end(const uint64_t *items, size_t first, size_t end, int shift,
                         unsigned octant)
{
    while (first < end) {
        const size_t middle = (first + end) / 2;
        if ((items[middle] >> shift & 7) <= octant)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

enum { CELLS_IN_CHUNK = 128 };

static size_t chunk_end(const struct builder *builder, size_t chunk)
{
    const size_t end = (chunk + 1) * CELLS_IN_CHUNK;
    return end < builder->overfull_count ? end : builder->overfull_count;
}

static bldtt_status find_children(void *argument, size_t chunk)
{
    const struct builder *builder = argument;
    for (size_t i = chunk * CELLS_IN_CHUNK; i < chunk_end(builder, chunk); i++) {
        struct cluster *cell = &builder->tree->clusters[builder->overfull[i]];
        const int shift = 32 + 3 * (builder->key_levels - 1 - cell->level % builder->key_levels);
        size_t first = cell->first_point;
        const size_t end = first + cell->points;
        for (unsigned octant = 0; octant < 8; first = builder->ends[i][octant++]) {
            builder->ends[i][octant] = octant_end(builder->items, first, end, shift, octant);
            cell->children += builder->ends[i][octant] > first;
        }
    }
    return BLDTT_OK;
}

static struct box octant_box(const struct box *box, unsigned octant)
{
    struct box child;
    for (int axis = 0; axis < 3; axis++) {
        const double half = child.half[axis] = box->half[axis] / 2;
        exact_sum(box->center[axis],
                  box->center_low[axis] + (octant >> (2 - axis) & 1 ? half : -half),
                  &child.center[axis], &child.center_low[axis]);
    }
    return child;
}

static bldtt_status make_children(void *argument, size_t chunk)
{
    const struct builder *builder = argument;
    const struct tree *tree = builder->tree;
    for (size_t i = chunk * CELLS_IN_CHUNK; i < chunk_end(builder, chunk); i++) {
        const uint32_t parent = builder->overfull[i], *ends = builder->ends[i];
        const struct cluster *cell = &tree->clusters[parent];
        uint32_t first = cell->first_point, child = cell->first_child;
        for (unsigned octant = 0; octant < 8; first = ends[octant++]) {
            if (ends[octant] == first)
                continue;
            tree->boxes[child] = octant_box(&tree->boxes[parent], octant);
            tree->clusters[child++] = (struct cluster){.first_point = first,
                                                       .points = ends[octant] - first,
                                                       .parent = parent,
                                                       .level = cell->level + 1,
                                                       .octant = octant};
        }
    }
    return BLDTT_OK;
}

static bldtt_status split_overfull_cells(struct builder *builder)
{
    const struct parallel *parallel = builder->parallel;
    struct tree *tree = builder->tree;
    const size_t chunks = (builder->overfull_count + CELLS_IN_CHUNK - 1) / CELLS_IN_CHUNK;
    memory_free(builder->ends);
    builder->ends = memory_new(builder->overfull_count, sizeof *builder->ends);
    if (!builder->ends)
        return FAIL_MEMORY("the clusters");
    TRY(parallel_for(parallel, "divide", chunks, find_children, builder));

    size_t count = tree->cluster_count;
    for (size_t i = 0; i < builder->overfull_count; i++) {
        struct cluster *cell = &tree->clusters[builder->overfull[i]];
        cell->first_child = count;
        count += cell->children;
    }
    TRY(tree_reserve_clusters(tree, count));
    tree->level_count += count > tree->cluster_count;
    tree->cluster_count = count;
    return parallel_for(parallel, "divide", chunks, make_children, builder);
}

/* A rank's part of a cell splits when the whole would. As a leaf among split cells, it would meet
 * eight times the particles. */
static double most_in_leaf(const struct tree_sizes *sizes, int level, const struct box *cell)
{
    double share = 1;
    for (int axis = 0; sizes->region && axis < 3; axis++) {
        const double half = cell->half[axis], center = cell->center[axis];
        share *= (fmin(sizes->region->high[axis] - center, half) -
                  fmax(sizes->region->low[axis] - center, -half)) /
                 (2 * half);
    }
    return (sizes->fine_leaf && level >= sizes->fine_level ? sizes->fine_leaf : sizes->leaf) *
           fmax(share, 1.0 / 16);
}

static bldtt_status find_overfull_cells(struct builder *builder, size_t first, size_t end)
{
    builder->overfull_count = 0;
    if (!memory_reserve(&builder->overfull, &builder->overfull_capacity, end - first,
                        sizeof *builder->overfull))
        return FAIL_MEMORY("the clusters");
    for (size_t c = first; c < end; c++) {
        struct cluster *cell = &builder->tree->clusters[c];
        if (cell->level < builder->sizes->least_level) {
            builder->overfull[builder->overfull_count++] = c;
            continue;
        }
        if (cell->points <= most_in_leaf(builder->sizes, cell->level, &builder->tree->boxes[c]))
            continue;
        cell->coincident = points_coincide(builder, cell);
        if (!cell->coincident && builder->tree->boxes[c].half[0] >= builder->sizes->smallest_side)
            builder->overfull[builder->overfull_count++] = c;
    }
    return BLDTT_OK;
}

static bldtt_status keep_order(void *argument, size_t chunk)
{
    const struct builder *builder = argument;
    const size_t count = builder->cloud->count, chunks = chunk_count(count);
    const size_t end = chunk_start(count, chunks, chunk + 1);
    for (size_t i = chunk_start(count, chunks, chunk); i < end; i++)
        builder->tree->indices[i] = (uint32_t)builder->items[i];
    return BLDTT_OK;
}

static bldtt_status build(const struct box *root, struct builder *builder)
{
    const struct parallel *parallel = builder->parallel;
    struct tree *tree = builder->tree;
    for (unsigned column = 1; column < 1U << builder->key_levels; column++)
        builder->spread[column] = builder->spread[column >> 1] << 3 | (column & 1);
    TRY(tree_add_cluster(tree, 0, 0, builder->cloud->count));
    tree->boxes[0] = *root;
    TRY(sort_cell(builder, 0));

    for (size_t level = 0, first = 0, end; first < tree->cluster_count; level++, first = end) {
        end = tree->cluster_count;
        TRY(find_overfull_cells(builder, first, end));
        if (level > 0 && level % builder->key_levels == 0)
            TRY(parallel_for(parallel, "sort", builder->overfull_count, sort_overfull_cell,
                             builder));
        TRY(split_overfull_cells(builder));
    }
    return parallel_for(parallel, "sort", chunk_count(builder->cloud->count), keep_order, builder);
}

bldtt_status tree_build_lattice(const struct parallel *parallel, const struct cloud *cloud,
                                const struct box *root, const struct tree_sizes *sizes,
                                struct tree *tree)
{
    if (cloud->count == 0)
        return BLDTT_OK;
    /* Eight levels sort in two passes, and reach the leaves of an even cloud of this size. */
    struct builder builder = {.parallel = parallel, .cloud = cloud, .sizes = sizes, .tree = tree};
    builder.key_levels = cloud->count < 32768 * sizes->leaf ? 8 : 10;
    builder.items = memory_new(cloud->count, sizeof *builder.items);
    builder.spare = memory_new(cloud->count, sizeof *builder.spare);
    tree->indices = memory_new(cloud->count, sizeof *tree->indices);
    const bldtt_status status = builder.items && builder.spare && tree->indices
                                    ? build(root, &builder)
                                    : FAIL_MEMORY("the order of the points");
    memory_free(builder.items);
    memory_free(builder.spare);
    memory_free(builder.overfull);
    memory_free(builder.ends);
    TRY(status);
    return tree_finish(parallel, cloud, sizes, tree);
}
