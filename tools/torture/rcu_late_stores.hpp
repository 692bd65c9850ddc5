// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "rcu_script.hpp"

namespace ksync::detail::torture {

/// The stores of a reader's entry, of an update, or of the end of a grace period or of a barrier, land late.
class rcu_late_stores final : public rcu_script {
public:
    rcu_late_stores(const plan& what, const rcu_type& type) noexcept : rcu_script(what, type), copy_(*what.perturbed) {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 6}; }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        what.out.comment(what.heading() << take_count_of_held_stores() << " stores were held back");
    }

private:
    /// Enough to earn a lease in the perturbed copy, so that the next read has no fence.
    static constexpr u32 many_reads = 9;

    void play(worker& self, u32 round) noexcept override
    {
        copy_.forgo_heavy_fences(round % 3 == 2);
        late_entry(self, round);
        copy_.forgo_heavy_fences(false);
        late_end(self, round % 2 == 0 ? grace_wait::synchronize : grace_wait::barrier);
        late_update(self, 2 + round % 2);
        if (round % 6 == 0 && has_leases()) {
            leases_save_fences(self);
            nesting_saves_fences(self);
        }
    }

    [[nodiscard]] bool has_leases() const noexcept
    {
#ifdef KSYNC_PLATFORM_MAY_LACK_HEAVY_FENCE
        return subject_.has(light_readers) && !subject_.has(user_only) && writers_pay_for_fences();
#else
        return false;
#endif
    }

    void late_entry(worker& self, u32 round) noexcept
    {
        const u64 window = window_for(self, grace_wait::synchronize, 3);
        reader inside;
        updater waiting(*this, grace_wait::synchronize, &inside,
                        "a grace period missed a reader whose store landed late");
        inside.begin(*this, 1,
                     {.has_been_offline = true,
                      .earlier_reads = round % 2 == 0 ? many_reads : self.random.below(4),
                      .stores_land_late = true,
                      .cpu = round});
        expect_soon(self, inside.is_inside, never_enters);
        waiting.start(*this, 3);
        waiting.done.await_for(window);
        land_stores();
        inside.leave();
        expect_soon(self, waiting.done, never_ends);
    }

    /// The next waiter finds the last one's role still taken, and parks.
    void late_end(worker& self, grace_wait way) noexcept
    {
        noted_call head;
        if (way == grace_wait::barrier)
            domain_->call(&head, &noted_call::note);
        self.enter(phase::synchronizing);
        with_stores_held([&] { way == grace_wait::barrier ? domain_->barrier() : domain_->synchronize(); });
        updater next(*this, way, nullptr, nullptr);
        next.start(*this, 3);
        next.done.await_for(5 * millisecond);
        land_stores();
        expect_soon(self, next.done, "a waiter missed a wake-up whose store landed late");
    }

    /// Another thread's grace period passes while the updater is stopped, and may serve it too.
    void late_update(worker& self, u32 access) noexcept
    {
        const u64 window = window_for(self, grace_wait::synchronize, 3);
        ksync_rcu_head* const fresh = &versions_[domain_->current() == &versions_[0] ? 1 : 0];
        access_stop stop(access);
        errand slow([&](worker& other) {
            other.enter(phase::synchronizing, "synchronize");
            with_stores_held([&] {
                domain_->publish(fresh);
                stop.arm();
                domain_->synchronize();
                stop.disarm();
            });
            other.run().expect(domain_->current() == fresh, "a grace period ended before its update had landed");
            land_stores();
        });
        updater meanwhile(*this, grace_wait::synchronize, nullptr, nullptr);
        slow.start(*this, 4);
        expect_soon(self, stop.reached, never_ends);
        meanwhile.start(*this, 3);
        meanwhile.done.await_for(window);
        stop.resumed.give();
        expect_soon(self, slow.done, never_ends);
        expect_soon(self, meanwhile.done, never_ends);
    }

    /// Says whether the last of them had no fence.
    bool reads_without_fence(worker& self, u32 assistant, u32 reads) noexcept
    {
        reader inside;
        take_count_of_holders_fences();
        inside.begin(*this, assistant, {.earlier_reads = reads - 1, .stores_land_late = true});
        expect_soon(self, inside.is_inside, never_enters);
        const bool had_none = take_count_of_holders_fences() == 0;
        land_stores();
        return had_none;
    }

    u64 heavy_fences_of_a_grace_period(worker& self) noexcept
    {
        take_count_of_heavy_fences();
        await_grace(self, grace_wait::synchronize);
        return take_count_of_heavy_fences();
    }

    /// Threads that read often need no fence. Once idle, they cost one heavy fence between them, and then none.
    void leases_save_fences(worker& self) noexcept
    {
        expect_at_least_once(self, "frequent readers fence, or idle ones keep costing heavy fences", [&](u64) {
            return reads_without_fence(self, 1, many_reads) && reads_without_fence(self, 2, many_reads) &&
                   heavy_fences_of_a_grace_period(self) == 1 && heavy_fences_of_a_grace_period(self) == 0 &&
                   !reads_without_fence(self, 1, 2) && heavy_fences_of_a_grace_period(self) == 0;
        });
    }

    /// Within a read that has fenced, no other needs to.
    void nesting_saves_fences(worker& self) noexcept
    {
        expect_at_least_once(self, "each nested read fences", [&](u64) {
            u64 fences = 0;
            await_grace(self, grace_wait::synchronize);
            send(self, 1, never_enters, [&](worker&) {
                domain_->while_reading([&] {
                    take_count_of_holders_fences();
                    begin_holding_stores_above(reinterpret_cast<uintptr_t>(__builtin_frame_address(0)));
                    domain_->nest(2);
                    end_holding_stores();
                    fences = take_count_of_holders_fences();
                    land_stores();
                });
            });
            return fences == 0;
        });
    }

    const perturbed_subject& copy_;
    ksync_rcu_head versions_[2]{};
};

} // namespace ksync::detail::torture
