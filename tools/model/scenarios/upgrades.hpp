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
        expect(data_.get() == writes_, "an update was lost");
        expect(is_freed_ || lock_.try_lock(), "the lock has been left taken");
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        holder<Lock> own(lock_);
        u32 seen = 0;
        for (const char letter : letters) {
            const hold_mode before = own.mode();
            if (letter == 'f')
                return unlock_and_free(own);
            --holders(before);
            step(own, letter);
            ++holders(own.mode());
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

    int& holders(hold_mode mode) noexcept { return holders_[static_cast<u8>(mode)]; }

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

    u32 use_data(hold_mode mode) noexcept
    {
        const int sole = holders(hold_mode::exclusive);
        expect(sole + holders(hold_mode::upgrade) <= 1 && (sole == 0 || holders(hold_mode::shared) == 0),
               "two holds that exclude each other overlap");
        if (mode == hold_mode::exclusive) {
            data_.set(data_.get() + 1);
            ++writes_;
        }
        const u32 seen = data_.get();
        allow_preemption();
        return seen;
    }

    /// As with a reference count that the lock protects.
    void unlock_and_free(holder<Lock>& own) noexcept
    {
        const bool is_last = ++leavers_ == thread_count() && own.mode() == hold_mode::exclusive;
        --holders(own.mode());
        own.change_to(hold_mode::none);
        if (is_last) {
            is_freed_ = true;
            free_memory(std::as_bytes(std::span(&lock_, 1)), site());
        }
    }

    Lock lock_{};
    plain<u32> data_;
    atomic<bool> last_has_ended_;
    // The checker does not watch these, so they show what really happened.
    int holders_[4]{};
    u32 writes_ = 0;
    u32 leavers_ = 0;
    bool is_freed_ = false;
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
