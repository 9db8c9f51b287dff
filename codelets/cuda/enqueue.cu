/* The device text is plain C. Including it inside a class template makes each of its variants. */
#include "cuda/enqueue.h"

#include "device/task.h"
#include "kernels/piecewise.h"
#include "kernels/table.h"

#include <string.h>

namespace
{

template <typename real> struct far_text {
#include "device/far.h"
};

constexpr form_shape shapes[] = {EACH_FORM(AS_SHAPE)};

template <typename real, int FORMULA, int FORM, int RHS> struct pair_text {
    typedef real number;
    static constexpr bool TABULATED = FORMULA == FORMULA_radial;
    static constexpr bool SOFTENED = FORMULA == FORMULA_spline_coulomb;
    static constexpr int STRENGTHS = shapes[FORM].strengths, RESULTS = shapes[FORM].results;
#include "kernel_formulas.h"

    DEVICE terms builtin_terms(struct pair pair)
    {
#define AS_TERMS(name, ...) FORMULA == FORMULA_##name ? name##_terms(pair):
        return EACH_KERNEL(AS_TERMS) terms{};
    }

    DEVICE void apply_form(terms t, const real *d, const real *strengths, real *results)
    {
#define AS_CALL(name, ...)                                                                         \
    if constexpr (FORM == FORM_##name)                                                             \
        name##_form(t, d, strengths, results);
        EACH_FORM(AS_CALL)
    }

#include "device/pairs.h"
#include "device/radial.h"
};

/* The task stays in the constant bank, although the text takes its address. Asking for one resident
 * thread block keeps ptxas from spilling registers to fit in another. */
#define AS_KERNEL(body, memory_type)                                                               \
    template <typename text>                                                                       \
    __global__ __launch_bounds__(THREADS, 1) void body(const __grid_constant__ device_task task)   \
    {                                                                                              \
        __shared__ __align__(16) typename text::memory_type memory;                                \
        text::body(&task, &memory);                                                                \
    }
EACH_FAR_BODY(AS_KERNEL)
AS_KERNEL(pairs, pair_memory)

typedef void (*kernel_pointer)(device_task);

/* Looks among the forms from FORM to LAST. */
template <typename real, int FORMULA, int FORM, int LAST>
kernel_pointer pair_kernel(const program &wanted)
{
    if constexpr (FORM < LAST)
        if (wanted.form != FORM)
            return pair_kernel<real, FORMULA, FORM + 1, LAST>(wanted);
    constexpr int together = RHS_TOGETHER(shapes[FORM].strengths, shapes[FORM].results);
    return wanted.rhs_together > 1 ? pairs<pair_text<real, FORMULA, FORM, together>>
                                   : pairs<pair_text<real, FORMULA, FORM, 1>>;
}

template <typename real> kernel_pointer kernel_of(const program &wanted)
{
#define TRY_BODY(name, memory_type)                                                                \
    if (wanted.body == BODY_##name)                                                                \
        return name<far_text<real>>;
    EACH_FAR_BODY(TRY_BODY)
#define TRY_FORMULA(name, form, order, ...)                                                        \
    if (wanted.formula == FORMULA_##name)                                                          \
        return pair_kernel<real, FORMULA_##name, FORM_##form, FORM_##form + (order)>(wanted);
    EACH_KERNEL(TRY_FORMULA)
    TRY_FORMULA(radial, scalar, MAX_DERIVATIVE_ORDER, )
    return nullptr;
}

cudaError_t launch_job(const device_job *job, cudaStream_t stream)
{
    device_task task;
    task.launch = job->launch;
    static_assert(sizeof task == sizeof task.launch + sizeof job->buffers, "the same pointers");
    memcpy((char *)&task + sizeof task.launch, &job->buffers, sizeof job->buffers);
    void *arguments[] = {&task};
    const kernel_pointer kernel =
        job->program.single ? kernel_of<float>(job->program) : kernel_of<double>(job->program);
    return cudaLaunchKernel((const void *)kernel, job->thread_blocks, THREADS, arguments, 0,
                            stream);
}

} // namespace

const char *cuda_enqueue(const struct device_job *job, void *stream)
{
    cudaError_t error = cudaSuccess;
    if (job->clear_bytes)
        error =
            cudaMemsetAsync(job->buffers.target.values, 0, job->clear_bytes, (cudaStream_t)stream);
    if (error == cudaSuccess && job->thread_blocks)
        error = launch_job(job, (cudaStream_t)stream);
    if (error == cudaSuccess)
        return nullptr;
    cudaGetLastError(); /* or StarPU, or the application, would take it for its own */
    return cudaGetErrorString(error);
}
