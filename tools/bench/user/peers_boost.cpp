// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <boost/lockfree/queue.hpp>
#include <boost/lockfree/spsc_queue.hpp>
#include <boost/lockfree/stack.hpp>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

template <Object Linked>
class linked {
public:
    bool push(u64 item) { return items_.push(item); }
    std::optional<u64> try_pop()
    {
        return popped_by([this](u64& item) { return items_.pop(item); });
    }

private:
    Linked items_{ring_capacity};
};

class boost_ring {
public:
    bool try_push(u64 item) { return items_.push(item); }
    std::optional<u64> try_pop()
    {
        return popped_by([this](u64& item) { return items_.pop(item); });
    }

private:
    boost::lockfree::spsc_queue<u64, boost::lockfree::capacity<ring_capacity>> items_;
};

struct stack : linked<boost::lockfree::stack<u64>> {};
struct boost_queue : linked<boost::lockfree::queue<u64>> {};

const peer_registration boost_peers{
    peer<stack, kind::stack, lock_free>("boost_stack", "boost::lockfree::stack"),
    peer<boost_queue, kind::queue, lock_free | fifo>("boost_queue", "boost::lockfree::queue"),
    peer<boost_ring, kind::queue, lock_free | fifo | one_to_one>("boost_spsc_queue", "boost::lockfree::spsc_queue"),
};

} // namespace
} // namespace ksync::detail::bench
