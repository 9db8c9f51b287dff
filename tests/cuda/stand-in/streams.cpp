/* Streams and events. Work is put off until someone waits for it, so a missing wait shows. */
#include "stand_in.h"

#include <atomic>
#include <deque>
#include <map>
#include <memory>
#include <mutex>

using namespace stand_in;

struct CUstream_st : std::enable_shared_from_this<CUstream_st> {
    const int device = current_device();
    std::mutex mutex;
    std::deque<std::function<void()>> waiting;
    std::atomic<size_t> queued = 0, done = 0;

    void finish(size_t count)
    {
        if (done >= count)
            return;
        std::lock_guard lock(mutex);
        for (; done < count; done++) {
            waiting.front()();
            waiting.pop_front();
        }
    }
};

struct CUevent_st {
    std::shared_ptr<CUstream_st> stream;
    size_t position;
    int queries;
};

static std::mutex streams_mutex;
static auto &streams = *new std::map<cudaStream_t, std::shared_ptr<CUstream_st>>;

int stand_in::device_of(cudaStream_t stream)
{
    return stream ? stream->device : current_device();
}

/* StarPU's streams do not block, so the default stream need not wait for them. */
void stand_in::enqueue(cudaStream_t stream, std::function<void()> work)
{
    if (!stream)
        return work();
    std::lock_guard lock(stream->mutex);
    stream->waiting.push_back(std::move(work));
    stream->queued++;
}

void stand_in::finish_all_on(int device)
{
    std::unique_lock lock(streams_mutex);
    const auto all = streams;
    lock.unlock();
    for (const auto &[stream, owner] : all)
        if (stream->device == device)
            cudaStreamSynchronize(stream);
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned)
{
    const auto created = std::make_shared<CUstream_st>();
    std::lock_guard lock(streams_mutex);
    *stream = created.get();
    streams[*stream] = created;
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    if (stream)
        stream->finish(stream->queued);
    return cudaSuccess;
}

cudaError_t cudaStreamQuery(cudaStream_t stream)
{
    return cudaStreamSynchronize(stream);
}

cudaError_t cudaStreamDestroy(cudaStream_t stream)
{
    cudaStreamSynchronize(stream);
    std::lock_guard lock(streams_mutex);
    return streams.erase(stream) ? cudaSuccess : fail(cudaErrorInvalidResourceHandle);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned)
{
    *event = new CUevent_st{};
    return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event)
{
    delete event;
    return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    *event = stream ? CUevent_st{stream->shared_from_this(), stream->queued, 0} : CUevent_st{};
    return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event)
{
    if (event->stream)
        event->stream->finish(event->position);
    return cudaSuccess;
}

/* Not ready at first, so that StarPU goes on to queue more. */
cudaError_t cudaEventQuery(cudaEvent_t event)
{
    return event->queries++ < 2 ? cudaErrorNotReady : cudaEventSynchronize(event);
}
