/* libbldtt-starpu: fast N-body sums, phi(x_i) = sum_j G(x_i, y_j) q_j.
 *
 * Conventions that hold for every function below:
 *  - Points are rows of x, y, z. Strengths and results have a row for each point, which holds the
 *    components of the first right-hand side, then those of the second, and so on.
 *  - Inputs are never changed and never kept. Results come in the caller's order.
 *  - A function that can fail returns a status, and bldtt_error_message() then says why. A failed
 *    call leaves its objects usable and, but for BLDTT_ERROR_TOLERANCE, its outputs untouched.
 *  - Contexts and kernels may be shared between threads. Options and plans serve one thread at a
 *    time, except for bldtt_plan_cancel().
 *  - Objects may be destroyed in any order, and destroying NULL does nothing.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#ifndef BLDTT_H
#define BLDTT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BLDTT_VERSION_MAJOR 0
#define BLDTT_VERSION_MINOR 1
#define BLDTT_VERSION_PATCH 0

#define BLDTT_MIN_TOLERANCE 1e-12
#define BLDTT_MAX_TOLERANCE 1e-2
#define BLDTT_MAX_DEGREE 23
#define BLDTT_MAX_COMPONENTS 16     /* strengths or results of a batched kernel */
#define BLDTT_MAX_POINTS 2147483647 /* sources or targets in one process */
#define BLDTT_MAX_COORDINATE 1e150  /* in magnitude */
#define BLDTT_MAX_RIGHT_HAND_SIDES 1048576
#define BLDTT_MAX_CELL_ASPECT 16 /* a periodic cell's longest vector over its shortest */

/* The version of the library that is running, as "major.minor.patch". */
const char *bldtt_version(void);

/* ---- Errors ---------------------------------------------------------------------------------- */

typedef enum bldtt_status {
    BLDTT_OK = 0,
    BLDTT_ERROR_ARGUMENT = 1,    /* a null pointer, a NaN, a value out of range */
    BLDTT_ERROR_MEMORY = 2,      /* an allocation failed */
    BLDTT_ERROR_LIMIT = 3,       /* too many, too far, or results too large for a double */
    BLDTT_ERROR_KERNEL = 4,      /* the kernel failed, is too rough, or gave a NaN or infinity */
    BLDTT_ERROR_TOLERANCE = 5,   /* the best results were written, but they miss the tolerance */
    BLDTT_ERROR_CANCELLED = 6,   /* by bldtt_plan_cancel() or the progress callback */
    BLDTT_ERROR_RUNTIME = 7,     /* StarPU, a device or the start of MPI failed */
    BLDTT_ERROR_UNSUPPORTED = 8, /* a valid request that this build or these workers cannot serve */
    BLDTT_ERROR_FILE = 9         /* a file could not be written */
} bldtt_status;

/* A short fixed description of a status. */
const char *bldtt_status_name(bldtt_status status);

/* Why the calling thread's last failed call failed. Valid until its next call that fails. */
const char *bldtt_error_message(void);

/* ---- One call -------------------------------------------------------------------------------- */

/* Sums one right-hand side to a relative l2 error of `tolerance`. `kernel` is as for
 * bldtt_kernel_create() and the points as for bldtt_plan_create(). */
bldtt_status bldtt_sum(const char *kernel, double tolerance, int64_t source_count,
                       const double *sources, const double *strengths, int64_t target_count,
                       const double *targets, double *results);

/* ---- Contexts -------------------------------------------------------------------------------- */

/* The workers, and a cache of operators that plans share. */
typedef struct bldtt_context bldtt_context;

/* Starts StarPU, or joins it if the application or another context already has. Starting it sets
 * environment variables for a moment, and needs a folder for StarPU's timings. */
bldtt_status bldtt_context_create(bldtt_context **context);

/* The same under the named StarPU scheduler, whatever STARPU_SCHED says; NULL names none. Fails if
 * StarPU is already running under another. */
bldtt_status bldtt_context_create_with_scheduler(const char *scheduler, bldtt_context **context);

void bldtt_context_destroy(bldtt_context *context);

/* Runs on the thread that called the library. Warnings from the context's creation are delivered
 * when the callback is set. */
typedef void (*bldtt_warning_callback)(const char *message, void *user_data);
bldtt_status bldtt_context_set_warning_callback(bldtt_context *context,
                                                bldtt_warning_callback callback, void *user_data);

