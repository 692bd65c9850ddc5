// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>
#include <ksync/rcu/detail/unlinked_nodes.hpp>
#include <ksync/rcu/rcu_domain.hpp>

namespace ksync::detail {

/// Only declared, to name the basic_rcu whose retire() this is.
template <GraceDetector Detector, bool PerCpu>
basic_rcu<Detector, PerCpu>* owner_of(void (basic_rcu<Detector, PerCpu>::*retire)(rcu_head*, rcu_callback) noexcept);

/// A domain that has no retire() of a user's making.
template <typename D>
concept HasBins = requires
{
    requires std::convertible_to<D*, decltype(owner_of(&D::retire))>;
};

/// Holds a container's unlinked nodes until their grace period has passed, so that the container still owns them.
///
/// They are destroyed by the container's own writers, by whoever runs the domain's callbacks, or by its destructor,
/// whichever comes first. More than one bin spares writers a common cache line.
///
/// A domain with a retire() of its own gets each node through that instead, and so decides when it is destroyed.
template <Object Domain, u32 Count = 1>
class own_bins : non_movable {
public:
    /// Retires its nodes when it is destroyed. That may run destructors or wait, so declare it before taking a lock.
    class update : public unlinked_nodes {
    public:
        explicit update(own_bins& bins, unlinking kind, u32 index = 0) noexcept : what(kind), bins_(bins), index_(index)
        {}

        ~update()
        {
            if (!is_empty())
                bins_.retire(index_, chain(), what, weight);
        }

        unlinking what;
        /// As how many updates it counts in the backlog.
        u32 weight = 1;

    private:
        own_bins& bins_;
        u32 index_;
    };

    constexpr explicit own_bins(Domain& domain) noexcept : domain_(domain) {}

    ~own_bins()
    {
        if constexpr (HasBins<Domain>) {
            for (const atomic<node_bin*>& each : bins_) {
                if (node_bin* const bin = each.load(relaxed); is_listed(bin))
                    base().bins().abandon(*bin);
                else
                    destroy(bin);
            }
        }
    }

    [[nodiscard]] Domain& domain() const noexcept { return domain_; }

    /// Before each insertion, so that no erasure needs memory. False if that has run out.
    [[nodiscard]] bool prepare(u32 index = 0) noexcept
    {
        // Acquire pairs with allocate(). A later update follows this one through the writers' lock.
        return !HasBins<Domain> || bins_[index].load(acquire) || allocate(index);
    }

    /// For an update that will unlink a node.
    void prefetch(u32 index) const noexcept
    {
        if (const node_bin* const bin = bins_[index].load(relaxed))
            prefetch_to_write(bin);
    }

    /// Destroys the blocks that a bin holds, if that takes no waiting. Hold no lock.
    void free_blocks(u32 index) noexcept
    {
        if constexpr (HasBins<Domain>)
            base().try_to_tend(*bins_[index].load(relaxed), false);
    }

    /// First in the container's destructor, while the values' destructors may still use the container.
    void drain() noexcept
    {
        if constexpr (HasBins<Domain>) {
            for (bool had_any = true; std::exchange(had_any, false);) {
                for (const atomic<node_bin*>& each : bins_) {
                    if (node_bin* const bin = each.load(relaxed); is_listed(bin))
                        had_any |= base().bins().drain(*bin);
                }
            }
        }
    }

private:
    static bool is_listed(const node_bin* bin) noexcept { return bin && !bin_list::is_off_list(*bin); }

    [[nodiscard]] auto& base() const noexcept { return *static_cast<decltype(owner_of(&Domain::retire))>(&domain_); }

    [[gnu::cold, gnu::noinline]] bool allocate(u32 index) noexcept
    {
        node_bin* const made = create<node_bin>();
        // Pairs with prepare(), and with itself.
        if (node_bin* none = nullptr; made && !bins_[index].compare_exchange_strong(none, made, acq_rel, acquire))
            destroy(made);
        return made != nullptr;
    }

    void retire(u32 index, callback_chain nodes, unlinking what, u32 weight) noexcept
    {
        if constexpr (!HasBins<Domain>) {
            Domain& domain = domain_; // a node may own the container
            for (rcu_head* next = nodes.newest; next;) {
                rcu_head* const head = std::exchange(next, next->next);
                domain.retire(head, head->callback);
            }
        } else {
            base().retire_into(*bins_[index].load(relaxed), nodes, what, weight);
        }
    }

    Domain& domain_;
    atomic<node_bin*> bins_[Count];
};

} // namespace ksync::detail
