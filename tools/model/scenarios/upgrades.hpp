// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <tools/harness/basics.hpp>
#include <tools/harness/upgradable.hpp>

namespace ksync::detail::model {

/// Each letter moves the thread to another kind of hold, from whichever it has: r to reading, u to upgrade, w to
/// writing and - to none. U and W wait only a while, and t only tries to write; if one fails, the hold stays as it was.
/// e tries an eager read, and n does so inside a read. k waits until the last thread has ended. f frees the lock, if no
/// other thread is left.
template <Upgradable Lock>
class upgrade_worker {
public:
    ~upgrade_worker()
    {
        expect(data_.get() == writes_.sum(), "an update was lost");
        expect(is_freed_ || lock_.try_lock(), "the lock has been left taken");
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        holder<Lock> own(lock_);
        u32 seen = 0;
        for (const char letter : letters) {
            const hold_mode before = own.mode();
            if (letter == 'f')
                return unlock_and_free(own, thread);
            step(own, letter);
            if (own.mode() == hold_mode::none)
                continue;
            expect(before == hold_mode::none || data_.get() == seen, "a writer got in during a change of mode");
            seen = use_data(own.mode());
        }
        if (thread == thread_count() - 1)
            last_has_ended_.store(true, relaxed);
    }

private:
    static constexpr brief_wait timeout{1000};

    void step(holder<Lock>& own, char letter) noexcept
    {
        const hold_mode wanted = letter == 'r'                    ? hold_mode::shared
                                 : letter == 'u' || letter == 'U' ? hold_mode::upgrade
                                 : letter == '-'                  ? hold_mode::none
                                                                  : hold_mode::exclusive;
        if (letter == 'k') {
            spin_until([this] { return last_has_ended_.load(relaxed); });
        } else if (letter == 'n' || letter == 'e') {
            read_eagerly(letter == 'n');
        } else if (letter == 't') {
            own.try_to_raise(wanted, brief_wait{0});
        } else if (letter == 'U' || letter == 'W') {
            const u64 start = now_ns();
            expect(own.try_to_raise(wanted, timeout) || now_ns() - start >= timeout.ticks * microsecond,
                   "a wait timed out early");
        } else {
            own.change_to(wanted);
        }
    }

    void read_eagerly(bool is_nested) noexcept
    {
        if (lock_.try_lock_shared_eagerly()) {
            data_.get();
            lock_.unlock_shared();
        } else {
            expect(!is_nested, "a nested read failed");
        }
    }

    /// Two holds that exclude each other race here, if they overlap.
    u32 use_data(hold_mode mode) noexcept
    {
        if (mode != hold_mode::shared)
            upgraders_data_.set(true);
        if (mode == hold_mode::exclusive) {
            data_.set(data_.get() + 1);
            ++writes_.own();
        }
        return data_.get();
    }

    /// As with a reference count that the lock protects.
    void unlock_and_free(holder<Lock>& own, u32 thread) noexcept
    {
        has_left_[thread].set(true);
        bool is_last = own.mode() == hold_mode::exclusive;
        for (u32 other = 0; is_last && other < thread_count(); ++other)
            is_last = has_left_[other].get();
        own.change_to(hold_mode::none);
        if (is_last) {
            is_freed_ = true;
            free_memory(lock_);
        }
    }

    Lock lock_{};
    plain<u32> data_;
    atomic<bool> last_has_ended_;
    plain<bool> upgraders_data_;
    plain<bool> has_left_[most_threads];
    plain<bool> is_freed_;
    per_thread<u32> writes_;
};

template <Object Lock>
constexpr void add_upgrade_scenarios(scenario_list& list) noexcept
{
    if constexpr (Upgradable<Lock>) {
        using worker = upgrade_worker<Lock>;
        list.add<worker>("two_upgraders", "uw-u-|u-uw-");
        list.add<worker>("upgrader_and_steady_reader", "uw-uw-|r-r-r-r-r-");
        list.add<worker>("upgrader_writer_and_reader", "uw-|w-|r-r-");
        list.add<worker>("readers_pass_an_upgrader", "uk-|r-r-");
        list.add<worker>("downgrades", "wr-wur-|w-r-u-");
        list.add<worker>("downgrade_admits_readers", "wuk-|r-");
        list.add<worker>("downgrade_admits_an_upgrader", "wrk-|ur-");
        list.add<worker>("timed_upgrades", "UW-ut-|r-r-w-");
        list.add<worker>("upgrade_that_gives_up_admits_readers", "rk-|uWuk-|r-");
        list.add<worker>("lease_outlives_a_writer_that_gives_up", "r-r-r-r-r-|W-w-");
        list.add<worker>("eager_reads", "rn-ern-|w-w-");
        list.add<worker>("writer_frees_it_after_a_reader", "r-rf|wf");
        list.add<worker>("writer_frees_it_after_an_upgrader", "uf|wf|rf");
    }
}

} // namespace ksync::detail::model
