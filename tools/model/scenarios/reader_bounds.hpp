// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "locks.hpp"

// What some reader-writer locks promise about whom a reader waits for.
namespace ksync::detail::model {

/// H writes until the other threads wait. Once the thread before it waits, W writes and R reads.
/// I reads until the other threads wait, and is then interrupted by another reader.
template <BasicSharedLockable Lock>
class bounded_reader_worker {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        if (thread != 0)
            await_blocked(thread - 1);
        if (letters[0] == 'I')
            read_under_interrupt();
        else if (letters[0] == 'R')
            read_after_one_writer();
        else
            write(letters[0] == 'H');
    }

private:
    void write(bool holds_on) noexcept
    {
        lock_.lock();
        if (holds_on)
            await_blocked(thread_count() - 1);
        writes_.set(writes_.get() + 1);
        lock_.unlock();
    }

    void read_after_one_writer() noexcept
    {
        lock_.lock_shared();
        expect(writes_.get() == 1, "a reader did not enter after exactly one writer");
        lock_.unlock_shared();
    }

    /// If the interrupt's reader queues, this deadlocks.
    void read_under_interrupt() noexcept
    {
        lock_.lock_shared();
        await_blocked(thread_count() - 1);
        own_storage().is_in_interrupt = true;
        lock_.lock_shared();
        expect(writes_.get() == 0, "a writer got in beside a reader");
        lock_.unlock_shared();
        own_storage().is_in_interrupt = false;
        lock_.unlock_shared();
    }

    Lock lock_{};
    plain<u32> writes_;
};

template <AnyLockable Lock, u32 Traits>
constexpr void add_reader_bound_scenarios(scenario_list& list) noexcept
{
    if constexpr ((Traits & interrupts_read_first) != 0) {
        add_interrupt_scenarios<Lock>(list);
        list.add<bounded_reader_worker<Lock>>("interrupt_passes_a_writer", "I|W");
        list.add<bounded_reader_worker<Lock>>("interrupt_passes_a_queue", "I|W|R");
    }
    if constexpr ((Traits & phase_fair) != 0) {
        list.add<bounded_reader_worker<Lock>>("reader_passes_a_second_writer", "H|W|R");
        list.add<lock_worker<Lock, true>>("writers_keep_their_order", "HL|Q|Q");
    }
}

} // namespace ksync::detail::model
