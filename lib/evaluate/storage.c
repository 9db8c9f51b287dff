#include "evaluate/storage.h"

#include "base/error.h"
#include "base/memory.h"
#include "kernels/piecewise.h"

#include <string.h>

/* One walk over the blocks both sizes and, given a storage, places them. */
struct layout {
    const struct plan *plan;
    int width;
    struct storage *storage;
    size_t bytes;
};

static bldtt_status place(struct layout *layout, struct stored_block *blocks, size_t index,
                          struct block block, const void *geometry, size_t geometry_bytes,
                          size_t bytes)
{
    const size_t start = layout->bytes;
    layout->bytes += round_up(bytes, MEMORY_ALIGNMENT);
    if (!layout->storage)
        return BLDTT_OK;
    struct stored_block *stored = &blocks[index];
    *stored = (struct stored_block){.block = block, .host = layout->storage->values + start};
    struct handles *handles = &layout->storage->handles;
    if (geometry && !block.geometry.host)
        TRY(handles_add_constant(handles, geometry, geometry_bytes, &stored->block.geometry));
    return handles_add(handles, stored->host, bytes, &stored->block.values);
}

/* Most source grids are spent by the end of the upward pass, before the same block's targets are
 * first written. StarPU keeps that order on one handle, and sharing it halves the grids' memory. */
static bool grids_are_spent(const struct plan *plan, size_t block)
{
    const struct proxy_use *use = &plan->schedule.sources;
    return plan->geometry->targets == plan->geometry->sources &&
           !expansion_exists(&plan->levels.expansion) &&
           plan->kernel.results == plan->kernel.strengths && use->live[block] &&
           !use->read_late[block];
}

/* Where the targets are the sources, a device needs their geometry once. */
static struct constant known_geometry(const struct layout *layout, const struct tree_data *data,
                                      enum block_kind kind, size_t block)
{
    const struct storage *storage = layout->storage;
    return storage && data->tree == storage->sources.tree
               ? blocks_of_kind(&storage->sources, kind)[block].block.geometry
               : (struct constant){NULL, NULL};
}

static int particle_home(const struct layout *layout, const struct tree *tree, size_t block)
{
    return home_of(&layout->plan->machine.runtime->homes, block, tree->particle_block_count);
}

static int proxy_home(const struct layout *layout, const struct tree *tree, size_t block)
{
    const struct proxy_block *proxies = &tree->proxy_blocks[block];
    const struct cluster *middle = &tree->clusters[proxies->first + proxies->count / 2];
    return particle_home(layout, tree, tree_block_of(tree, middle->first));
}

/* An expansion's intermediates need their boxes too. */
static bldtt_status place_cells(struct layout *layout, struct tree_data *data, enum block_kind kind,
                                size_t b, bool sources)
{
    const struct plan *plan = layout->plan;
    const struct proxy_block *cells = &data->tree->proxy_blocks[b];
    const bool boxed = kind == BLOCK_GRIDS || expansion_exists(&plan->levels.expansion);
    struct block block = plan_cell_block(plan, kind, cells->level, sources);
    block.count = cells->count;
    block.home = proxy_home(layout, data->tree, b);
    if (boxed)
        block.geometry = known_geometry(layout, data, BLOCK_GRIDS, b);
    return place(layout, blocks_of_kind(data, kind), b, block,
                 boxed ? data->tree->boxes + cells->first : NULL, cells->count * sizeof(struct box),
                 (size_t)cells->count * layout->width *
                     plan_cell_bytes(plan, kind, cells->level, sources));
}

static bldtt_status place_tree(struct layout *layout, struct tree_data *data,
                               const struct proxy_use *use, bool sources)
{
    const struct tree *tree = data->tree;
    const size_t columns = (size_t)layout->width * data->components;

    for (size_t b = 0; b < tree->particle_block_count; b++) {
        const struct particle_block *block = &tree->particle_blocks[b];
        TRY(place(layout, data->particles, b,
                  (struct block){.geometry = known_geometry(layout, data, BLOCK_PARTICLES, b),
                                 .count = block->count,
                                 .stride = block->stride,
                                 .home = particle_home(layout, tree, b)},
                  tree_block_coordinates(tree, b), tree_rows(tree) * sizeof(double) * block->stride,
                  columns * sizeof(double) * block->stride));
        if (sources && layout->storage && layout->storage->handles.cpus_only)
            data->particles[b].block.fixed = data->particles[b].host;
    }
    for (size_t b = 0; b < tree->proxy_block_count; b++) {
        const bool inherits = use->live[b] && !sources && grids_are_spent(layout->plan, b);
        if (inherits && layout->storage)
            layout->storage->targets.proxies[b] = layout->storage->sources.proxies[b];
        if (use->live[b] && !inherits)
            TRY(place_cells(layout, data, BLOCK_GRIDS, b, sources));
        if (use->compressed[b])
            TRY(place_cells(layout, data, BLOCK_COMPRESSED, b, sources));
    }
    return BLDTT_OK;
}

