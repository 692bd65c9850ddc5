// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/fast_path/srcu.h>
#include <ksync/rcu/detail/basic_rcu.hpp>
#include <ksync/rcu/detail/raised_counters.hpp>
#include <ksync/rcu/detail/reader_table.hpp>

namespace ksync {
namespace detail {

/// Readers count themselves in one of two phases, on a stripe that their CPU picks. A grace
/// period must see every counter at zero once; switching the phase is what lets them get there.
/// On a CPU that has no stripe to itself, a reader names its phase in a slot of the reader table instead.
class srcu_detector {
public:
    static constexpr const char* name = "srcu";
    /// So the domain must be told of a fork() even if it has only ever been read.
    static constexpr bool counts_readers = true;

    /// Names the counter or the slot that a reader came by, so that it leaves by the same one even after migrating.
    enum class token : u32 {};

    constexpr srcu_detector() noexcept
    {
        // Or the first readers would all contend to do it.
        if (!std::is_constant_evaluated() && usable_cpus() > stripe_count)
            table().size_rows();
    }

    token read_lock() noexcept
    {
        const u32 cpu = current_cpu();
        if (cpu >= stripe_count) {
            if (const reader_table::loan slot = enter_table(readers_.phase.load(relaxed));
                slot != reader_table::no_loan)
                return token{first_slot_token + slot};
        }
        const token place{ksync_srcu_count_in(&readers_, cpu % stripe_count)};
        if constexpr (can_fork)
            own_raised_counters().add(counter(place));
        return place;
    }

    void read_unlock(token place) noexcept
    {
        if (static_cast<u32>(place) >= first_slot_token)
            return table().end_loan(static_cast<u32>(place) - first_slot_token);
        if constexpr (can_fork)
            own_raised_counters().remove(counter(place));
        ksync_srcu_count_out(&readers_, static_cast<u32>(place));
    }

    bool wait_for_readers(reader_wait how_long) noexcept
    {
        // The idle phase comes first: a reader may have chosen it long ago, and entered only now.
        const u32 current = readers_.phase.load(relaxed);
        if (!drain(current ^ 1, how_long))
            return false;
        readers_.phase.store(current ^ 1, relaxed);
        return drain(current, how_long);
    }

    [[nodiscard]] bool may_be_reading() const noexcept
    {
        if constexpr (can_fork)
            return !own_raised_counters().is_complete() || is_known_to_be_reading();
        return true;
    }

    [[nodiscard]] bool is_known_to_be_reading() const noexcept
    {
        if constexpr (can_fork)
            return own_raised_counters().count_in(readers_.counters) != 0 || has_slot();
        return has_slot();
    }

    /// Leaves in each counter only what this thread has added.
    void after_fork() noexcept
    {
        if constexpr (can_fork) {
            const raised_counters& own = own_raised_counters();
            for (u32 place = 0; place < first_slot_token && own.is_complete(); ++place) {
                if (place % KSYNC_SRCU_STRIDE < 2)
                    counter(token{place}).store(own.count_in(counter(token{place})), relaxed);
            }
        }
    }

    template <std::invocable Wait>
    static void block(Wait wait) noexcept
    {
        wait();
    }

private:
    static constexpr u32 stripe_count = reader_stripes;
    static constexpr u32 first_slot_token = KSYNC_SRCU_COUNTERS;

    atomic<u32>& counter(token place) noexcept { return readers_.counters[static_cast<u32>(place)]; }

    static reader_table& table() noexcept { return the_one<reader_table>(); }
    [[nodiscard]] const atomic<u32>* key_of(u32 phase) const noexcept { return &readers_.counters[phase]; }

    [[gnu::noinline]] reader_table::loan enter_table(u32 phase) noexcept
    {
        const reader_table::loan slot = table().borrow(key_of(phase));
        fence(seq_cst); // pairs with the fence before wait_for_readers(), as in read_lock()
        note_slow_path(slot != reader_table::no_loan ? slow_path::table_slot : slow_path::table_full);
        return slot;
    }

    [[nodiscard]] bool has_slot() const noexcept
    {
        return table().own_loan_for(key_of(0)) != reader_table::no_loan ||
               table().own_loan_for(key_of(1)) != reader_table::no_loan;
    }

    bool drain(u32 phase, reader_wait how_long) noexcept
    {
        for (u32 place = phase; place < first_slot_token; place += KSYNC_SRCU_STRIDE) {
            // Acquire pairs with read_unlock(): the reads end before the object is reclaimed.
            if (!how_long.wait([&] { return counter(token{place}).load(acquire) == 0 ? no_reader : unknown_reader; }))
                return false;
        }
        return how_long.wait([&] { return table().has_reader(key_of(phase)) ? unknown_reader : no_reader; });
    }

    ksync_srcu_readers readers_{}; // first in the domain, for a module's inline code
};

} // namespace detail

/// Sleepable RCU.
///
/// Readers may sleep, need no registration, and hold up their own domain only. A read-side critical section costs two
/// atomic read-modify-writes on a cache line that is local to the CPU, or past 32 CPUs to the thread.
///
/// Source: McKenney, "Sleepable RCU", LWN.net, 2006.
///         Linux's kernel/rcu/srcutree.c.
class srcu : public detail::basic_rcu<detail::srcu_detector> {};

} // namespace ksync
