// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "rcu.hpp"
#include <ksync/rcu/detail/task_detector.hpp>

namespace ksync::detail::model {

/// Two CPUs. All that a task can notice of sharing one is that nobody else runs there while it has preemption off.
class two_cpus : scheduler {
protected:
    two_cpus() noexcept
    {
        running_scheduler = this;
        prepare_task_rows();
    }

    ~two_cpus() = default;

private:
    void disable_preemption() noexcept override
    {
        // Acquire pairs with enable_preemption(), as a context switch orders the tasks of one CPU.
        spin_to_set<acquire>(own_cpu());
    }

    void enable_preemption() noexcept override { own_cpu().store(false, release); } // pairs with disable_preemption()

    atomic<bool>& own_cpu() noexcept { return is_held_[own_storage().cpu]; }

    atomic<bool> is_held_[cpus];
};

/// rcu_memb as a module has it. Here a row has one slot, and the spare slots are one, and two more after growing.
///
/// Tasks start on CPU 0, and m migrates to the other. Each thread has two tasks, and t switches between them. ( and )
/// begin and end a read-side critical section, r follows the pointer, and u uses what it found. The other letters are
/// rcu_worker's.
class kernel_rcu_worker : two_cpus, public rcu_worker<basic_rcu<task_detector, true>> {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        const object* seen = nullptr;
        for (const char& letter : letters) {
            if (letter == 'm')
                own_storage().cpu ^= 1;
            else if (letter == 't')
                own_storage().is_second_task = !own_storage().is_second_task;
            else if (letter == '(')
                static_cast<void>(domain().read_lock());
            else if (letter == ')')
                domain().read_unlock({});
            else if (letter == 'r')
                seen = follow();
            else if (letter == 'u')
                use(*seen);
            else
                rcu_worker::act(thread, {&letter, 1});
        }
    }
};

constexpr void add_kernel_rcu_scenarios(scenario_list& list) noexcept
{
    using worker = kernel_rcu_worker;
    list.add<worker>("kernel_grace_period", "RR|S");
    list.add<worker>("kernel_two_grace_periods", "RRR|SS");
    list.add<worker>("kernel_nested_sections", "RN|S");
    list.add<worker>("kernel_reader_migrates", "(rmu)R|S");
    list.add<worker>("kernel_nests_after_migrating", "(rm(m)u)|S");
    list.add<worker>("kernel_nests_behind_the_scan", "m(rm(m)u)|S");
    list.add<worker>("kernel_nests_across_grace_periods", "m(rm(m)m(m)u)|SS");
    list.add<worker>("kernel_slot_changes_hands", "(rmu)|R|S");
    list.add<worker>("kernel_spare_slot", "N|NR|S");
    list.add<worker>("kernel_spare_slot_and_home", "R|(rm(m)u)|S");
    list.add<worker>("kernel_spare_slot_changes_hands", "(t(rut)t)|R|S");
    list.add<worker>("kernel_readers_without_slots", "(t(ru)t)|RR|SS");
    list.add<worker>("kernel_added_slot", "(t(ru)t)|RRR|SSS");
    list.add<worker>("kernel_shares_a_wait_for_them", "(t()t)S|R|S");
    list.add<worker>("kernel_nests_in_a_distant_slot", "(t()t)|m(rm()u)|S");
    list.add<worker>("kernel_polled", "RR|P");
    list.add<worker>("kernel_callbacks", "R|PCC");
    list.add<worker>("kernel_callbacks_of_two_cpus", "|PC|mC");
    list.add<worker>("kernel_barrier", "R|PCCB|mCB");
    list.add<worker>("kernel_backlog_limit", "R|PLXX");
}

} // namespace ksync::detail::model
