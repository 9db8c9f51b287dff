/* Each feature of the library, across ranks. The application initialises MPI here. */
#include "distributed/shared.h"
#include "periodic/scene.h"
#include "support/oddities.h"
#include "support/squares.h"

#include <stdio.h>

static const double tolerance = 1e-4;

static struct trial make(const char *kernel, int order, size_t count, size_t width)
{
    struct trial trial = trial_create(kernel, order, SHAPE_CUBE, count, width);
    assert_ok(bldtt_options_set_tolerance(trial.options, tolerance));
    return trial;
}

/* By a fast method, lest a last resort to the direct sum hide a fault. */
static void finish(struct trial *trial, const char *label)
{
    const double error = shared_run(trial, DEAL_EVENLY);
    if (!(error <= tolerance) || bldtt_plan_method(trial->plan) == BLDTT_METHOD_DIRECT)
        fail_msg("%s: error %g by %s", label, error,
                 bldtt_method_name(bldtt_plan_method(trial->plan)));
    trial_destroy(trial);
}

static void every_kernel_with_its_derivatives(void **state)
{
    (void)state;
    for (const char *const *kernel = reference_descriptions; *kernel; kernel++) {
        struct trial trial = make(*kernel, reference_order(*kernel), 5000, 1);
        finish(&trial, *kernel);
    }
}

static void radii_that_span_cells_and_ranks(void **state)
{
    (void)state;
    for (int apart = 0; apart < 2; apart++) {
        struct trial trial = make("spline-coulomb", 1, 24000, 1);
        trial.reference.parameters[0] = 0.5;
        trial.reference.parameters[1] = 300; /* so that few cells have a large one */
        if (apart)
            trial_set_targets(&trial, SHAPE_SPHERE, 8000);
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
        assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), tolerance);
        bldtt_plan *model = trial.plan;
        assert_ok(bldtt_options_set_method(trial.options, BLDTT_METHOD_BLTC));
        assert_ok(bldtt_plan_create_like(model, trial.kernel, trial.options, &trial.plan));
        assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), tolerance);
        bldtt_plan_destroy(model);
        trial_destroy(&trial);
    }
}

static void periodic_cells(void **state)
{
    (void)state;
    int ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int i = 0; i < 6; i++) {
        struct scene scene = {i == 4 ? "spline-coulomb" : "coulomb",
                              i % 2,
                              cells[(int[]){CUBE, TRICLINIC, SLAB, TILTED_WIRE, WIRE, BOX}[i]],
                              tolerance,
                              i < 5 ? 24000 : 600,
                              120,
                              true,
                              i < 5 ? BLDTT_METHOD_BLDTT : BLDTT_METHOD_DIRECT,
                              .softening = i == 4 ? 0.3 : 0,
                              .target_count = i == 2 ? 9000 : 0,
                              .rank = shared_rank,
                              .ranks = ranks};
        scene_fill(&scene);
        assert_ok(scene_plan(&scene));
        double square = pow(scene_error(&scene, 16), 2) / ranks;
        MPI_Allreduce(MPI_IN_PLACE, &square, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        assert_at_most(sqrt(square), tolerance);
        assert_at_most(scene_statistic(&scene, BLDTT_STAT_ATTEMPTS), 2);
        scene_release(&scene);
    }
}

static void every_method(void **state)
{
    (void)state;
    for (bldtt_method method = BLDTT_METHOD_BLDTT; method <= BLDTT_METHOD_DIRECT; method++) {
        struct trial trial = make("gaussian:0.1", false, 24000, 1);
        trial_set_targets(&trial, SHAPE_SPHERE, 8000);
        assert_ok(bldtt_options_set_method(trial.options, method));
        assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), tolerance);
        assert_int_equal(bldtt_plan_method(trial.plan), method);
        trial_destroy(&trial);
    }
}

