// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <concurrentqueue/concurrentqueue.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

class moodycamel_queue {
public:
    /// With tokens, which is its fastest way.
    class user {
    public:
        explicit user(moodycamel_queue& shared) : items_(shared.items_), producer_(items_), consumer_(items_) {}

        bool push(u64 item) { return items_.enqueue(producer_, item); }
        std::optional<u64> try_pop()
        {
            return popped_by([this](u64& item) { return items_.try_dequeue(consumer_, item); });
        }

    private:
        moodycamel::ConcurrentQueue<u64>& items_;
        moodycamel::ProducerToken producer_;
        moodycamel::ConsumerToken consumer_;
    };

private:
    moodycamel::ConcurrentQueue<u64> items_{4 * ring_capacity};
};

const peer_registration concurrentqueue_peers{
    peer<moodycamel_queue, kind::queue, lock_free>("moodycamel_queue",
                                                   "ConcurrentQueue, which is FIFO for each producer only"),
};

} // namespace
} // namespace ksync::detail::bench
