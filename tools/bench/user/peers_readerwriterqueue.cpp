// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <readerwriterqueue/readerwriterqueue.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

class moodycamel_ring {
public:
    bool try_push(u64 item) { return items_.try_enqueue(item); }
    std::optional<u64> try_pop()
    {
        return popped_by([this](u64& item) { return items_.try_dequeue(item); });
    }

private:
    moodycamel::ReaderWriterQueue<u64> items_{ring_capacity};
};

const peer_registration readerwriterqueue_peers{
    peer<moodycamel_ring, kind::queue, lock_free | fifo | one_to_one>("moodycamel_spsc_queue", "ReaderWriterQueue"),
};

} // namespace
} // namespace ksync::detail::bench