typedef enum bldtt_property {
    BLDTT_PROPERTY_CPU_WORKERS = 0,
    BLDTT_PROPERTY_CUDA_WORKERS = 1, /* a GPU counts once, however many streams it has */
    BLDTT_PROPERTY_OPENCL_WORKERS = 2,
    BLDTT_PROPERTY_MAX_CPU_WORKERS = 3, /* the cap that this StarPU was built with */
    BLDTT_PROPERTY_CORES = 4,           /* those that this process may use */
    BLDTT_PROPERTY_PACKAGES = 5,
    BLDTT_PROPERTY_NUMA_NODES = 6,
    BLDTT_PROPERTY_L1_BYTES = 7,
    BLDTT_PROPERTY_L2_BYTES = 8,
    BLDTT_PROPERTY_RANKS = 9,
    BLDTT_PROPERTY_RANK = 10
} bldtt_property;

bldtt_status bldtt_context_property(const bldtt_context *context, bldtt_property property,
                                    int64_t *value);

/* The scheduler in use; "avx512", "avx2" or "portable", which BLDTT_ISA can force; and StarPU's
 * version. Each is "" for a null context. */
const char *bldtt_context_scheduler(const bldtt_context *context);
const char *bldtt_context_isa(const bldtt_context *context);
const char *bldtt_context_starpu_version(const bldtt_context *context);

/* The device and the driver of each CUDA or OpenCL worker, for index 0, 1, ... until NULL. The
 * lines last as long as the context. They are for people, and their wording may change. */
const char *bldtt_context_device_description(const bldtt_context *context, int index);

/* StarPU's schedulers, for index 0, 1, ... until NULL. */
const char *bldtt_scheduler_name(int index);

/* ---- Kernels --------------------------------------------------------------------------------- */

typedef struct bldtt_kernel bldtt_kernel;

/* A built-in kernel, as "NAME[:P1[,P2]]": "coulomb", "yukawa:0.5". See docs/kernels.md. */
bldtt_status bldtt_kernel_create(const char *description, bldtt_kernel **kernel);

/* The built-in kernels, as "yukawa:KAPPA", for index 0, 1, ... until NULL. */
const char *bldtt_kernel_usage(int index);

enum bldtt_kernel_flag {
    /* Leave out pairs whose target and source coincide; the callback never sees one. */
    BLDTT_KERNEL_SINGULAR = 1,
    /* A batched kernel depends on target - source alone, which allows a much faster far field. */
    BLDTT_KERNEL_TRANSLATION_INVARIANT = 2
};

/* G = value(r). The functions are tabulated inside calls on a plan, on the calling thread, and so
 * must outlive the plans. `derivative` serves gradients and Hessians. What it does not give, the
 * table is differentiated for, which costs about three digits of double precision each time. The
 * function may have one kink or jump, as at the end of its support. */
typedef double (*bldtt_radial_function)(double r, void *user_data);
bldtt_status bldtt_kernel_create_radial(bldtt_radial_function value,
                                        bldtt_radial_function derivative, void *user_data,
                                        unsigned flags, bldtt_kernel **kernel);

/* Any other kernel. For each of `count` pairs, the callback reads a row of `targets` and a row of
 * `sources` and writes a row-major matrix of results x strengths to `values`. It returns 0, or
 * anything else to fail the call. It runs on several worker threads at once. It and its data must
 * outlive the plans. */
typedef int (*bldtt_batched_function)(int64_t count, const double *targets, const double *sources,
                                      double *values, void *user_data);
bldtt_status bldtt_kernel_create_batched(bldtt_batched_function function, void *user_data,
                                         int strength_count, int result_count, unsigned flags,
                                         bldtt_kernel **kernel);

void bldtt_kernel_destroy(bldtt_kernel *kernel);

/* The description that made it, or "radial" or "batched"; and its components for one right-hand
 * side, without derivatives. They are "" and 0 for a null kernel. */
const char *bldtt_kernel_name(const bldtt_kernel *kernel);
int bldtt_kernel_strength_count(const bldtt_kernel *kernel);
int bldtt_kernel_result_count(const bldtt_kernel *kernel);

typedef enum bldtt_field_kind {
    BLDTT_FIELD_SCALAR = 0,
    BLDTT_FIELD_VECTOR = 1,          /* x, y, z */
    BLDTT_FIELD_AXIAL_VECTOR = 2,    /* the same, but mirrored as a cross product is */
    BLDTT_FIELD_SYMMETRIC_TENSOR = 3 /* xx, yy, zz, xy, xz, yz */
} bldtt_field_kind;