static bldtt_status place_reactions(struct layout *layout)
{
    const struct task_lists *tasks = &layout->plan->schedule.tasks;
    const size_t columns = (size_t)layout->width * layout->plan->kernel.results;
    struct stored_block *blocks = NULL;
    if (layout->storage) {
        blocks = layout->storage->reactions = memory_new(tasks->count, sizeof *blocks);
        if (!blocks)
            return FAIL_MEMORY("the data handles");
    }
    for (size_t t = 0; t < tasks->count; t++) {
        const uint32_t count = tasks->items[t].reactions, stride = particle_stride(count);
        if (count > 0)
            TRY(place(layout, blocks, t, (struct block){.count = count, .stride = stride}, NULL, 0,
                      columns * sizeof(double) * stride));
    }
    return BLDTT_OK;
}

/* Devices read copies, which lie together so that they can be pinned. */
static bldtt_status place_lists(struct layout *layout)
{
    const struct task_lists *tasks = &layout->plan->schedule.tasks;
    const bool copied = !runtime_has_only_cpus(layout->plan->machine.runtime);
    struct storage *storage = layout->storage;
    for (size_t t = 0; t < tasks->count; t++) {
        const struct list list = list_for_devices(&tasks->items[t]);
        const size_t start = layout->bytes;
        layout->bytes += copied ? round_up(list.bytes, MEMORY_ALIGNMENT) : 0;
        if (storage && copied)
            TRY(handles_add_constant(&storage->handles,
                                     memcpy(storage->values + start, list.memory, list.bytes),
                                     list.bytes, &storage->lists[t]));
        if (storage)
            storage->lists[t].host = tasks->items[t].list;
    }
    return BLDTT_OK;
}

static struct block shape_of_halo_block(const struct plan *plan,
                                        const struct halo_block *halo_block, enum block_kind kind)
{
    struct block block = kind == BLOCK_PARTICLES
                             ? (struct block){.stride = halo_block->stride}
                             : plan_cell_block(plan, kind, halo_block->level, true);
    block.count = halo_block->count;
    return block;
}

size_t halo_block_bytes(const struct plan *plan, const struct halo_block *halo_block, int width)
{
    const struct item_layout values =
        plan_value_layout(plan, halo_block->kind, halo_block->level, width);
    return halo_block->stride * values.planes * values.bytes;
}

static bldtt_status place_halo(struct layout *layout, const struct halo *halo)
{
    struct stored_block *blocks = layout->storage ? layout->storage->halo : NULL;
    for (size_t b = 0; b < halo->block_count; b++) {
        const struct halo_block *block = &halo->blocks[b];
        const struct item_layout geometry =
            geometry_layout(layout->plan->geometry->sources, block->kind);
        TRY(place(layout, blocks, b, shape_of_halo_block(layout->plan, block, block->kind),
                  block->geometry, block->stride * geometry.planes * geometry.bytes,
                  halo_block_bytes(layout->plan, block, layout->width)));
        if (!block->converted)
            continue;
        struct block converted = shape_of_halo_block(layout->plan, block, BLOCK_COMPRESSED);
        if (blocks)
            converted.geometry = blocks[b].block.geometry;
        TRY(place(layout, blocks ? layout->storage->converted_halo : NULL, b, converted, NULL, 0,
                  (size_t)block->count * layout->width * converted.stride * sizeof(double)));
    }
    return BLDTT_OK;
}

static bldtt_status place_all(struct layout *layout, struct tree_data *sources,
                              struct tree_data *targets)
{
    const struct plan *plan = layout->plan;
    sources->tree = plan->geometry->sources;
    sources->components = plan->kernel.strengths;
    targets->tree = plan->geometry->targets;
    targets->components = plan->kernel.results;
    TRY(place_tree(layout, sources, &plan->schedule.sources, true));
    TRY(place_halo(layout, &plan->schedule.halo));
    TRY(place_reactions(layout));
    TRY(place_lists(layout));
    return place_tree(layout, targets, &plan->schedule.targets, false);
}

