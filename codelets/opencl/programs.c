#include "programs.h"

#include "base/error.h"
#include "base/memory.h"
#include "kernels/table.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

_Static_assert(MAX_SOURCE_BLOCKS == 32, "entry.cl lists the source blocks");

struct built {
    cl_command_queue queue;
    struct program program;
    cl_kernel kernel;
    struct built *next;
};

/* The list only grows at its head, so a worker can read it while a slow build holds the mutex. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct built *_Atomic first;
static int references;
static _Atomic pid_t owner;

void opencl_programs_retain(void)
{
    pthread_mutex_lock(&mutex);
    references++;
    owner = getpid();
    pthread_mutex_unlock(&mutex);
}

void opencl_programs_release(void)
{
    if (owner != getpid())
        return; /* a driver does not survive a fork */
    pthread_mutex_lock(&mutex);
    for (references--; references == 0 && first;) {
        struct built *built = first;
        first = built->next;
        clReleaseKernel(built->kernel);
        memory_free(built);
    }
    pthread_mutex_unlock(&mutex);
}

static bldtt_status checked(cl_int code, const char *action)
{
    if (code == CL_SUCCESS)
        return BLDTT_OK;
    const bool memory = code == CL_OUT_OF_HOST_MEMORY || code == CL_MEM_OBJECT_ALLOCATION_FAILURE;
    return FAIL(memory ? BLDTT_ERROR_MEMORY : BLDTT_ERROR_RUNTIME, "OpenCL could not %s: error %d",
                action, code);
}

/* ---- Building -------------------------------------------------------------------------------- */

enum { OPTIONS_SIZE = 512 };

#define AS_BODY(name, memory) {#name, #memory},
static const struct {
    const char *name, *memory;
} bodies[] = {EACH_FAR_BODY(AS_BODY) AS_BODY(pairs, pair_memory)};

#define AS_NAME(name, ...) #name,
static const char *const forms[] = {EACH_FORM(AS_NAME)}, *const formulas[] = {EACH_KERNEL(AS_NAME)};

/* Without -w, some compilers print their count of warnings. */
static void write_options(const struct program *program, char options[OPTIONS_SIZE])
{
    const int length =
        snprintf(options, OPTIONS_SIZE,
                 "-w -cl-std=CL1.2 -DBLDTT_MAX_DEGREE=%d -Dreal=%s -DBODY=%s -DMEMORY=%s",
                 BLDTT_MAX_DEGREE, program->single ? "float" : "double", bodies[program->body].name,
                 bodies[program->body].memory);
    if (program->body != BODY_pairs)
        return;
    const bool tabulated = program->formula == FORMULA_radial; /* and then any terms will do */
    const char *form = forms[program->form];
    snprintf(options + length, OPTIONS_SIZE - length,
             " -DTABULATED=%d -DSOFTENED=%d -Dbuiltin_terms=%s_terms -Dapply_form=%s_form "
             "-DSTRENGTHS=STRENGTHS_%s -DRESULTS=RESULTS_%s -DRHS=%d",
             tabulated, program->formula == FORMULA_spline_coulomb,
             formulas[tabulated ? 0 : program->formula], form, form, form, program->rhs_together);
}

static bldtt_status build_failure(cl_program compiled, cl_device_id device, cl_int code)
{
    size_t size = 0;
    clGetProgramBuildInfo(compiled, device, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
    char *log = memory_new_zeroed(size + 1, 1);
    if (log)
        clGetProgramBuildInfo(compiled, device, CL_PROGRAM_BUILD_LOG, size, log, NULL);
    error_set_message("OpenCL could not build a program: error %d. STARPU_NOPENCL=0 leaves its "
                      "devices out. %s",
                      code, log ? log : "");
    memory_free(log);
    return BLDTT_ERROR_RUNTIME;
}

static bldtt_status build(cl_command_queue queue, const struct program *program, cl_kernel *kernel)
{
    cl_context context;
    cl_device_id device;
    TRY(checked(clGetCommandQueueInfo(queue, CL_QUEUE_CONTEXT, sizeof(cl_context), &context, NULL),
                "find a context"));
    TRY(checked(clGetCommandQueueInfo(queue, CL_QUEUE_DEVICE, sizeof(cl_device_id), &device, NULL),
                "find a device"));
    cl_int code;
    cl_program compiled = clCreateProgramWithSource(context, opencl_source_lines,
                                                    (const char **)opencl_source, NULL, &code);
    TRY(checked(code, "read a program"));

    char options[OPTIONS_SIZE];
    write_options(program, options);
    code = clBuildProgram(compiled, 1, &device, options, NULL, NULL);
    bldtt_status status = code == CL_SUCCESS ? BLDTT_OK : build_failure(compiled, device, code);
    if (status == BLDTT_OK) {
        *kernel = clCreateKernel(compiled, "run", &code);
        status = checked(code, "create a kernel");
    }
    clReleaseProgram(compiled); /* the kernel keeps it */
    return status;
}

static cl_kernel find(cl_command_queue queue, const struct program *wanted)
{
    for (const struct built *built = first; built; built = built->next) {
        const struct program *known = &built->program;
        if (built->queue == queue && known->body == wanted->body &&
            known->single == wanted->single && known->formula == wanted->formula &&
            known->form == wanted->form && known->rhs_together == wanted->rhs_together)
            return built->kernel;
    }
    return NULL;
}

static bldtt_status add(cl_command_queue queue, const struct program *program)
{
    struct built *built = memory_new(1, sizeof *built);
    if (!built)
        return FAIL_MEMORY("an OpenCL program");
    *built = (struct built){queue, *program, NULL, first};
    const bldtt_status status = build(queue, program, &built->kernel);
    if (status == BLDTT_OK)
        first = built;
    else
        memory_free(built);
    return status;
}

bldtt_status opencl_build(cl_command_queue queue, const struct program *program)
{
    if (find(queue, program))
        return BLDTT_OK;
    pthread_mutex_lock(&mutex);
    const bldtt_status status = find(queue, program) ? BLDTT_OK : add(queue, program);
    pthread_mutex_unlock(&mutex);
    return status;
}

/* ---- Launching ------------------------------------------------------------------------------- */

static cl_int set_arguments(cl_kernel kernel, const struct device_job *job)
{
    cl_mem buffers[sizeof job->buffers / sizeof(cl_mem)];
    memcpy(buffers, &job->buffers, sizeof buffers);
    cl_int code = clSetKernelArg(kernel, 0, sizeof job->launch, &job->launch);
    for (size_t i = 0; i < sizeof buffers / sizeof(cl_mem) && code == CL_SUCCESS; i++)
        code = clSetKernelArg(kernel, 1 + i, sizeof(cl_mem), &buffers[i]);
    return code;
}

bldtt_status opencl_enqueue(const struct device_job *job, cl_command_queue queue)
{
    static const cl_uint zero = 0;
    if (job->clear_bytes)
        TRY(checked(clEnqueueFillBuffer(queue, job->buffers.target.values, &zero, sizeof zero, 0,
                                        job->clear_bytes, 0, NULL, NULL),
                    "clear a block"));
    if (job->thread_blocks == 0)
        return BLDTT_OK;
    TRY(opencl_build(queue, &job->program));
    cl_kernel kernel = find(queue, &job->program);
    TRY(checked(set_arguments(kernel, job), "set a kernel's arguments"));
    const size_t local = THREADS, global = local * job->thread_blocks;
    return checked(clEnqueueNDRangeKernel(queue, kernel, 1, NULL, &global, &local, 0, NULL, NULL),
                   "launch a kernel");
}