/* One quantity among a kernel's strengths or results. Fields follow each other in a row, and each
 * takes double [components][parts]. Later versions may add members at the end. */
typedef struct bldtt_field {
    const char *name; /* "charge", "angular_velocity" */
    bldtt_field_kind kind;
    int components; /* 1, 3 or 6 */
    int parts;      /* 1 if it is real; 2 if it is complex, with the real part first */
} bldtt_field;

/* The fields, for index 0, 1, ... until NULL. They outlive the kernel. Those of a batched kernel
 * are real scalars, all named "component". */
const bldtt_field *bldtt_kernel_strength_field(const bldtt_kernel *kernel, int index);
const bldtt_field *bldtt_kernel_result_field(const bldtt_kernel *kernel, int index);

/* The highest order of the derivatives that a plan can add to the results: 2 for Hessians, 1 for
 * gradients, or 0. */
int bldtt_kernel_max_derivative_order(const bldtt_kernel *kernel);

/* 1 if G(x, y) is known to be the transpose of G(y, x), without conjugation; else 0. */
int bldtt_kernel_is_reciprocal(const bldtt_kernel *kernel);

/* ---- Options --------------------------------------------------------------------------------- */

typedef struct bldtt_options bldtt_options;

bldtt_status bldtt_options_create(bldtt_options **options);
void bldtt_options_destroy(bldtt_options *options);

/* The relative l2 error to stay within, also with a few huge results capped: see docs/accuracy.md.
 * It is 1e-6 by default. Undoes bldtt_options_set_parameters(). */
bldtt_status bldtt_options_set_tolerance(bldtt_options *options, double tolerance);

/* The paper's fitted tree in place of a tolerance: 0 < theta < 1, 1 <= degree <= BLDTT_MAX_DEGREE,
 * leaf_size >= 1. The error is then estimated but not bounded. */
bldtt_status bldtt_options_set_parameters(bldtt_options *options, double theta, int degree,
                                          int64_t leaf_size);

typedef enum bldtt_method {
    BLDTT_METHOD_AUTO = 0, /* the default: the best for the kernel and the size */
    BLDTT_METHOD_BLDTT = 1,
    BLDTT_METHOD_BLTC = 2,
    BLDTT_METHOD_CP_BLTC = 3,
    BLDTT_METHOD_FGT = 4, /* Gaussian kernels only */
    BLDTT_METHOD_DIRECT = 5,
    BLDTT_METHOD_FMM97 = 6, /* Coulomb, Yukawa, Helmholtz and Maxwell */
    BLDTT_METHOD_BARNES_HUT = 7,
    BLDTT_METHOD_CUSTOM = 8 /* a rule or an expansion of bldtt_methods.h, which `auto` takes too */
} bldtt_method;

bldtt_status bldtt_options_set_method(bldtt_options *options, bldtt_method method);

/* "auto", "bldtt", "bltc", "cp-bltc", "fgt", "direct", "fmm97", "barnes-hut", "custom"; NULL past
 * the last. */
const char *bldtt_method_name(int method);

typedef enum bldtt_check {
    BLDTT_CHECK_RETRY = 0,  /* the default: estimate the error; on a miss, tighten and repeat */
    BLDTT_CHECK_REPORT = 1, /* only estimate it, so that the plan stays one linear operator */
    BLDTT_CHECK_SKIP = 2
} bldtt_check;

bldtt_status bldtt_options_set_check(bldtt_options *options, bldtt_check check);

/* Follow each result by its x, y and z derivatives at the target. Values and gradients are each
 * held to the tolerance. See bldtt_kernel_max_derivative_order(). */
bldtt_status bldtt_options_set_gradient(bldtt_options *options, int enabled);

/* Follow each result by its gradient, and then by its second derivatives xx, yy, zz, xy, xz and yz,
 * which are held to the tolerance too. */
bldtt_status bldtt_options_set_hessian(bldtt_options *options, int enabled);

/* Sums over all images of the sources in a periodic cell, which has `count` vectors, as rows of x,
 * y, z. One makes a wire, two a slab, and none free space, which is the default. Points may lie
 * anywhere. The sum is Ewald's; docs/periodic.md has the conventions, and the kernels that are
 * served. */
bldtt_status bldtt_options_set_periodic(bldtt_options *options, int count, const double *vectors);

/* The same bits on every run and for any number of workers of one kind. */
bldtt_status bldtt_options_set_deterministic(bldtt_options *options, int enabled);

