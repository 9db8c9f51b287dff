/* A method of bldtt_methods.h that is exact whatever its rule decides, so that a pair which is lost
 * or counted twice shows. The kernel is r^2. A field of it is c + g . x + a |x|^2, and every form
 * holds those five numbers about its cell's centre. */
#ifndef BLDTT_TESTS_SUPPORT_SQUARES_H
#define BLDTT_TESTS_SUPPORT_SQUARES_H

#include "support/trial.h"

#include <bldtt_methods.h>

enum { SQUARE_TERMS = 5, SQUARE_SCRATCH = 1000 };

static inline double square_of_r(double r, void *data)
{
    (void)data;
    return r * r;
}

/* Sizes differ by form and by level, so that a wrong stride shows. */
static inline int64_t square_size(bldtt_form form, int level, double side, void *data)
{
    (void)side, (void)data;
    return form == BLDTT_FORM_SCRATCH ? SQUARE_SCRATCH : SQUARE_TERMS + 8 * ((form + level) % 3);
}

/* Adds a field, about a centre that lies `by` from its own. */
static inline void square_move(const double *from, const double by[3], double *to)
{
    to[0] += from[0];
    to[4] += from[4];
    for (int axis = 0; axis < 3; axis++) {
        to[0] += (from[1 + axis] + from[4] * by[axis]) * by[axis];
        to[1 + axis] += from[1 + axis] + 2 * from[4] * by[axis];
    }
}

/* It serves as every operator. */
static inline int square_apply(int64_t count, const bldtt_link *links, void *scratch, void *data)
{
    (void)data;
    memset(scratch, 0xff, SQUARE_SCRATCH * sizeof(double));
    for (const bldtt_link *link = links; link < links + count; link++) {
        double field[SQUARE_TERMS] = {0};
        if (link->from_box)
            square_move(link->from, link->offset, field);
        for (int64_t j = 0; j < link->source_count; j++) {
            const double *y = link->sources + 3 * j;
            square_move((double[]){0, 0, 0, 0, link->from[j]}, (double[]){-y[0], -y[1], -y[2]},
                        field);
        }
        if (link->to_box)
            square_move(field, (double[3]){0}, link->to);
        for (int64_t i = 0; i < link->target_count; i++) {
            double there[SQUARE_TERMS] = {0};
            square_move(field, link->targets + 3 * i, there);
            link->to[i] += there[0];
        }
    }
    return (uintptr_t)scratch % 64 != 0 || (links->to_box && (uintptr_t)links->to % 64 != 0);
}

static inline bldtt_expansion square_expansion(bool intermediates)
{
    const bldtt_operator all = square_apply, more = intermediates ? all : NULL;
    return (bldtt_expansion){square_size, all, all,  all,  all, all, intermediates ? NULL : all,
                             all,         all, more, more, more};
}

/* Any verdict that can end, by a hash of the pair. */
static inline bldtt_verdict whimsical_rule(const bldtt_cell *target, const bldtt_cell *source,
                                           const double offset[3], void *data)
{
    (void)data;
    const uint64_t seed = target->count * 7919 + source->count * 31 + (offset[0] > 0);
    const unsigned draw = seed * UINT64_C(0x9e3779b97f4a7c15) >> 58;
    const bool splits = target->box->level + source->box->level < 4 || draw % 16 >= 11;
    const bool splits_source = splits && !source->is_leaf && (draw % 3 != 0 || target->is_leaf);
    const bool splits_target = splits && !target->is_leaf && (draw % 3 != 1 || source->is_leaf);
    return splits_source && splits_target ? BLDTT_PAIR_SPLIT_BOTH
           : splits_source                ? BLDTT_PAIR_SPLIT_SOURCE
           : splits_target                ? BLDTT_PAIR_SPLIT_TARGET
                                          : (bldtt_verdict)(BLDTT_PAIR_PP + draw / 16);
}

/* With the expansion and the rule, in units far from 1. */
static inline struct trial square_trial(size_t count, size_t target_count, size_t right_hand_sides,
                                        bool intermediates)
{
    struct trial trial = trial_create("coulomb", 0, SHAPE_GAUSSIAN, count, right_hand_sides);
    if (target_count > 0)
        trial_set_targets(&trial, SHAPE_CUBE, target_count);
    for (size_t i = 0; i < 3 * count; i++)
        trial.sources[i] = 1e5 * (trial.sources[i] + 1);
    for (size_t i = 0; i < 3 * target_count; i++)
        trial.targets[i] *= 3e5;
    bldtt_kernel_destroy(trial.kernel);
    assert_ok(bldtt_kernel_create_radial(square_of_r, NULL, NULL, 0, &trial.kernel));
    const bldtt_expansion expansion = square_expansion(intermediates);
    assert_ok(bldtt_options_set_expansion(trial.options, &expansion, NULL));
    assert_ok(bldtt_options_set_rule(trial.options, whimsical_rule, NULL));
    assert_ok(bldtt_options_set_tolerance(trial.options, 1e-10));
    return trial;
}

/* At every 13th target. */
static inline double square_error(const struct trial *trial)
{
    const size_t width = trial->right_hand_sides;
    long double error = 0, norm = 0;
    for (size_t at = 0; at < trial->target_count * width; at += 13) {
        long double sum = 0;
        for (size_t j = 0; j < 3 * trial->source_count; j++) {
            const long double d = trial->targets[at / width * 3 + j % 3] - trial->sources[j];
            sum += d * d * trial->strengths[j / 3 * width + at % width];
        }
        error += (trial->results[at] - sum) * (trial->results[at] - sum);
        norm += sum * sum;
    }
    return (double)sqrtl(error / norm);
}

#endif
