/* Runs a kernel, one thread block at a time. Each thread is a fiber that runs from one barrier to
 * the next. Every other launch takes blocks and threads backwards, so a missing barrier shows. */
#undef _FORTIFY_SOURCE /* whose longjmp() refuses to change stacks */

#include "stand_in.h"

#include "device/program.h"

#include <atomic>
#include <csetjmp>
#include <cstdint>
#include <memory>
#include <ucontext.h>

using namespace stand_in;

__thread uint3 threadIdx, blockIdx;

namespace
{

/* What every kernel of enqueue.cu takes. */
struct argument {
    struct launch launch;
    device_buffers buffers;
};

enum { STACK_BYTES = 65 << 10, RETURNED = -1 };

struct fiber {
    jmp_buf resume;
    int barrier; /* the line at which it waits */
    char stack[STACK_BYTES];
};

struct thread_block {
    jmp_buf scheduler;
    void (*kernel)(argument);
    const argument *task;
    fiber fibers[THREADS];
};

__thread thread_block *block;

/* swapcontext() would make a system call each time. */
[[gnu::noinline]] void switch_stacks(jmp_buf from, jmp_buf to)
{
    if (!_setjmp(from))
        _longjmp(to, 1);
}

} // namespace

void stand_in_barrier(int line)
{
    fiber &self = block->fibers[threadIdx.x];
    self.barrier = line;
    switch_stacks(self.resume, block->scheduler);
}

static void serve_launches()
{
    for (;;) {
        stand_in_barrier(RETURNED);
        block->kernel(*block->task);
    }
}

[[gnu::noinline]] static void start(fiber &fiber)
{
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {.ss_sp = fiber.stack, .ss_flags = 0, .ss_size = STACK_BYTES};
    makecontext(&context, serve_launches, 0);
    if (!_setjmp(block->scheduler))
        setcontext(&context);
}

static void start_fibers_once()
{
    static thread_local std::unique_ptr<thread_block> owner;
    if (owner)
        return;
    owner.reset(block = new thread_block);
    for (threadIdx.x = 0; threadIdx.x < THREADS; threadIdx.x++)
        start(block->fibers[threadIdx.x]);
}

static void run_thread_block(bool backwards)
{
    do {
        for (unsigned i = 0; i < THREADS; i++) {
            threadIdx.x = backwards ? THREADS - 1 - i : i;
            switch_stacks(block->scheduler, block->fibers[threadIdx.x].resume);
        }
        for (const fiber &fiber : block->fibers)
            require(fiber.barrier == block->fibers[0].barrier,
                    "the threads of a block wait at different barriers");
    } while (block->fibers[0].barrier != RETURNED);
}

static void run(const void *kernel, unsigned blocks, const argument &task)
{
    static std::atomic<unsigned> launches;
    const bool backwards = launches++ % 2;
    start_fibers_once();
    block->kernel = (void (*)(argument))kernel;
    block->task = &task;
    for (unsigned i = 0; i < blocks; i++) {
        blockIdx.x = backwards ? blocks - 1 - i : i;
        run_thread_block(backwards);
    }
}

static void check_buffer(const void *buffer)
{
    require(!buffer || device_holding(buffer, 1) == current_device(),
            "a kernel was given memory that is not its device's");
    require((uintptr_t)buffer % 16 == 0, "a kernel was given misaligned memory");
}

static void check_buffers(const device_buffers &buffers)
{
    for (const void *buffer : {buffers.list, buffers.operators, buffers.reactions,
                               buffers.target.geometry, buffers.target.values})
        check_buffer(buffer);
    for (const auto &source : buffers.sources) {
        check_buffer(source.geometry);
        check_buffer(source.values);
    }
}

cudaError_t cudaLaunchKernel(const void *kernel, dim3 grid, dim3 threads, void **arguments, size_t,
                             cudaStream_t stream)
{
    if (!kernel)
        return fail(cudaErrorInvalidDeviceFunction);
    if (grid.x == 0 || grid.x > INT32_MAX || grid.y * grid.z != 1 || threads.x != THREADS)
        return fail(cudaErrorInvalidConfiguration);
    if (device_of(stream) != current_device())
        return fail(cudaErrorInvalidResourceHandle);
    const argument task = *(const argument *)arguments[0];
    check_buffers(task.buffers);
    enqueue(stream, [=] { run(kernel, grid.x, task); });
    return cudaSuccess;
}