/* Hints: how many evaluations the plan will serve, and how many right-hand sides each will have.
 * Both are 1 by default. They steer the choice of method and parameters, and so change the speed
 * and, within the tolerance, the results. */
bldtt_status bldtt_options_set_workload(bldtt_options *options, int64_t evaluations,
                                        int64_t right_hand_sides);

/* Record each task, for bldtt_plan_write_trace() and bldtt_plan_write_graph(). */
bldtt_status bldtt_options_set_tracing(bldtt_options *options, int enabled);

/* Called on the evaluating thread about ten times a second, with the share of the work done; it
 * starts over when an evaluation repeats. A return other than 0 cancels. It and its data must
 * outlive the plans. */
typedef int (*bldtt_progress_callback)(double fraction, void *user_data);
bldtt_status bldtt_options_set_progress_callback(bldtt_options *options,
                                                 bldtt_progress_callback callback, void *user_data);

/* ---- Plans ----------------------------------------------------------------------------------- */

/* Trees, lists and operators for one geometry and one kernel. */
typedef struct bldtt_plan bldtt_plan;

/* Null `targets` with a `target_count` of BLDTT_TARGETS_ARE_SOURCES evaluates at the sources, which
 * is faster than passing a copy. Passing the same array twice does the same. */
#define BLDTT_TARGETS_ARE_SOURCES (-1)

/* Null `options` are the defaults. A null `context` gives the plan one of its own, which has no
 * callback to hear warnings. */
bldtt_status bldtt_plan_create(bldtt_context *context, const bldtt_kernel *kernel,
                               const bldtt_options *options, int64_t source_count,
                               const double *sources, int64_t target_count, const double *targets,
                               bldtt_plan **plan);

/* The same for the kernel "spline-coulomb", whose points each have a softening radius of 0 or more.
 * Null `target_radii` are the sources' if the targets are the sources, and otherwise 0. For any
 * other kernel both must be null. */
bldtt_status bldtt_plan_create_softened(bldtt_context *context, const bldtt_kernel *kernel,
                                        const bldtt_options *options, int64_t source_count,
                                        const double *sources, const double *source_radii,
                                        int64_t target_count, const double *targets,
                                        const double *target_radii, bldtt_plan **plan);

/* A plan for another kernel on the points of `model`, sharing its trees where both use the same
 * shape of tree. Null `options` takes those of `model`. */
bldtt_status bldtt_plan_create_like(const bldtt_plan *model, const bldtt_kernel *kernel,
                                    const bldtt_options *options, bldtt_plan **plan);

void bldtt_plan_destroy(bldtt_plan *plan);

/* `strengths` is sources x (right_hand_sides x bldtt_kernel_strength_count()), and `results` is
 * targets x (right_hand_sides x bldtt_plan_result_count()). In a build with CUDA, either may be in
 * a GPU's memory. The call then waits for that GPU's earlier work, on every stream, and the results
 * are complete when it returns. */
bldtt_status bldtt_plan_evaluate(bldtt_plan *plan, int64_t right_hand_sides,
                                 const double *strengths, double *results);

/* Copies between the host and a CUDA GPU's memory, in either direction, and waits as above. It is
 * for bindings to other languages, which need not link CUDA themselves. */
bldtt_status bldtt_gpu_copy(void *to, const void *from, int64_t bytes);

/* Results for one target and right-hand side: the kernel's, times 4 with gradients or 10 with
 * Hessians; 0 for NULL. They are the kernel's fields, each as double [components][parts][that
 * factor]. */
int bldtt_plan_result_count(const bldtt_plan *plan);

/* Moved or new points, in any number. Operators that still hold are kept. */
bldtt_status bldtt_plan_set_points(bldtt_plan *plan, int64_t source_count, const double *sources,
                                   int64_t target_count, const double *targets);
bldtt_status bldtt_plan_set_softened_points(bldtt_plan *plan, int64_t source_count,
                                            const double *sources, const double *source_radii,
                                            int64_t target_count, const double *targets,
                                            const double *target_radii);

/* Another periodic cell, for the points that the plan is given next. It cannot evaluate until then.
 */
bldtt_status bldtt_plan_set_periodic(bldtt_plan *plan, int count, const double *vectors);

/* The sources keep any radii, and other targets get radii of 0. */
bldtt_status bldtt_plan_set_targets(bldtt_plan *plan, int64_t target_count, const double *targets);

/* Makes the running evaluation return BLDTT_ERROR_CANCELLED, and does nothing if there is none.
 * Safe from any thread and from a signal handler. */
void bldtt_plan_cancel(bldtt_plan *plan);