static void methods_with_expansions(void **state)
{
    (void)state;
    const char *kernels[] = {"coulomb", "helmholtz:30", "yukawa:8", "maxwell:2", "coulomb"};
    for (int i = 0; i < 5; i++) {
        struct trial trial = trial_create(kernels[i], i == 2, i % 2 ? SHAPE_SPHERE : SHAPE_PLUMMER,
                                          20000, 1 + (i == 0));
        const double bound = i == 0 ? 1e-8 : i < 4 ? tolerance : 1e-2;
        if (i == 3)
            trial_set_targets(&trial, SHAPE_CUBE, 8000);
        assert_ok(bldtt_options_set_method(trial.options,
                                           i < 4 ? BLDTT_METHOD_FMM97 : BLDTT_METHOD_BARNES_HUT));
        assert_ok(bldtt_options_set_tolerance(trial.options, bound));
        assert_ok(bldtt_options_set_check(trial.options, BLDTT_CHECK_SKIP));
        assert_ok(bldtt_mpi_options_set_distribution(trial.options, i % 3));
        assert_at_most(shared_run(&trial, i % 2 ? DEAL_TO_ODD_RANKS : DEAL_EVENLY), bound);
        trial_destroy(&trial);
    }
}

static int64_t size_by_rank(bldtt_form form, int level, double side, void *data)
{
    return square_size(form, level, side, data) + 8 * shared_rank;
}

static bldtt_verdict fail_on_last_rank(const bldtt_cell *target, const bldtt_cell *source,
                                       const double offset[3], void *data)
{
    return shared_rank == shared_ranks - 1 ? BLDTT_PAIR_FAIL
                                           : whimsical_rule(target, source, offset, data);
}

static void methods_of_the_user(void **state)
{
    (void)state;
    for (int variant = 0; variant < 6; variant++) {
        struct trial trial = square_trial(6000, variant % 3 ? 0 : 3000, 2, variant % 2);
        assert_ok(bldtt_options_set_tree(
            trial.options, variant / 2 == 1 ? BLDTT_TREE_FITTED : BLDTT_TREE_OCTREE, 20));
        if (variant >= 4)
            assert_ok(bldtt_options_set_rule(trial.options, NULL, NULL));
        shared_run(&trial, DEAL_TO_ODD_RANKS); /* its error is against another kernel */
        assert_at_most(square_error(&trial), 1e-10);
        trial_destroy(&trial);
    }
    struct trial trial = square_trial(6000, 0, 1, true);
    assert_ok(bldtt_options_set_rule(trial.options, fail_on_last_rank, NULL));
    assert_int_equal(shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_KERNEL);
    assert_non_null(strstr(bldtt_error_message(), "the rule returned 0"));
    bldtt_expansion expansion = square_expansion(true);
    expansion.size = size_by_rank;
    assert_ok(bldtt_options_set_expansion(trial.options, &expansion, NULL));
    assert_int_equal(shared_try(&trial, DEAL_EVENLY), BLDTT_ERROR_ARGUMENT);
    assert_non_null(strstr(bldtt_error_message(), "sizes differ between ranks"));
    trial_destroy(&trial);
}

static void gaussians_of_every_width(void **state)
{
    (void)state;
    const shape_kind shapes[] = {SHAPE_CUBE, SHAPE_SPHERE, SHAPE_PLUMMER};
    const double tolerances[] = {1e-3, 1e-6, 1e-12};
    for (int variant = 0; variant < 9 * 6; variant++) {
        char kernel[32];
        snprintf(kernel, sizeof kernel, "gaussian:1e%d", 2 * (variant / 9) - 8);
        struct trial trial = trial_create(kernel, false, shapes[variant % 3], 15000, 1);
        assert_ok(bldtt_options_set_tolerance(trial.options, tolerances[variant / 3 % 3]));
        assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerances[variant / 3 % 3]);
        assert_int_equal(bldtt_plan_method(trial.plan), BLDTT_METHOD_FGT);
        trial_destroy(&trial);
    }
}

static double screened(double r, void *unused)
{
    (void)unused;
    return exp(-r / 2) / r;
}

static int screened_pairs(int64_t count, const double *targets, const double *sources,
                          double *values, void *unused)
{
    for (int64_t i = 0; i < count; i++, targets += 3, sources += 3)
        values[i] =
            screened(sqrt(pow(targets[0] - sources[0], 2) + pow(targets[1] - sources[1], 2) +
                          pow(targets[2] - sources[2], 2)),
                     unused);
    return 0;
}

