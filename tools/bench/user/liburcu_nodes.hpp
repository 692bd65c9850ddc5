// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>
#include <optional>

#include "liburcu_inline.hpp"

#define RCU_MEMBARRIER
#include <urcu.h>

// The inline forms of its stack and queue are not valid C++, so they are calls into its library.
#undef _LGPL_SOURCE

// What liburcu's structures need around them, on its memb flavour.
namespace ksync::detail::bench::liburcu {

/// A node may be used again only after a grace period, so each goes back to the allocator.
template <Object Link, Object Key = u32, Object Item = u64>
struct node {
    node(const Key& own_key, const Item& own_item) : link{}, key(own_key), item(own_item), head{} {}

    Link link;
    Key key;
    Item item;
    ::rcu_head head;

    static node* of(Link* linked) noexcept { return reinterpret_cast<node*>(linked); }
};

class registered_thread : non_movable {
public:
    registered_thread() noexcept
    {
        // The thread that starts the workers gets here first, so the callback thread inherits no worker's affinity.
        get_default_call_rcu_data();
        rcu_register_thread();
    }

    ~registered_thread()
    {
        ::rcu_barrier();
        rcu_unregister_thread();
    }

    template <Object Node>
    static void reclaim_later(Node* old) noexcept
    {
        call_rcu(&old->head, [](::rcu_head* head) { destroy(caa_container_of(head, Node, head)); });
    }

    template <Object Node>
    void retire(Node* old) noexcept
    {
        reclaim_later(old);
        // Otherwise a long window could use up all memory.
        if (++retired_ % 1000000 == 0)
            ::rcu_barrier();
    }

    template <Object Link>
    std::optional<u64> item_of(Link* popped) noexcept
    {
        if (!popped)
            return std::nullopt;
        const u64 item = node<Link>::of(popped)->item;
        retire(node<Link>::of(popped));
        return item;
    }

private:
    u64 retired_ = 0;
};

template <Object Link>
Link* make_node(u64 item, u32 key = 0) noexcept
{
    auto* const made = create<node<Link>>(key, item);
    return made ? &made->link : nullptr;
}

} // namespace ksync::detail::bench::liburcu
