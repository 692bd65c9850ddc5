// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the model's platform calls. Before an execution's threads start, memory is used as it is.
// The frequent operations are flattened, since most of a search would go into the small calls that they make.
#include "execution.hpp"
#include <algorithm>
#include <bit>
#include <fmt/core.h>
#include <ksync/detail/lock_owners.h>

namespace ksync::detail::model {

namespace {

/// Which cell an address had when it was last looked up. Others share the slot, so it is only a guess.
u32& likely_cell_at(const std::byte* address)
{
    static std::array<u32, 4093> guesses;
    return guesses[std::bit_cast<std::uintptr_t>(address) % guesses.size()];
}

/// A new cell starts with what is in memory.
u32 cell_at(execution& run, place where)
{
    run.check_not_freed(where.address);
    u32& cell = likely_cell_at(where.address);
    if (cell < run.addresses.size() && run.addresses[cell] == where.address)
        return cell;
    cell = static_cast<u32>(std::ranges::find(run.addresses, where.address) - run.addresses.begin());
    if (cell < run.addresses.size())
        return cell;
    run.addresses.push_back(where.address);
    return relacy::add_cell(in_memory(where));
}

/// For a cell whose value does not matter.
u32 cell_at(execution& run, const std::byte* address) { return cell_at(run, {const_cast<std::byte*>(address), 0}); }

void access_plainly(execution& run, action what, u32 cell, site at)
{
    run.record({run.running(), what, at, relaxed, cell});
    if (!(what == action::read ? relacy::read(cell) : relacy::write(cell)))
        run.fail(fmt::format("data race: nothing orders this last access to {} after another thread's",
                             run.name_of_cell(cell)));
}

/// An atomic access must still come after the atomic's construction, and before its memory is freed.
u32 atomic_cell(execution& run, place where, action what, site at)
{
    const u32 cell = cell_at(run, where);
    if (!relacy::read(cell)) {
        run.record({run.running(), what, at, relaxed, cell});
        run.fail(fmt::format("nothing orders this last access to {} after another thread constructed or freed it",
                             run.name_of_cell(cell)));
    }
    return cell;
}

} // namespace

void construct(place where) noexcept
{
    if (execution* run = execution::under_way()) {
        const u32 cell = cell_at(*run, where.address);
        if (!relacy::write(cell))
            access_plainly(*run, action::free, cell, site("", 0));
        relacy::reset_cell(cell, in_memory(where));
    }
}

[[gnu::flatten]] u64 load(place where, memory_order order, site at) noexcept
{
    execution* run = execution::under_way();
    if (!run)
        return in_memory(where);
    run->step();
    const u32 cell = atomic_cell(*run, where, action::load, at);
    order = run->filtered(action::load, order, at);
    const u64 value = run->load(cell, order);
    run->record({run->running(), action::load, at, order, cell, value, relacy::latest(cell)});
    run->note_read(cell, value, at);
    return value;
}

[[gnu::flatten]] void store(place where, u64 value, memory_order order, site at) noexcept
{
    execution* run = execution::under_way();
    if (!run)
        return put_in_memory(where, value);
    run->step();
    const u32 cell = atomic_cell(*run, where, action::store, at);
    const u64 before = relacy::latest(cell);
    order = run->filtered(action::store, order, at);
    const action what = run->store(cell, value, order);
    run->record({run->running(), what, at, order, cell, value, before});
    if (what == action::store && value != before)
        run->note_change(cell, before, value);
}

[[gnu::flatten]] u64 latest(place where) noexcept
{
    execution* run = execution::under_way();
    if (!run)
        return in_memory(where);
    run->step();
    return relacy::latest(cell_at(*run, where));
}

[[gnu::flatten]] void modify(place where, u64 value, memory_order order, site at) noexcept
{
    execution* run = execution::under_way();
    if (!run)
        return store(where, value, order, at);
    const u32 cell = atomic_cell(*run, where, action::modify, at);
    const u64 before = relacy::latest(cell);
    order = run->filtered(action::modify, order, at);
    relacy::modify(cell, value, order);
    run->record({run->running(), action::modify, at, order, cell, value, before});
    if (value != before)
        run->note_change(cell, before, value);
    run->note_read(cell, value, at);
}

void decline(place where, memory_order order, site at) noexcept
{
    if (execution* run = execution::under_way()) {
        const u32 cell = atomic_cell(*run, where, action::decline, at);
        order = run->filtered(action::decline, order, at);
        relacy::load_latest(cell, order);
        run->record({run->running(), action::decline, at, order, cell, 0, relacy::latest(cell)});
        run->note_read(cell, relacy::latest(cell), at);
    }
}

/// A light and a heavy fence order each other as two full ones would. Two light ones do nothing.
[[gnu::flatten]] void fence(reach kind, memory_order order, site at) noexcept
{
    execution* run = execution::under_way();
    if (!run)
        return;
    const action what = kind == reach::ordinary ? action::fence
                        : kind == reach::light  ? action::light_fence
                                                : action::heavy_fence;
    if (order == seq_cst)
        run->step();
    order = run->filtered(what, order, at);
    run->record({run->running(), order == seq_cst ? what : action::fence, at, order});
    if (kind == reach::light && order == seq_cst) {
        run->heavy_fences.take();
        run->light_fences.give();
        return;
    }
    if (kind == reach::heavy && order == seq_cst)
        run->light_fences.take();
    relacy::fence(kind == reach::heavy ? seq_cst : order);
    if (kind == reach::heavy && order == seq_cst)
        run->heavy_fences.give();
}

[[gnu::flatten]] void read(const std::byte* address, site at) noexcept
{
    if (execution* run = execution::under_way())
        access_plainly(*run, action::read, cell_at(*run, address), at);
}

[[gnu::flatten]] void write(const std::byte* address, site at) noexcept
{
    if (execution* run = execution::under_way())
        access_plainly(*run, action::write, cell_at(*run, address), at);
}

void free_memory(std::span<const std::byte> object, site at) noexcept
{
    execution& run = execution::current();
    for (u32 cell = 0; cell < run.addresses.size(); ++cell) {
        if (run.addresses[cell] >= object.data() && run.addresses[cell] < object.data() + object.size())
            access_plainly(run, action::free, cell, at);
    }
}

std::byte* allocate(std::size_t size) noexcept { return execution::current().memory.allocate(size); }

void deallocate(const std::byte* memory, site at) noexcept
{
    heap::block* const block = execution::current().memory.block_at(memory);
    expect(block && !block->is_freed, "memory is freed twice", at);
    free_memory(block->bytes, at);
    block->is_freed = true;
}

bool all_is_freed() noexcept { return execution::current().memory.all_is_freed(); }

std::size_t begin_wait() noexcept
{
    if (!execution::under_way())
        return 0;
    thread_state& self = execution::current().own();
    if (self.open_waits++ == 0)
        self.polls.clear();
    return self.polls.size();
}

void wait_again(std::size_t mark) noexcept
{
    if (execution* run = execution::under_way())
        run->wait_again(mark);
}

void end_wait() noexcept
{
    if (execution* run = execution::under_way(); run && --run->own().open_waits == 0) {
        run->own().polls.clear();
        run->own().needs_fresh.clear();
    }
}

void park(place where, u32 expected, u64 timeout_ns, site at) noexcept
{
    execution& run = execution::current();
    const bool sleeps = latest(where) == expected;
    const u32 cell = atomic_cell(run, where, action::park, at);
    relacy::load_latest(cell, relaxed);
    if (sleeps)
        run.park({run.running(), action::park, at, relaxed, cell, 0, 0, where}, timeout_ns);
}

void wake(const std::byte* address, bool all, site at) noexcept
{
    execution& run = execution::current();
    run.step();
    run.record({run.running(), action::wake, at});
    run.wake(address, all);
}

void note_protected_data(const std::byte* address) noexcept { execution::current().map.protected_data = address; }

u64 now_ns() noexcept { return execution::current().now_ns; }
bool is_unlucky() noexcept { return execution::under_way() && execution::current().is_unlucky(); }
void allow_preemption() noexcept { execution::current().step(); }

void allow_suspension() noexcept { execution::current().own().may_be_suspended = true; }

void await_blocked(u32 thread) noexcept
{
    execution::current().own().awaited = thread;
    execution::current().block(thread_state::awaiting_block);
}

u32 this_thread() noexcept { return execution::under_way() ? execution::current().running() : 0; }
u32 thread_count() noexcept { return execution::current().played().threads; }
void schedule(job& work) noexcept { execution::current().schedule(work); }
void reach_goal(u32 goal) noexcept { execution::current().goals |= 1U << goal; }

void fail(const char* what, site at) noexcept
{
    execution::current().fail(fmt::format("{} ({}:{})", what, short_path(at.file), at.line));
}

std::byte* thread_local_address(std::size_t offset) noexcept
{
    return library::loaded().code.thread_block(this_thread()) + offset;
}

} // namespace ksync::detail::model

// The checks of CONFIG_KSYNC_DEBUG_LOCKS have no place in the model.
void ksync_owners_before_lock(uintptr_t) {}
void ksync_owners_acquired(uintptr_t) {}
void ksync_owners_before_unlock(uintptr_t) {}
uint32_t ksync_owners_count_reads(uintptr_t, int) { return 0; }
void ksync_owners_end_movable_read(uintptr_t) {}
