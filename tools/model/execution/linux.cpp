// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What kernel code calls. linux.h describes it.
#include "execution.hpp"
#include <tools/model/runtime/call_site.hpp>

#pragma GCC visibility push(default)
#include <tools/model/include/ksync/model/linux.h>
#pragma GCC visibility pop

namespace ksync::detail::model {

namespace {

execution& running_execution() { return *execution::under_way(); }

/// An interrupt may strike before each marked access.
execution& before_marked_access()
{
    execution& run = running_execution();
    run.offer_interrupts();
    return run;
}

place word_at(const volatile void* address, int size, site at)
{
    const auto bytes = static_cast<u32>(size);
    if (bytes > sizeof(u64) || !std::has_single_bit(bytes))
        running_execution().stop_thread({caveat::unseen, "a marked access that is not of 1, 2, 4 or 8 bytes",
                                         std::bit_cast<std::uintptr_t>(at.file)});
    return {static_cast<std::byte*>(const_cast<void*>(address)), bytes};
}

reaction written_if(bool condition, u64 value) { return {condition ? reaction::writes : reaction::declines, value}; }

/// By ksync_linux_change.
constexpr std::array<decltype(update::react), KSYNC_LINUX_AWAIT + 1> reactions{
    [](u64, u64 value, u64) noexcept { return written_if(true, value); },
    [](u64 found, u64 value, u64 other) noexcept { return written_if(found == other, value); },
    [](u64 found, u64 value, u64) noexcept { return written_if(true, found + value); },
    [](u64 found, u64 value, u64) noexcept { return written_if(true, found & value); },
    [](u64 found, u64 value, u64) noexcept { return written_if(true, found | value); },
    [](u64 found, u64 value, u64) noexcept { return written_if(true, found ^ value); },
    [](u64 found, u64 value, u64 other) noexcept { return written_if((found & other) != 0, value); },
    [](u64 found, u64 value, u64 other) noexcept {
        return reaction{(found & other) == value ? reaction::declines : reaction::waits};
    },
};

reaction take_lock(u64 found, u64 waits, u64) noexcept
{
    return {found == 0 ? reaction::writes : waits != 0 ? reaction::waits : reaction::declines, 1};
}

bool lock_at(volatile void* lock, bool waits, site at)
{
    // Acquire pairs with ksync_linux_spin_unlock().
    const update change{take_lock,        waits ? 1U : 0U, 0, acquire, relaxed, false, waits ? "lock" : "try to lock",
                        marking::spinlock};
    return before_marked_access().modify(word_at(lock, sizeof(u32), at), change, at).has_written;
}

int add_to_context(int cpu_context::*field, int amount, site at)
{
    execution& run = running_execution();
    return run.change_context(field, run.own().cpu.*field + amount, at);
}

} // namespace

extern "C" {

unsigned long ksync_linux_load(const volatile void* address, int size, int order)
{
    const site at = KSYNC_RETURN_SITE;
    return before_marked_access().load(word_at(address, size, at), static_cast<memory_order>(order), at);
}

void ksync_linux_store(volatile void* address, unsigned long value, int size, int order)
{
    const site at = KSYNC_RETURN_SITE;
    execution& run = before_marked_access();
    run.store(word_at(address, size, at), value, static_cast<memory_order>(order), at);
    run.own().flows.note_marked_store(word_at(address, size, at));
}

unsigned long ksync_linux_modify(volatile void* address, unsigned long value, unsigned long other, int size, int change,
                                 int order)
{
    const site at = KSYNC_RETURN_SITE;
    execution& run = before_marked_access();
    const place where = word_at(address, size, at);
    const u64 mask = word_slice{0, static_cast<u8>(size)}.mask();
    const auto kind = static_cast<u32>(change) % KSYNC_LINUX_NO_RETURN;
    const bool waits = kind == KSYNC_LINUX_AWAIT;
    const auto asked = static_cast<memory_order>(order);
    const char* const verb = waits ? "await" : (change & KSYNC_LINUX_FIXED) != 0 ? "change" : nullptr;
    const updated result =
        run.modify(where,
                   {reactions.at(kind), value & mask, other & mask, asked, waits ? load_half_of(asked) : relaxed, false,
                    verb, (change & KSYNC_LINUX_NO_RETURN) != 0 ? marking::no_return : marking::none},
                   at);
    run.own().flows.forget(where);
    return result.found;
}

void ksync_linux_fence(int barrier)
{
    static constexpr std::array<std::pair<reach, memory_order>, KSYNC_LINUX_FIXED_MB + 1> kinds{{
        {reach::kernel, seq_cst},
        {reach::kernel, acquire},
        {reach::kernel, release},
        {reach::before_atomic, seq_cst},
        {reach::after_atomic, seq_cst},
        {reach::after_spinlock, seq_cst},
        {reach::after_unlock_lock, seq_cst},
        {reach::after_control, seq_cst},
        {reach::implied, seq_cst},
    }};
    const auto [kind, order] = kinds.at(static_cast<u32>(barrier));
    running_execution().fence(kind, order, KSYNC_RETURN_SITE);
}

void ksync_linux_spin_lock(volatile void* lock) { lock_at(lock, true, KSYNC_RETURN_SITE); }
int ksync_linux_spin_trylock(volatile void* lock) { return lock_at(lock, false, KSYNC_RETURN_SITE) ? 1 : 0; }

void ksync_linux_spin_unlock(volatile void* lock)
{
    const site at = KSYNC_RETURN_SITE;
    before_marked_access().store(word_at(lock, sizeof(u32), at), 0, release, at, marking::spinlock);
}

int ksync_linux_add_preempt_count(int amount)
{
    return add_to_context(&cpu_context::preempt_count, amount, KSYNC_RETURN_SITE);
}

int ksync_linux_add_rcu_nesting(int amount)
{
    return add_to_context(&cpu_context::rcu_nesting, amount, KSYNC_RETURN_SITE);
}

int ksync_linux_add_race_allowance(int amount)
{
    return add_to_context(&cpu_context::race_allowance, amount, KSYNC_RETURN_SITE);
}

int ksync_linux_mask_interrupts(int masks)
{
    execution& run = masks != 0 ? before_marked_access() : running_execution();
    return run.change_context(&cpu_context::masks_interrupts, masks != 0, KSYNC_RETURN_SITE) ? 1 : 0;
}

int ksync_linux_interrupts_are_masked() { return running_execution().own().cpu.masks_interrupts ? 1 : 0; }
void ksync_linux_synchronize_rcu() { before_marked_access().synchronize_rcu(KSYNC_RETURN_SITE); }

void ksync_linux_raise_interrupt(void (*handler)(void*), void* argument)
{
    running_execution().raise_interrupt({handler, argument});
}

void ksync_linux_await_interrupts() { running_execution().take_pending_interrupts(); }
unsigned ksync_linux_choose(unsigned options) { return choose(options); }
int ksync_linux_is_unlucky() { return is_unlucky() ? 1 : 0; }
void ksync_linux_fail(const char* what) { fail(what, KSYNC_RETURN_SITE); }

void ksync_linux_not_modelled(const char* what) { running_execution().stop_thread({caveat::unseen, what}); }

} // extern "C"

} // namespace ksync::detail::model

void ksync_model_follow(const ksync::detail::model::flow_step* steps, const std::byte* address,
                        const std::byte* frame_pointer, std::size_t count) noexcept
{
    auto* const run = ksync::detail::model::execution::without_settling();
    if (run && run->own().flows.follow(steps, address, frame_pointer, count))
        run->leave_frame(frame_pointer);
}
