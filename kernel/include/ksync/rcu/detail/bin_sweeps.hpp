// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/bin_list.hpp>
#include <ksync/rcu/detail/grace_periods.hpp>

// How the nodes in a domain's bins get their grace period. Nobody waits for one as a keeper, so a container's
// destructor never waits for a reader.
namespace ksync::detail {

/// Which bins a sweep empties, and what it waits for.
enum class sweep_of : u8 {
    /// Waits for keepers and for readers.
    all,
    /// Waits for neither.
    all_if_quick,
    /// Waits for readers. Taking over from a busy writer would drag its nodes to another CPU.
    untended,
    /// Likewise, and invites each bin's next writer to tend it. For bins that are busy only when taken together.
    untended_with_invitations,
};

/// Destroys what the bins hold now, after one grace period for all. For one thread at a time. Says whether it has left
/// nothing to a keeper or a reader.
template <GraceDetector Detector>
[[gnu::noinline]] bool sweep(bin_list& bins, grace_periods<Detector>& periods, sweep_of which,
                             callbacks_run why) noexcept
{
    if (bins.is_empty())
        return true;
    const bool invites = which == sweep_of::untended_with_invitations;
    bool has_nodes = false;
    u64 latest = 0;
    bool is_complete = bins.walk(which == sweep_of::all, [&](node_bin& bin) {
        if (bin.is_tended && (which == sweep_of::untended || (invites && !bin.has_batch()))) {
            bin.is_tended = false;
            return;
        }
        if (!(invites && bin.is_tended) && bin.seal())
            bin.cookie = periods.next_cookie();
        // Cookies do not only rise, since a grace period may be given up.
        if (bin.has_batch() && (!std::exchange(has_nodes, true) || reached(bin.cookie, latest)))
            latest = bin.cookie;
    });
    if (has_nodes) {
        if (which != sweep_of::all_if_quick)
            periods.wait_for(latest);
        else if (!periods.has_passed(latest) && !(periods.try_to_pass() && periods.has_passed(latest)))
            return false;
        // A writer may have destroyed a batch meanwhile, and sealed the next.
        is_complete &= bins.walk(which == sweep_of::all, [&](node_bin& bin) {
            if (!bin.has_batch() || !periods.has_passed(bin.cookie))
                return;
            if (invites && bin.is_tended)
                bin.is_tended = false;
            else
                bins.destroy_batch(bin, why);
            if (invites)
                bin.is_invited.store(true, relaxed);
        });
    }
    return is_complete;
}

/// Destroys what one bin holds now, if that takes no waiting. Says whether it did.
template <GraceDetector Detector>
[[gnu::noinline]] bool tend(bin_list& bins, node_bin& bin, grace_periods<Detector>& periods,
                            bool may_end_values) noexcept
{
    bin.is_overdue.store(false, relaxed);
    const auto destroy_batch_if_due = [&] {
        if (!bin.has_batch())
            return true;
        if (bin.batch_has_values() && !may_end_values) {
            bin.is_overdue.store(true, relaxed);
            return false;
        }
        if (!periods.has_passed(bin.cookie) && !periods.try_to_pass())
            return false;
        bins.destroy_batch(bin, callbacks_run::unasked);
        bin.is_tended = true;
        return !bin.has_batch();
    };
    return bin_list::is_off_list(bin) || bins.try_to_keep(bin, [&] {
        // Adding to a batch would put it off, and a sweep may be waiting for it.
        if (!destroy_batch_if_due())
            return false;
        if (bin.seal())
            bin.cookie = periods.next_cookie();
        return destroy_batch_if_due();
    });
}

/// Destroys the batch for which a sweep has waited, and seals the next. It starts no grace period, since one of the
/// sweep's serves all bins.
template <GraceDetector Detector>
[[gnu::noinline]] void accept_invitation(bin_list& bins, node_bin& bin, grace_periods<Detector>& periods,
                                         bool may_end_values) noexcept
{
    if (bin_list::is_off_list(bin))
        return;
    bin.is_invited.store(false, relaxed);
    bins.try_to_keep(bin, [&] {
        if (bin.has_batch() && (may_end_values || !bin.batch_has_values()) && periods.has_passed(bin.cookie))
            bins.destroy_batch(bin, callbacks_run::unasked);
        if (bin.has_batch() || !bin.seal())
            return false;
        bin.cookie = periods.next_cookie();
        bin.is_tended = true;
        return true;
    });
}

} // namespace ksync::detail
