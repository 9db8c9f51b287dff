/* Refuses a collective call whose ranks were given different arguments. */
#include "api/plan.h"

struct setting {
    const char *name;
    double value;
    bool quoted; /* its value means something to the caller */
};

enum { MAX_SETTINGS = 20 };

static bldtt_status require_equal(struct comm *comm, const struct setting *settings, size_t count)
{
    double ranges[MAX_SETTINGS][2];
    for (size_t i = 0; i < count; i++) {
        ranges[i][0] = -settings[i].value;
        ranges[i][1] = settings[i].value;
    }
    TRY(comm_reduce(comm, REDUCE_MAX, ranges, 2 * count));
    for (size_t i = 0; i < count; i++) {
        if (-ranges[i][0] == ranges[i][1])
            continue;
        if (!settings[i].quoted)
            return FAIL(BLDTT_ERROR_ARGUMENT, "%s differs between ranks", settings[i].name);
        return FAIL(BLDTT_ERROR_ARGUMENT, "%s differs between ranks, from %.15g to %.15g",
                    settings[i].name, -ranges[i][0], ranges[i][1]);
    }
    return BLDTT_OK;
}

bldtt_status require_same_cell(struct comm *comm, const struct cell *cell)
{
    double entries[9];
    for (int i = 0; i < 9; i++)
        entries[i] = cell->vectors[i / 3][i % 3] + 0.0; /* -0 is 0 */
    return require_equal(
        comm,
        &(struct setting){"the periodic cell", comm_fingerprint(0, entries, sizeof entries), false},
        1);
}

bldtt_status require_same_options(struct comm *comm, const struct kernel *kernel,
                                  const bldtt_options *options)
{
    const int traits[] = {kernel->formula,  kernel->strengths, kernel->results,
                          kernel->singular, kernel->invariant, kernel->derivative != NULL};
    const double parameters = comm_fingerprint(0, kernel->parameters, sizeof kernel->parameters);
    const struct setting settings[] = {
        {"the kernel", comm_fingerprint(parameters, traits, sizeof traits), false},
        {"tolerance", options->tolerance, true},
        {"theta", options->theta, true},
        {"degree", options->degree, true},
        {"leaf_size", (double)options->leaf_size, true},
        {"method", options->method, true},
        {"whether there is a rule", options->custom.rule != NULL, false},
        {"whether there is an expansion", options->custom.expansion.size != NULL, false},
        {"tree", options->custom.tree, true},
        {"the tree's leaf_size", (double)options->custom.leaf_size, true},
        {"check", options->check, true},
        {"gradient", options->gradient, true},
        {"hessian", options->hessian, true},
        {"deterministic", options->deterministic, true},
        {"tracing", options->tracing, true},
        {"the workload's evaluations", (double)options->evaluations, true},
        {"the workload's right_hand_sides", (double)options->right_hand_sides, true},
        {"distribution", options->distribution, true},
    };
    _Static_assert(sizeof settings / sizeof *settings <= MAX_SETTINGS, "all can be compared");
    TRY(require_equal(comm, settings, sizeof settings / sizeof *settings));
    return require_same_cell(comm, &options->cell);
}

bldtt_status require_same_width(struct comm *comm, int64_t right_hand_sides)
{
    return require_equal(comm,
                         &(struct setting){"right_hand_sides", (double)right_hand_sides, true}, 1);
}
