// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What surrounds a thread of kernel code: its interrupts, and RCU. lkmm_relations.hpp says what the latter orders.
#include "execution.hpp"
#include "hidden_words.hpp"

namespace ksync::detail::model {

namespace {

reaction await_zero(u64 found, u64, u64) noexcept { return {found == 0 ? reaction::declines : reaction::waits}; }

} // namespace

void execution::raise_interrupt(cpu_context::interrupt raised)
{
    is_alone_ = false;
    own().cpu.pending.push_back(raised);
    own().loops.note_hidden_change();
}

/// For a handler's access. If it conflicts with a plain one that it could have come before, that order is tried too.
void execution::find_interrupted_words(const shadow::cell& accessed, const shadow::access_record& made)
{
    if (host_.accessed.has(accessed, [&](const shadow::access_record& old) {
            return old.thread == made.thread && old.was_interruptible && (old.is_write || made.is_write) &&
                   (old.bytes & made.bytes) != 0;
        }))
        learn({lesson::interrupted_word, std::size_t{accessed.number} * shadow::cell_size, shadow::cell_size});
}

void execution::offer_interrupts_before(std::size_t offset, u32 size)
{
    const auto first = learned_.lower_bound({lesson::interrupted_word, offset - offset % shadow::cell_size});
    if (first != learned_.end() && first->what == lesson::interrupted_word && first->key < offset + size)
        choose_interrupts();
}

void execution::run_interrupt(std::size_t which)
{
    const site nowhere("", 0);
    thread_state& self = own();
    const cpu_context::interrupt taken = self.cpu.pending[which];
    self.cpu.pending.erase(self.cpu.pending.begin() + static_cast<std::ptrdiff_t>(which));
    self.loops.note_hidden_change();
    record(action::choose, site::of_call(nullptr), {}, no_event, "is interrupted");
    dependency_tracker::context interrupted = self.flows.interrupt();
    const int allowance = std::exchange(self.cpu.race_allowance, 0);
    const bool was_masked = change_context(&cpu_context::masks_interrupts, true, nowhere);
    ++self.cpu.handlers;
    taken.handler(taken.argument);
    --self.cpu.handlers;
    under_way()->change_context(&cpu_context::masks_interrupts, was_masked, nowhere);
    self.cpu.race_allowance = allowance;
    self.flows.resume(std::move(interrupted));
    record(action::choose, nowhere, {}, no_event, "returns from the interrupt");
}

/// Whether a thread that waits could still be interrupted. It is in the end, as in some other execution.
bool execution::awaits_interrupt() const
{
    for (u64 left = blocked_ | joining_; left != 0; left &= left - 1) {
        const thread_state& each = threads_[static_cast<u32>(std::countr_zero(left))];
        const bool unmasks_in_loop = (left & -left & blocked_) != 0 && each.cpu.last_chance > each.idle.first;
        if (each.cpu.is_interruptible() || (!each.cpu.pending.empty() && unmasks_in_loop))
            return true;
    }
    return false;
}

void execution::choose_interrupts()
{
    for (cpu_context& cpu = own().cpu; cpu.is_interruptible();) {
        const u32 answer = choose(static_cast<u32>(cpu.pending.size()) + 1, site("", 0));
        cpu.last_chance = own().done;
        if (answer == 0)
            return;
        run_interrupt(answer - 1);
    }
}

void execution::take_pending_interrupts()
{
    for (const cpu_context& cpu = own().cpu; !cpu.pending.empty();)
        run_interrupt(choose(static_cast<u32>(cpu.pending.size()), site("", 0)));
}

void execution::tell_grace_periods(site at)
{
    const bool enters = own().cpu.is_rcu_reader();
    record(action::choose, at, {}, no_event,
           enters ? "enters an RCU read-side critical section" : "leaves the RCU read-side critical section");
    // Release pairs with the end of a grace period.
    store(own_word(running_, purpose::rcu_reader), enters ? 1 : 0, enters ? relaxed : release, at, marking::rcu);
}

void execution::synchronize_rcu(site at)
{
    if (own().cpu.is_rcu_reader()) {
        record(action::fail, at);
        fail(fault_kind::stated,
             "synchronize_rcu() is called in an RCU read-side critical section, or with preemption or interrupts off");
    }
    learn({lesson::grace_periods, 0});
    record(action::choose, at, {}, no_event, "starts a grace period");
    fence(reach::implied, seq_cst, at);
    for (u32 handle = 0, limit = handle_limit(); handle < limit; ++handle) {
        if (handle != running_)
            modify(own_word(handle, purpose::rcu_reader), {await_zero, 0, 0, relaxed, acquire, false, "", marking::rcu},
                   at);
    }
    fence(reach::implied, seq_cst, at);
    record(action::choose, at, {}, no_event, "ends the grace period");
}

} // namespace ksync::detail::model
