// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <bit>
#include <ksync/concepts.hpp>

namespace ksync::detail::model {

/// For a lock that can fail. A digit takes that lock if it can, and a dot releases all, oldest first.
/// W waits for a G.
/// Any wait may time out, but none has to: a deadlock that the lock does not find is one for the checker.
template <FallibleLockable Lock, bool MayDeadlock>
class fallible_worker {
public:
    static constexpr const char* goals[] = {MayDeadlock ? "a deadlock was found" : "a wait timed out"};

    ~fallible_worker()
    {
        for (guarded& each : locks_) {
            expect(each.data.get() == each.writes.sum(), "an update was lost");
            expect(each.lock.try_lock(), "a lock is unusable after an error");
            each.lock.unlock();
        }
    }

    void act(u32, std::span<const char> letters) noexcept
    {
        u32 held = 0;
        for (const char letter : letters) {
            if (letter == '.')
                release_all(held);
            else if (letter == 'G')
                cue_.give();
            else if (letter == 'W')
                cue_.await();
            else if (take(locks_[letter - '0']))
                held |= 1U << (letter - '0');
        }
        release_all(held);
    }

private:
    struct guarded {
        Lock lock{};
        plain<u32> data;
        per_thread<u32> writes;
    };

    static bool take(guarded& target) noexcept
    {
        const int error = target.lock.lock();
        expect(MayDeadlock || error != Lock::deadlock, "a deadlock was reported where there is none");
        if (error == (MayDeadlock ? Lock::deadlock : Lock::timed_out))
            reach_goal(0);
        if (error == 0) {
            target.data.set(target.data.get() + 1);
            ++target.writes.own();
        }
        return error == 0;
    }

    void release_all(u32& held) noexcept
    {
        for (; held != 0; held &= held - 1)
            locks_[std::countr_zero(held)].lock.unlock();
    }

    guarded locks_[4];
    cue cue_;
};

template <FallibleLockable Lock>
constexpr void add_deadlock_scenarios(scenario_list& list) noexcept
{
    using careless = fallible_worker<Lock, true>;
    using orderly = fallible_worker<Lock, false>;
    list.add<careless>("recursive", "00.0|0", careless::goals);
    list.add<careless>("abba", "01|10", careless::goals);
    list.add<careless>("abba_after_other_locks", "2.01|21.10", careless::goals);
    list.add<orderly>("no_false_deadlock", "12|01.2", orderly::goals);
    list.add<orderly>("no_false_deadlock_behind_a_holder", "1G2|W01.2", orderly::goals);
    list.add<orderly>("no_false_deadlock_after_a_timeout", "12|01.2|2.02", orderly::goals);
    list.add<orderly>("no_false_deadlock_among_three", "12|23.01|3", orderly::goals);
}

} // namespace ksync::detail::model
