// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/callback_queue.hpp>

namespace ksync::detail {

/// The base of a container's node. Only writers touch it.
struct unlinkable : ksync_rcu_head {
    unlinkable() noexcept : ksync_rcu_head{} {}
};

/// The nodes that one update has unlinked.
class unlinked_nodes : non_movable {
public:
    void add(ksync_rcu_head& head, decltype(ksync_rcu_head::callback) reclaim) noexcept
    {
        head = {chain_.newest, reclaim};
        chain_ = {&head, chain_.newest ? chain_.oldest : &head};
    }

    template <std::derived_from<unlinkable> Node>
    void add(Node& node) noexcept
    {
        add(node, [](ksync_rcu_head* head) noexcept { destroy(static_cast<Node*>(head)); });
    }

    /// The update has failed, so they stay where they are.
    void forget() noexcept { chain_ = {}; }

    [[nodiscard]] bool is_empty() const noexcept { return chain_.newest == nullptr; }
    [[nodiscard]] callback_chain chain() const noexcept { return chain_; }

private:
    callback_chain chain_{};
};

} // namespace ksync::detail
