/* Device memory, pinned memory and copies. Every range is checked against its allocation. */
#include "stand_in.h"

#include <cstring>
#include <map>
#include <mutex>

using namespace stand_in;

namespace
{

struct ranges {
    struct range {
        size_t bytes;
        int device;
    };
    std::mutex mutex;
    std::map<const char *, range> by_start;

    bool add(const void *start, size_t bytes)
    {
        std::lock_guard lock(mutex);
        return by_start.insert({(const char *)start, {bytes, current_device()}}).second;
    }

    bool remove(const void *start)
    {
        std::lock_guard lock(mutex);
        return by_start.erase((const char *)start);
    }

    int device_holding(const void *address, size_t bytes)
    {
        std::lock_guard lock(mutex);
        const auto after = by_start.upper_bound((const char *)address);
        if (after == by_start.begin())
            return NO_DEVICE;
        const auto &[start, range] = *std::prev(after);
        return (const char *)address + bytes <= start + range.bytes ? range.device : NO_DEVICE;
    }
};

/* Never destroyed, since StarPU may be shut down by a handler at exit. */
ranges &allocated = *new ranges, &pinned = *new ranges;

cudaError_t copy(void *to, int to_device, const void *from, int from_device, size_t bytes,
                 cudaStream_t stream)
{
    if (device_holding(to, bytes) != to_device || device_holding(from, bytes) != from_device)
        return fail(cudaErrorInvalidValue);
    enqueue(stream, [=] { memcpy(to, from, bytes); });
    return cudaSuccess;
}

} // namespace

int stand_in::device_holding(const void *address, size_t bytes)
{
    return allocated.device_holding(address, bytes);
}

void stand_in::free_all_on(int device)
{
    std::lock_guard lock(allocated.mutex);
    for (auto next = allocated.by_start.begin(); next != allocated.by_start.end();) {
        const auto entry = next++;
        if (entry->second.device == device) {
            free((void *)entry->first);
            allocated.by_start.erase(entry);
        }
    }
}

cudaError_t cudaMemGetInfo(size_t *available, size_t *total)
{
    std::lock_guard lock(allocated.mutex);
    *available = *total = DEVICE_BYTES;
    for (const auto &[start, range] : allocated.by_start)
        *available -= range.device == current_device() ? range.bytes : 0;
    return cudaSuccess;
}

/* New memory reads as NaN. */
cudaError_t cudaMalloc(void **memory, size_t bytes)
{
    if (posix_memalign(memory, 256, bytes) != 0)
        return fail(cudaErrorMemoryAllocation);
    allocated.add(memset(*memory, 0xff, bytes), bytes);
    return cudaSuccess;
}

cudaError_t cudaFree(void *memory)
{
    if (!memory)
        return cudaSuccess;
    finish_all_on(device_holding(memory, 0));
    if (!allocated.remove(memory))
        return fail(cudaErrorInvalidValue);
    free(memory);
    return cudaSuccess;
}

cudaError_t cudaHostRegister(void *memory, size_t bytes, unsigned)
{
    return pinned.add(memory, bytes) ? cudaSuccess : fail(cudaErrorHostMemoryAlreadyRegistered);
}

cudaError_t cudaHostUnregister(void *memory)
{
    return pinned.remove(memory) ? cudaSuccess : fail(cudaErrorHostMemoryNotRegistered);
}

cudaError_t cudaHostAlloc(void **memory, size_t bytes, unsigned flags)
{
    *memory = malloc(bytes);
    return *memory ? cudaHostRegister(*memory, bytes, flags) : fail(cudaErrorMemoryAllocation);
}

cudaError_t cudaFreeHost(void *memory)
{
    const cudaError_t error = cudaHostUnregister(memory);
    if (error == cudaSuccess)
        free(memory);
    return error;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *address)
{
    *attributes = {};
    if ((attributes->device = allocated.device_holding(address, 1)) != NO_DEVICE)
        attributes->type = cudaMemoryTypeDevice;
    else if ((attributes->device = pinned.device_holding(address, 1)) != NO_DEVICE)
        attributes->type = cudaMemoryTypeHost;
    return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    const int device = device_holding(kind == cudaMemcpyDeviceToHost ? from : to, bytes);
    if (device == NO_DEVICE)
        return fail(cudaErrorInvalidValue);
    return copy(to, kind == cudaMemcpyDeviceToHost ? NO_DEVICE : device, from,
                kind == cudaMemcpyHostToDevice ? NO_DEVICE : device, bytes, stream);
}

cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind)
{
    return cudaMemcpyAsync(to, from, bytes, kind, nullptr);
}

cudaError_t cudaMemcpyPeerAsync(void *to, int to_device, const void *from, int from_device,
                                size_t bytes, cudaStream_t stream)
{
    return copy(to, to_device, from, from_device, bytes, stream);
}

cudaError_t cudaMemcpyPeer(void *to, int to_device, const void *from, int from_device, size_t bytes)
{
    return copy(to, to_device, from, from_device, bytes, nullptr);
}

cudaError_t cudaMemsetAsync(void *memory, int value, size_t bytes, cudaStream_t stream)
{
    if (device_holding(memory, bytes) != device_of(stream))
        return fail(cudaErrorInvalidValue);
    enqueue(stream, [=] { memset(memory, value, bytes); });
    return cudaSuccess;
}

cudaError_t cudaMemset(void *memory, int value, size_t bytes)
{
    return cudaMemsetAsync(memory, value, bytes, nullptr);
}
