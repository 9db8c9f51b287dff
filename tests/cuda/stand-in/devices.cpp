/* Devices and errors. STAND_IN_GPUS says how many devices there are. */
#include "stand_in.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <utility>

using namespace stand_in;

static thread_local int current;
static thread_local cudaError_t last_error;
static std::atomic<bool> peers[MOST_DEVICES][MOST_DEVICES];

static int device_count()
{
    const char *count = getenv("STAND_IN_GPUS");
    return count ? std::clamp<int>(atoi(count), 0, MOST_DEVICES) : 1;
}

static bool exists(int device)
{
    return device >= 0 && device < device_count();
}

int stand_in::current_device()
{
    return current;
}

cudaError_t stand_in::fail(cudaError_t error)
{
    return last_error = error;
}

cudaError_t cudaGetLastError()
{
    return std::exchange(last_error, cudaSuccess);
}

cudaError_t cudaDriverGetVersion(int *version)
{
    *version = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaRuntimeGetVersion(int *version)
{
    return cudaDriverGetVersion(version);
}

cudaError_t cudaGetDeviceCount(int *count)
{
    *count = device_count();
    return *count ? cudaSuccess : fail(cudaErrorNoDevice);
}

cudaError_t cudaGetDevice(int *device)
{
    *device = current;
    return exists(current) ? cudaSuccess : fail(cudaErrorNoDevice);
}

cudaError_t cudaSetDevice(int device)
{
    if (!exists(device))
        return fail(cudaErrorInvalidDevice);
    current = device;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
    if (!exists(device))
        return fail(cudaErrorInvalidDevice);
    *properties = {};
    strcpy(properties->name, "stand-in, not a GPU");
    properties->totalGlobalMem = DEVICE_BYTES;
    properties->major = 8;
    properties->multiProcessorCount = 1;
    properties->concurrentKernels = properties->unifiedAddressing = 1;
    properties->asyncEngineCount = 2;
    properties->pciBusID = device + 1;
    return cudaSuccess;
}

/* StarPU asks only for the compute mode, and 0 is the default one. */
cudaError_t cudaDeviceGetAttribute(int *value, cudaDeviceAttr, int device)
{
    *value = 0;
    return exists(device) ? cudaSuccess : fail(cudaErrorInvalidDevice);
}

cudaError_t cudaDeviceCanAccessPeer(int *can, int device, int peer)
{
    *can = device != peer;
    return cudaSuccess;
}

cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned)
{
    return peers[current][peer].exchange(true) ? fail(cudaErrorPeerAccessAlreadyEnabled)
                                               : cudaSuccess;
}

cudaError_t cudaDeviceSynchronize()
{
    finish_all_on(current);
    return cudaSuccess;
}

cudaError_t cudaDeviceReset()
{
    finish_all_on(current);
    free_all_on(current);
    for (int peer = 0; peer < MOST_DEVICES; peer++)
        peers[current][peer] = peers[peer][current] = false;
    return cudaSuccess;
}