static void kernels_of_the_user(void **state)
{
    (void)state;
    for (int batched = 0; batched < 2; batched++) {
        struct trial trial = make("yukawa:0.5", false, 4000, 1);
        bldtt_kernel_destroy(trial.kernel);
        assert_ok(batched ? bldtt_kernel_create_batched(screened_pairs, NULL, 1, 1,
                                                        BLDTT_KERNEL_SINGULAR, &trial.kernel)
                          : bldtt_kernel_create_radial(screened, NULL, NULL, BLDTT_KERNEL_SINGULAR,
                                                       &trial.kernel));
        finish(&trial, batched ? "batched" : "radial");
    }
}

static void more_right_hand_sides_than_one_pass_takes(void **state)
{
    (void)state;
    struct trial trial = make("coulomb", false, 8000, 19);
    finish(&trial, "19 right-hand sides");
}

static void odd_clouds_on_both_trees_and_both_divisions(void **state)
{
    (void)state;
    for (int oddity = 0; oddity < ODDITY_COUNT; oddity++) {
        for (int fitted = 0; fitted < 2; fitted++) {
            struct trial trial = make("coulomb", false, 5000, 1);
            make_odd(oddity, trial.source_count, trial.sources, 1, trial.strengths);
            assert_ok(bldtt_mpi_options_set_distribution(trial.options, (oddity + fitted) % 2));
            if (fitted)
                assert_ok(bldtt_options_set_parameters(trial.options, 0.6, 4, 130));
            char label[32];
            snprintf(label, sizeof label, "oddity %d, fitted %d", oddity, fitted);
            finish(&trial, label);
        }
    }
}

static void a_plan_takes_new_points_targets_and_kernels(void **state)
{
    (void)state;
    struct trial trial = make("coulomb", false, 9000, 1);
    assert_at_most(shared_run(&trial, DEAL_EVENLY), tolerance);

    for (size_t i = 0; i < 3 * trial.source_count; i++)
        trial.sources[i] *= 1 + trial.sources[i] / 4;
    const struct part sources = shared_part(DEAL_TO_ODD_RANKS, trial.source_count);
    assert_ok(bldtt_plan_set_points(trial.plan, sources.count, trial.sources + 3 * sources.first,
                                    BLDTT_TARGETS_ARE_SOURCES, NULL));
    assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), tolerance);

    trial_set_targets(&trial, SHAPE_GAUSSIAN, 7000);
    const struct part targets = shared_part(DEAL_TO_ODD_RANKS, trial.target_count);
    assert_ok(bldtt_plan_set_targets(trial.plan, targets.count, trial.targets + 3 * targets.first));
    assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), tolerance);

    /* The first shares the trees, and the second needs its own. */
    for (const char *const *name = (const char *[]){"yukawa:1", "gaussian:0.2", NULL}; *name;
         name++) {
        bldtt_plan *model = trial.plan;
        bldtt_kernel_destroy(trial.kernel);
        assert_ok(bldtt_kernel_create(*name, &trial.kernel));
        trial.reference = reference_kernel(*name, false);
        assert_ok(bldtt_plan_create_like(model, trial.kernel, NULL, &trial.plan));
        bldtt_plan_destroy(model);
        assert_at_most(shared_run(&trial, DEAL_TO_ODD_RANKS), tolerance);
    }
    trial_destroy(&trial);
}

/* Close pairs of opposite charges, seen from afar. */
static void the_check_finds_cancellation_and_repeats(void **state)
{
    (void)state;
    for (bldtt_check check = BLDTT_CHECK_RETRY; check <= BLDTT_CHECK_REPORT; check++) {
        struct trial trial = make("coulomb", false, 12000, 1);
        trial_set_targets(&trial, SHAPE_CUBE, 12000);
        for (size_t i = 0; i < 12000; i++) {
            trial.targets[3 * i] += 3;
            for (size_t axis = 0; i % 2 && axis < 3; axis++)
                trial.sources[3 * i + axis] = trial.sources[3 * i - 3 + axis] + 1e-4;
            trial.strengths[i] = i % 2 ? -trial.strengths[i - 1] : trial.strengths[i];
        }
        assert_ok(bldtt_options_set_check(trial.options, check));
        const double error = shared_run(&trial, DEAL_EVENLY);
        const double estimate = trial_statistic(&trial, BLDTT_STAT_ERROR_ESTIMATE);
        assert_true(estimate > error / 2 && estimate < 2 * error);
        assert_int_equal(error <= tolerance, check == BLDTT_CHECK_RETRY);
        assert_int_equal(trial_statistic(&trial, BLDTT_STAT_ATTEMPTS) > 1,
                         check == BLDTT_CHECK_RETRY);
        trial_destroy(&trial);
    }
}

