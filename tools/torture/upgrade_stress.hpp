// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "guarded_data.hpp"
#include "subtest_run.hpp"

#include <tools/harness/upgradable.hpp>

namespace ksync::detail::torture {

/// Each thread moves between the modes of a lock at random. While it keeps any hold, nobody else may write.
///
/// Long runs of reads come in between, since a lock may treat those differently.
template <Upgradable Lock>
class upgrade_stress final : public workload {
public:
    explicit upgrade_stress(const plan&) noexcept {}

    void work(worker& self) noexcept override
    {
        holder<Lock> own(lock_);
        do {
            for (u32 reads = self.random.one_in(16) ? self.random.below(2000) : 0; reads > 0; --reads) {
                self.enter(phase::waiting);
                own.change_to(hold_mode::shared);
                static_cast<void>(data_.read(self));
                own.change_to(hold_mode::none);
            }
            const u32 arrival = changes_.load(relaxed);
            if (change(self, own, hold_mode{static_cast<u8>(1 + self.random.below(3))})) {
                if (changes_.load(relaxed) != arrival)
                    self.count(event::contended);
                wander(self, own);
            }
            self.delay_randomly();
        } while (self.finish_operation());
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::update], data_.writes());
        if (holder<Lock> own(lock_); own.try_to_raise(hold_mode::exclusive, brief_wait{}))
            own.change_to(hold_mode::none);
        else
            run.fail("the lock has been left taken");
    }

    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    static bool change(worker& self, holder<Lock>& own, hold_mode wanted) noexcept
    {
        self.enter(phase::waiting);
        if (wanted <= own.mode() || !self.random.one_in(4)) {
            own.change_to(wanted);
            return true;
        }
        const bool won = own.try_to_raise(wanted, brief_wait{self.random.one_in(2) ? 0 : self.random.below(200)});
        self.count(won ? event::try_won : event::try_lost);
        return won;
    }

    /// Ends with no hold.
    void wander(worker& self, holder<Lock>& own) noexcept
    {
        for (u64 seen = data_.read(self); own.mode() != hold_mode::none;) {
            self.enter(phase::holding);
            self.run().expect_equal("a writer got in during a change of mode", seen, data_.read(self));
            const hold_mode before = own.mode();
            if (before == hold_mode::exclusive) {
                data_.write(self, context::task, true);
                self.count(event::update);
                ++seen;
            } else {
                self.delay_or_long_hold(context::task, true);
            }
            if (before != hold_mode::shared)
                changes_.store(changes_.load(relaxed) + 1, relaxed);
            self.run().expect_equal("a writer got in beside another holder", seen, data_.read(self));
            change(self, own, hold_mode{static_cast<u8>(before == hold_mode::shared ? 0 : self.random.below(4))});
            if (before == hold_mode::upgrade && own.mode() == hold_mode::exclusive)
                self.count(event::upgrade);
        }
    }

    Lock lock_{};
    atomic<u32> changes_;
    guarded_data data_;
};

} // namespace ksync::detail::torture
