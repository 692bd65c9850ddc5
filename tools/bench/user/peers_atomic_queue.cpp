// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <atomic_queue/atomic_queue.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

template <bool OneToOne>
class ring {
public:
    static constexpr std::size_t capacity() noexcept { return ring_capacity; }

    bool try_push(u64 item) noexcept { return items_.try_push(item); }
    std::optional<u64> try_pop() noexcept
    {
        return popped_by([this](u64& item) { return items_.try_pop(item); });
    }

private:
    static constexpr u64 no_item = ~u64{0};

    // Spreading neighbours over cache lines helps only where several threads are at one end.
    atomic_queue::AtomicQueue<u64, ring_capacity, no_item, !OneToOne, true, false, OneToOne> items_;
};

const peer_registration atomic_queue_peers{
    peer<ring<false>, kind::queue, fifo>("atomic_queue", "Egorushkin's bounded ring"),
    peer<ring<true>, kind::queue, fifo | one_to_one>("atomic_queue_spsc",
                                                     "the same, for one producer and one consumer"),
};

} // namespace
} // namespace ksync::detail::bench
