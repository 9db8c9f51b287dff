#include "harmonics/chain.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

void *arena_add(struct arena *arena, size_t bytes, size_t alignment, uint32_t *place)
{
    const size_t start = round_up(arena->size, alignment);
    *place = 0;
    arena->failed = arena->failed || start + bytes > UINT32_MAX ||
                    !memory_reserve(&arena->bytes, &arena->capacity, start + bytes, 1);
    if (arena->failed)
        return NULL;
    arena->size = start + bytes;
    *place = start;
    return memset(arena->bytes + start, 0, bytes);
}

/* Products with subnormal numbers are slow. */
void arena_set_real(const struct arena *arena, void *reals, size_t index, double value)
{
    if (arena->single)
        ((float *)reals)[index] = fabs(value) < 1e-24 ? 0 : (float)value;
    else
        ((double *)reals)[index] = fabs(value) < 1e-150 ? 0 : value;
}

/* Rows are cut into even pieces, since a narrow one would wait for its own sums. */
static int piece_at(int first, int rows)
{
    const int pieces = (rows - first + PRODUCT_ROWS - 1) / PRODUCT_ROWS;
    return (rows - first + pieces - 1) / pieces;
}

/* A complex entry becomes a block of 2 by 2. */
struct packed_matrix matrix_pack(struct arena *arena, int rows, int columns,
                                 const double complex *entries)
{
    struct packed_matrix matrix = {.size = {rows, columns}};
    for (int i = 0; i < rows * columns && arena->parts == 2; i++)
        matrix.is_complex |= cimag(entries[i]) != 0;
    const int shift = matrix.is_complex, steps[] = {columns, 1};
    for (int way = FORWARD; way <= BACKWARD; way++) {
        const int height = matrix.size[way] << shift, depth = matrix.size[!way] << shift;
        void *reals = arena_add(arena, arena_real_bytes(arena) * height * depth, sizeof(double),
                                &matrix.place[way]);
        size_t next = 0;
        for (int first = 0; reals && first < height; first += piece_at(first, height)) {
            const int end = first + piece_at(first, height);
            for (int k = 0; k < depth; k++) {
                for (int r = first; r < end; r++) {
                    const double complex entry =
                        entries[(r >> shift) * steps[way] + (k >> shift) * steps[!way]];
                    const int across = (r & shift) - (k & shift);
                    arena_set_real(arena, reals, next++,
                                   across ? across * cimag(entry) : creal(entry));
                }
            }
        }
    }
    return matrix;
}

static void append(struct chain_builder *builder, int way, struct product product)
{
    builder->arena->failed =
        builder->arena->failed || !memory_reserve(&builder->products[way], &builder->capacity[way],
                                                  builder->count[way] + 1, sizeof product);
    if (!builder->arena->failed)
        builder->products[way][builder->count[way]++] = product;
}

/* Of one part, or of both in turn. */
static uint32_t list_rows(struct arena *arena, struct panel_rows values, int count, int part,
                          bool both)
{
    uint32_t place;
    uint32_t *rows = arena_add(arena, sizeof *rows * (count << both), sizeof *rows, &place);
    for (int i = 0; rows && i < count << both; i++)
        rows[i] = values.rows[i >> both] + (part + (i & both)) * values.part_stride;
    return place;
}

void chain_add(struct chain_builder *builder, const struct packed_matrix *matrix,
               struct panel_rows to, struct panel_rows from)
{
    struct arena *arena = builder->arena;
    const bool both = matrix->is_complex;
    for (int part = 0; part < arena->parts - both && matrix->size[0] * matrix->size[1] > 0;
         part++) {
        const uint32_t lists[] = {list_rows(arena, to, matrix->size[0], part, both),
                                  list_rows(arena, from, matrix->size[1], part, both)};
        for (int way = FORWARD; way <= BACKWARD; way++) {
            const int height = matrix->size[way] << both, depth = matrix->size[!way] << both;
            for (int first = 0; first < height; first += piece_at(first, height))
                append(
                    builder, way,
                    (struct product){matrix->place[way] + arena_real_bytes(arena) * first * depth,
                                     lists[way] + sizeof(uint32_t) * first, lists[!way], depth,
                                     .rows = piece_at(first, height)});
        }
    }
}

enum row_state { ROW_STALE, ROW_WRITTEN, ROW_CLEARED };

static void need_rows(const uint32_t *rows, size_t count, uint8_t *states)
{
    for (size_t i = 0; i < count; i++)
        if (states[rows[i]] == ROW_STALE)
            states[rows[i]] = ROW_CLEARED;
}

/* A product overwrites its rows if it is the first to touch them. */
static void trace_rows(const struct arena *arena, struct product *product, uint8_t *states)
{
    const uint32_t *outputs = (const uint32_t *)(arena->bytes + product->outputs);
    need_rows((const uint32_t *)(arena->bytes + product->inputs), product->depth, states);
    for (int r = 0; r < product->rows; r++)
        product->adds |= states[outputs[r]] != ROW_STALE;
    for (int r = 0; r < product->rows; r++)
        if (states[outputs[r]] == ROW_STALE)
            states[outputs[r]] = product->adds ? ROW_CLEARED : ROW_WRITTEN;
}

/* The chain begins with products of no depth, for the rows that would otherwise be read stale. */
static struct chain link_products(struct chain_builder *builder, int way,
                                  const struct region regions[2], uint8_t *states, size_t rows)
{
    struct arena *arena = builder->arena;
    const struct region from = regions[way], to = regions[!way];
    const size_t count = builder->count[way];
    memset(states, ROW_STALE, rows);
    memset(states + from.first, ROW_WRITTEN, from.rows);
    for (size_t i = 0; i < count; i++)
        trace_rows(arena, &builder->products[way][way == FORWARD ? i : count - 1 - i], states);
    for (uint32_t row = 0; row < rows; row++) {
        const bool exported = row >= to.first && row - to.first < to.rows;
        if (states[row] == ROW_CLEARED || (states[row] == ROW_STALE && exported))
            append(builder, way,
                   (struct product){
                       .rows = 1,
                       .outputs = list_rows(arena, (struct panel_rows){&row, 0}, 1, 0, false)});
    }
    struct chain chain = {0, builder->count[way], from.first, from.rows, to.first, to.rows};
    struct product *products =
        arena_add(arena, chain.count * sizeof *products, sizeof(uint32_t), &chain.products);
    for (size_t i = 0, clears = chain.count - count; products && i < chain.count; i++)
        products[i] = builder->products[way][i < clears       ? count + i
                                             : way == FORWARD ? i - clears
                                                              : chain.count - 1 - i];
    return chain;
}

void chain_finish(struct chain_builder *builder, struct region from, struct region to,
                  struct chain chains[2])
{
    const size_t rows = from.first > to.first ? from.first + from.rows : to.first + to.rows;
    uint8_t *states = memory_new(rows, 1);
    builder->arena->failed |= !states;
    for (int way = FORWARD; way <= BACKWARD; way++) {
        if (states && !builder->arena->failed)
            chains[way] = link_products(builder, way, (struct region[]){from, to}, states, rows);
        memory_free(builder->products[way]);
    }
    memory_free(states);
}
