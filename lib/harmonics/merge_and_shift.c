/* Shifts plane waves to the children of one cell. Sources in one plane that reach the same children
 * in the same direction are summed first, which takes about 44 shifts a child in place of 189. */
#include "harmonics/expansion.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SOURCES = 8 * 8 * 8,      /* below a level without waves, the parents need not touch */
    MOST_TERMS = 3 * MOST_SOURCES, /* a source may use each axis */
    BUCKET_BITS = 10,
    BUCKETS = 1 << BUCKET_BITS
};

struct source {
    const double *waves;
    unsigned targets;           /* a bit for each */
    int8_t offsets[MIRRORS][3]; /* to those, in cells */
};

/* Sources that are merged about their first target. */
struct plane {
    int axis, height;
    unsigned targets;
    int last; /* term */
};

struct term {
    const struct source *source;
    int before; /* in its plane; or -1 */
};

struct merging {
    uint16_t buckets[BUCKETS]; /* 1 + a source, by a hash of its address */
    int source_count, target_count, plane_count, term_count;
    double *targets[MIRRORS];
    struct source sources[MOST_SOURCES];
    struct plane planes[MOST_TERMS];
    struct term terms[MOST_TERMS];
    struct wave_term gathered[TURN_SPAN * TURN_SPAN], scattered[MIRRORS];
};

size_t merge_and_shift_scratch_bytes(void)
{
    return sizeof(struct merging);
}

static struct source *source_at(struct merging *job, const double *waves)
{
    size_t bucket = (uint64_t)(uintptr_t)waves * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS);
    while (job->buckets[bucket] && job->sources[job->buckets[bucket] - 1].waves != waves)
        bucket = (bucket + 1) % BUCKETS;
    if (!job->buckets[bucket]) {
        job->sources[job->source_count] = (struct source){.waves = waves};
        job->buckets[bucket] = ++job->source_count;
    }
    return &job->sources[job->buckets[bucket] - 1];
}

static void read_links(struct merging *job, int64_t count, const bldtt_link *links)
{
    const double per_side = 0.5 / links->to_box->half[0];
    memset(job->buckets, 0, sizeof job->buckets);
    job->source_count = job->target_count = job->plane_count = job->term_count = 0;
    for (const bldtt_link *link = links; link < links + count; link++) {
        if (link == links || link->to != link[-1].to)
            job->targets[job->target_count++] = link->to;
        struct source *source = source_at(job, link->from);
        source->targets |= 1U << (job->target_count - 1);
        for (int axis = 0; axis < 3; axis++)
            source->offsets[job->target_count - 1][axis] =
                (int8_t)((int)(link->offset[axis] * per_side + 4.5) - 4);
    }
}

static void add_term(struct merging *job, const struct source *source, int axis, unsigned targets)
{
    const int height = (int)source->offsets[__builtin_ctz(targets)][axis];
    struct plane *plane = job->planes, *end = plane + job->plane_count;
    while (plane < end &&
           (plane->targets != targets || plane->axis != axis || plane->height != height))
        plane++;
    if (plane == end)
        job->planes[job->plane_count++] = (struct plane){axis, height, targets, -1};
    job->terms[job->term_count] = (struct term){source, plane->last};
    plane->last = job->term_count++;
}

/* One axis for all its targets if there is one, and otherwise as few as will do. */
static void assign_axes(struct merging *job, const struct source *source)
{
    unsigned served[3] = {0}, rest = source->targets;
    for (int i = 0; i < 3 * job->target_count; i++)
        served[i % 3] |= (unsigned)(abs(source->offsets[i / 3][i % 3]) >= LEAST_CLIMB) << i / 3;
    for (int i = 0; i < 6 && rest; i++) {
        const int axis = 2 - i % 3;
        if (i < 3 ? served[axis] == rest : (served[axis] & rest) != 0) {
            add_term(job, source, axis, served[axis] & rest);
            rest &= ~served[axis];
        }
    }
}

/* `to` less `from` is the move, and the waves lie so many bytes on. */
static struct wave_term term_of(const struct harmonic_level *level, const double *waves,
                                size_t start, int axis, const int8_t to[3], const int8_t from[3])
{
    const int x = (axis + 1) % 3, y = (axis + 2) % 3,
              turn = turn_number(to[x] - from[x], to[y] - from[y]);
    const size_t table_bytes = wave_bytes(level) / 2 / level->request.parts;
    const char *tables = (const char *)level->tables;
    return (struct wave_term){
        (char *)waves + start, tables + level->tables->turns + abs(turn) * table_bytes,
        turn < 0 ? -1 : 1,
        tables + level->tables->climbs + (abs(to[axis]) - LEAST_CLIMB) * table_bytes};
}

/* A wave that leaves upward grows with z in its source, and decays with z in its target. */
static void shift_plane(const struct harmonics *harmonics, const struct harmonic_level *level,
                        struct merging *job, const struct plane *plane, int copy)
{
    const size_t start = (3 * copy + plane->axis) * wave_bytes(level),
                 sense = wave_bytes(level) / 2;
    const int anchor = __builtin_ctz(plane->targets);
    struct wave_merge merge = {level->wave_groups, level->request.parts, 0, 0,
                               job->gathered,      job->scattered};
    for (int t = plane->last; t >= 0; t = job->terms[t].before) {
        const struct source *source = job->terms[t].source;
        job->gathered[merge.source_count++] =
            term_of(level, source->waves, start + (plane->height < 0) * sense, plane->axis,
                    source->offsets[anchor], (const int8_t[3]){0});
    }
    const struct source *any = job->terms[plane->last].source;
    for (unsigned rest = plane->targets; rest; rest &= rest - 1)
        job->scattered[merge.target_count++] =
            term_of(level, job->targets[__builtin_ctz(rest)], start + (plane->height > 0) * sense,
                    plane->axis, any->offsets[__builtin_ctz(rest)], any->offsets[anchor]);
    harmonics->loops->merge[level->request.single](&merge);
}

int merge_and_shift(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    const struct harmonics *harmonics = data;
    struct merging *job = scratch;
    read_links(job, count, links);
    for (int s = 0; s < job->source_count; s++)
        assign_axes(job, &job->sources[s]);
    /* A direction at a time, so that the targets' waves stay in the cache. */
    for (int direction = 0; direction < 6 * harmonics->copies; direction++)
        for (const struct plane *plane = job->planes; plane < job->planes + job->plane_count;
             plane++)
            if (2 * plane->axis + (plane->height < 0) == direction % 6)
                shift_plane(harmonics, &harmonics->levels[links->to_box->level], job, plane,
                            direction / 6);
    return 0;
}