size_t storage_bytes(const struct plan *plan, int width)
{
    struct layout layout = {plan, width, NULL, 0};
    struct tree_data sources = {0}, targets = {0};
    place_all(&layout, &sources, &targets);
    return layout.bytes;
}

static bool tree_data_allocate(struct tree_data *data, const struct tree *tree)
{
    data->particles = memory_new_zeroed(tree->particle_block_count + 2 * tree->proxy_block_count,
                                        sizeof *data->particles);
    if (!data->particles)
        return false;
    data->proxies = data->particles + tree->particle_block_count;
    data->compressed = data->proxies + tree->proxy_block_count;
    return true;
}

static bldtt_status register_operators(struct storage *storage, const struct levels *levels)
{
    for (int l = 0; l < levels->count; l++) {
        const struct level_operators *operators = &levels->items[l].operators;
        for (int above = 0; above < l && operators->set; above++)
            if (levels->items[above].operators.set == operators->set)
                storage->operators[l] = storage->operators[above];
        if (operators->set && !storage->operators[l].host)
            TRY(handles_add_constant(&storage->handles, operators->set, operators->bytes,
                                     &storage->operators[l]));
    }
    return BLDTT_OK;
}

static void pin_geometry(struct pins *pins, const struct tree *tree)
{
    pins_add(pins, tree->coordinates, tree_rows(tree) * tree->stride * sizeof *tree->coordinates);
    pins_add(pins, tree->boxes, tree->cluster_count * sizeof *tree->boxes);
}

/* All that a device may be sent. */
static void pin_all(const struct plan *plan, struct storage *storage, size_t bytes)
{
    struct pins *pins = &storage->handles.pins;
    pins_add(pins, storage->values, bytes);
    pin_geometry(pins, plan->geometry->sources);
    pin_geometry(pins, plan->geometry->targets);
    pins_add(pins, plan->schedule.halo.geometry, plan->schedule.halo.geometry_bytes);
    if (plan->table)
        pins_add(pins, plan->table, plan->table->bytes);
    for (const struct level *level = plan->levels.items;
         level < plan->levels.items + plan->levels.count; level++)
        pins_add(pins, level->operators.set, level->operators.bytes);
}

bldtt_status storage_create(const struct plan *plan, int width, struct storage *storage)
{
    const size_t bytes = storage_bytes(plan, width);
    storage->width = width;
    storage->handles.cpus_only = runtime_has_only_cpus(plan->machine.runtime);
    storage->values = memory_new(bytes, 1);
    if (!storage->values)
        return FAIL(BLDTT_ERROR_MEMORY, "out of memory for %zu bytes of blocks", bytes);
    pin_all(plan, storage, bytes);
    storage->lists = memory_new_zeroed(plan->schedule.tasks.count, sizeof *storage->lists);
    storage->operators = memory_new_zeroed(plan->levels.count, sizeof *storage->operators);
    storage->halo = memory_new_zeroed(2 * plan->schedule.halo.block_count, sizeof *storage->halo);
    if (!storage->lists || !storage->operators || !storage->halo ||
        !tree_data_allocate(&storage->sources, plan->geometry->sources) ||
        !tree_data_allocate(&storage->targets, plan->geometry->targets))
        return FAIL_MEMORY("the data handles");

    storage->converted_halo = storage->halo + plan->schedule.halo.block_count;
    struct layout layout = {plan, width, storage, 0};
    TRY(place_all(&layout, &storage->sources, &storage->targets));
    if (plan->table)
        TRY(handles_add_constant(&storage->handles, plan->table, plan->table->bytes,
                                 &storage->table));
    return register_operators(storage, &plan->levels);
}

void storage_release(struct storage *storage)
{
    handles_release(&storage->handles);
    memory_free(storage->reactions);
    memory_free(storage->lists);
    memory_free(storage->operators);
    memory_free(storage->sources.particles);
    memory_free(storage->targets.particles);
    memory_free(storage->halo);
    memory_free(storage->values);
    *storage = (struct storage){0};
}

void particles_borrow(const struct tree_data *data, enum borrowing borrowing)
{
    for (size_t b = 0; b < data->tree->particle_block_count && handles_can_move(); b++)
        handle_borrow(data->particles[b].block.values, borrowing);
}

void particles_return(const struct tree_data *data)
{
    for (size_t b = 0; b < data->tree->particle_block_count && handles_can_move(); b++)
        handle_return(data->particles[b].block.values);
}