static void work_is_even_and_a_halo_is_a_surface(void **state)
{
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        double halo[2];
        for (int size = 0; size < 2; size++) {
            struct trial trial =
                trial_create("coulomb", false, variant % 2 ? SHAPE_PLUMMER : SHAPE_CUBE,
                             size ? 400000 : 50000, 1);
            assert_ok(bldtt_options_set_tolerance(trial.options, 1e-3));
            assert_ok(bldtt_mpi_options_set_distribution(trial.options, variant / 2));
            assert_ok(shared_plan(&trial, DEAL_EVENLY));
            assert_at_most(shared_imbalance(&trial), 1.15);
            halo[size] = shared_statistic(&trial, BLDTT_MPI_STAT_HALO_BYTES, MPI_SUM);
            trial_destroy(&trial);
        }
        /* Eight times the points: a surface grows fourfold. */
        assert_at_most(halo[1] / halo[0], 5.5);
    }
}

static void restart(const char *scheduler)
{
    shared_stop();
    assert_ok(bldtt_mpi_context_create_fortran(MPI_Comm_c2f(MPI_COMM_WORLD), scheduler, 0,
                                               &trial_context));
}

static void several_schedulers_one_after_another(void **state)
{
    (void)state;
    const char *schedulers[] = {"eager", "dmdas", "heteroprio", "graph_test", "modular-heft", NULL};
    for (size_t i = 0; i < sizeof schedulers / sizeof *schedulers; i++) {
        restart(schedulers[i]);
        if (schedulers[i])
            assert_string_equal(bldtt_context_scheduler(trial_context), schedulers[i]);
        struct trial trial = make("coulomb", false, 12000, 1);
        finish(&trial, bldtt_context_scheduler(trial_context));
    }
}

/* Their operators differ in the last bits, and so may have quite different bases. */
static void ranks_with_different_instruction_sets(void **state)
{
    (void)state;
    if (shared_rank == 1)
        setenv("BLDTT_ISA", "portable", 1);
    restart(NULL);
    unsetenv("BLDTT_ISA");
    struct trial trial = make("yukawa:1", false, 30000, 1);
    assert_ok(bldtt_options_set_workload(trial.options, 1000, 1));
    assert_ok(shared_plan(&trial, DEAL_EVENLY));
    assert_true(trial_statistic(&trial, BLDTT_STAT_OPERATORS_BUILT) > 0);
    finish(&trial, "mixed instruction sets");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_with_its_derivatives),
        cmocka_unit_test(radii_that_span_cells_and_ranks),
        cmocka_unit_test(periodic_cells),
        cmocka_unit_test(every_method),
        cmocka_unit_test(methods_with_expansions),
        cmocka_unit_test(methods_of_the_user),
        cmocka_unit_test(gaussians_of_every_width),
        cmocka_unit_test(kernels_of_the_user),
        cmocka_unit_test(more_right_hand_sides_than_one_pass_takes),
        cmocka_unit_test(odd_clouds_on_both_trees_and_both_divisions),
        cmocka_unit_test(a_plan_takes_new_points_targets_and_kernels),
        cmocka_unit_test(the_check_finds_cancellation_and_repeats),
        cmocka_unit_test(work_is_even_and_a_halo_is_a_surface),
        cmocka_unit_test(several_schedulers_one_after_another),
        cmocka_unit_test(ranks_with_different_instruction_sets),
    };
    int level;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
    const int failures = shared_run_tests(tests, sizeof tests / sizeof *tests);
    MPI_Finalize();
    return failures;
}