/* The bytes that the plan will hold while it evaluates so many right-hand sides. */
bldtt_status bldtt_plan_memory_needed(const bldtt_plan *plan, int64_t right_hand_sides,
                                      int64_t *bytes);

/* ---- Statistics ------------------------------------------------------------------------------ */

/* The method that the plan chose; BLDTT_METHOD_AUTO only for a null plan. */
bldtt_method bldtt_plan_method(const bldtt_plan *plan);

typedef enum bldtt_statistic {
    /* Of the plan. */
    BLDTT_STAT_SOURCES = 0,
    BLDTT_STAT_TARGETS = 1,
    BLDTT_STAT_TOLERANCE = 2, /* NaN with explicit parameters */
    BLDTT_STAT_THETA = 3,     /* NaN unless the tree is fitted */
    BLDTT_STAT_DEGREE = 4,    /* the highest in use; 0 if there is no far field */
    BLDTT_STAT_LEAF_SIZE = 5,
    BLDTT_STAT_LEVELS = 6,
    BLDTT_STAT_SINGLE_PRECISION = 7, /* 1 if proxies are held in floats, else 0 */
    BLDTT_STAT_OPERATORS_BUILT = 8,  /* sets of them, since the plan was created */
    BLDTT_STAT_MEMORY_BYTES = 9,
    BLDTT_STAT_PLAN_SECONDS = 10, /* of the last call that took points */
    /* Of the last evaluation. */
    BLDTT_STAT_EVALUATE_SECONDS = 11,
    BLDTT_STAT_ERROR_ESTIMATE = 12,    /* the worst right-hand side's; NaN if not checked */
    BLDTT_STAT_AT_ROUNDING_FLOOR = 13, /* 1 if cancellation put the tolerance below rounding */
    BLDTT_STAT_ATTEMPTS = 14,
    BLDTT_STAT_KERNEL_EVALUATIONS = 15, /* target-source pairs, proxies included */
    BLDTT_STAT_IDLE_SHARE = 16,         /* of the workers' time, from 0 to 1 */
    BLDTT_STAT_BYTES_MOVED = 17,        /* between memory nodes; NaN under STARPU_BUS_STATS */
    BLDTT_STAT_MISSED_TOLERANCE = 18, /* 1 if the check found a miss that rounding cannot excuse */
    /* The median and the 99th percentile of |error| / |result| over the targets, from the check's
     * sample, for the worst right-hand side; NaN if not checked. The tolerance bounds neither. */
    BLDTT_STAT_MEDIAN_ERROR = 19,
    BLDTT_STAT_P99_ERROR = 20
} bldtt_statistic;

bldtt_status bldtt_plan_statistic(const bldtt_plan *plan, bldtt_statistic statistic, double *value);

typedef enum bldtt_operation {
    BLDTT_OPERATION_SOURCE_TO_PROXY = 0,
    BLDTT_OPERATION_PROXY_MERGE = 1,
    BLDTT_OPERATION_PP = 2,
    BLDTT_OPERATION_PC = 3,
    BLDTT_OPERATION_CP = 4,
    BLDTT_OPERATION_CC = 5,
    BLDTT_OPERATION_PROXY_TO_CHILD = 6,
    BLDTT_OPERATION_PROXY_TO_TARGET = 7
} bldtt_operation;

/* "source_to_proxy", "proxy_merge", "pp", ...; NULL past the last. */
const char *bldtt_operation_name(int operation);

typedef enum bldtt_measure {
    BLDTT_MEASURE_CPU_TASKS = 0,
    BLDTT_MEASURE_CUDA_TASKS = 1,
    BLDTT_MEASURE_OPENCL_TASKS = 2,
    BLDTT_MEASURE_SECONDS = 3, /* summed over the workers */
    BLDTT_MEASURE_WORK = 4     /* kernel evaluations, or multiply-adds where there are none */
} bldtt_measure;

/* What one operation did in the last evaluation. */
bldtt_status bldtt_plan_measure(const bldtt_plan *plan, bldtt_operation operation,
                                bldtt_measure measure, double *value);

/* The last evaluation's schedule (.json for Perfetto, or an .svg Gantt chart) and its task graph
 * (.dot). Both need bldtt_options_set_tracing(). */
bldtt_status bldtt_plan_write_trace(const bldtt_plan *plan, const char *path);
bldtt_status bldtt_plan_write_graph(const bldtt_plan *plan, const char *path);

#ifdef __cplusplus
}
#endif

#endif
