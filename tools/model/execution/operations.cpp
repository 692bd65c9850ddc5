// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the library calls. While it is being loaded there is no execution, and memory is used as it is.
#include "execution.hpp"
#include "hidden_words.hpp"
#include <cstring>
#include <ksync/detail/lock_owners.h>

namespace ksync::detail::model {

namespace {

execution& current() { return *execution::under_way(); }

void access_plainly(place where, access how, bool is_variable, site at)
{
    if (execution* const run = execution::without_settling())
        run->before_plain(where, how, is_variable, at);
}

} // namespace

u64 load(place where, memory_order order, site at) noexcept
{
    if (execution* const run = execution::under_way())
        return run->load(where, order, at);
    u64 value = 0;
    if (!is_hidden(where))
        std::memcpy(&value, where.address, where.size);
    return value;
}

void store(place where, u64 value, memory_order order, site at) noexcept
{
    if (execution* const run = execution::under_way())
        run->store(where, value, order, at);
    else if (!is_hidden(where))
        std::memcpy(where.address, &value, where.size);
}

updated modify(place where, const update& change, site at) noexcept
{
    if (execution* const run = execution::under_way())
        return run->modify(where, change, at);
    const u64 found = load(where, relaxed, at);
    const reaction result = change.react(found, change.first, change.second);
    if (result.what == reaction::writes)
        store(where, result.value, relaxed, at);
    return {found, result.what == reaction::writes};
}

void fence(reach kind, memory_order order, site at) noexcept
{
    if (execution* const run = execution::under_way())
        run->fence(kind, order, at);
}

void read(place where, site at) noexcept { access_plainly(where, access::load, true, at); }
void write(place where, site at) noexcept { access_plainly(where, access::store, true, at); }
void read_bytes(place where, site at) noexcept { access_plainly(where, access::load, false, at); }
void write_bytes(place where, site at) noexcept { access_plainly(where, access::store, false, at); }

void before_volatile(place where, access how, site at) noexcept
{
    if (execution* const run = execution::under_way())
        run->before_volatile(where, how, at);
}

std::byte* allocate(std::size_t size, std::size_t alignment, site at) noexcept
{
    return current().allocate(size, alignment, at);
}
void deallocate(const std::byte* block, site at) noexcept { current().deallocate(block, at); }
std::size_t size_of_block(const std::byte* block, site at) noexcept
{
    return current().live_block(block, at).bytes.size();
}
bool all_is_freed() noexcept { return current().host().space.all_is_freed(); }

bool is_on_heap(const std::byte* address) noexcept
{
    return is_checking() && address_space::is_heap(current().host().space.offset_of(address));
}

u32 spawn(void (*body)(u64) noexcept, u64 argument, u32 number, site at) noexcept
{
    return current().spawn(body, argument, number, at);
}
void join(u32 handle, site at) noexcept { current().join(handle, at); }
void end_thread() noexcept { current().end_thread(); }
void end_process() noexcept { current().end_process(); }
u32 this_handle() noexcept { return is_checking() ? current().running() : 0; }
u32 this_thread() noexcept { return is_checking() ? current().own().number : 0; }
u32 handle_limit() noexcept { return is_checking() ? current().handle_limit() : 1; }

std::byte* thread_local_address(std::size_t offset) noexcept
{
    if (execution* const run = execution::under_way())
        return run->host().space.thread_locals_of(run->running()).data() + offset;
    // No execution sees what is written here.
    static const reserved<std::byte> while_loading(address_space::heap_start);
    return &while_loading[offset];
}

u64 now_ns() noexcept
{
    if (!is_checking())
        return 0;
    current().own().loops.note_clock_read();
    return current().now_ns();
}

void pass_time(u64 duration_ns) noexcept
{
    if (is_checking())
        current().pass_time(duration_ns);
}

u32 begin_wait() noexcept { return is_checking() ? current().begin_wait() : 0; }

u32 wait_again(u32 mark) noexcept
{
    current().own().loops.disown_loop_in(*static_cast<const std::byte* const*>(__builtin_frame_address(0)));
    return current().wait_again(mark);
}
void retract_poll(u32 mark) noexcept { current().retract_poll(mark); }
void note_interchangeable(std::span<const std::byte> object) noexcept { current().own().takes_turn_at = object; }

u32 choose(u32 options) noexcept { return current().choose(options, site("", 0)); }

bool is_unlucky() noexcept { return is_checking() && current().is_unlucky(); }

void await_blocked(u32 number) noexcept
{
    if (this_thread() == 0)
        current().announce_wait();
    current().await_announcement(lesson::watched_wait, number);
}

void allow_suspension(u32 threads) noexcept { current().own().suspends_for = threads; }

void fail(const char* what, site at) noexcept
{
    current().record(action::fail, at);
    current().fail(fault_kind::stated, what);
}

void reach_goal(u32 goal) noexcept { current().reach_goal(goal); }

void print(int descriptor, std::span<const char> text) noexcept
{
    if (is_checking())
        current().print(descriptor, {text.data(), text.size()});
}

void note_unseen(const char* what) noexcept
{
    if (is_checking()) {
        current().note(caveat::unseen, what);
        note_hidden_change();
    }
}

void stop_at_unseen(const char* what) noexcept { current().stop_thread({caveat::unseen, what}); }

void note_bound(const char* what) noexcept
{
    if (is_checking())
        current().note(caveat::bound, what);
}

void note_hidden_change() noexcept
{
    if (is_checking()) {
        current().own().loops.note_hidden_change();
        ++current().own().stated_changes;
    }
}

void note_name(std::span<const std::byte> object, const char* name, const char* type) noexcept
{
    current().named_objects.push_back({object, name, type});
}

void note_per_cpu_copy(std::span<const std::byte> copy, const std::byte* original, u32 cpu) noexcept
{
    current().per_cpu_copies.push_back({copy, original, cpu});
}

bool is_checking() noexcept { return execution::under_way() != nullptr; }
std::span<const char* const> arguments() noexcept { return current().host().arguments; }

} // namespace ksync::detail::model

void ksync_model_block(const ksync::detail::model::block_facts* facts, const std::byte* frame_pointer) noexcept
{
    using namespace ksync::detail::model;
    execution* const run = execution::under_way();
    if (!run)
        return;
    if ((facts->flags & block_facts::stops_thread) != 0)
        stop_at_unseen(facts->text);
    run->own().loops.enter_block(*facts, frame_pointer, static_cast<const std::byte*>(__builtin_dwarf_cfa()),
                                 static_cast<const std::byte*>(__builtin_return_address(0)));
    if ((facts->flags & block_facts::is_unseen) != 0)
        run->note(caveat::unseen, facts->text);
}

// The checks of CONFIG_KSYNC_DEBUG_LOCKS have no place in the model.
void ksync_owners_before_lock(uintptr_t) {}
void ksync_owners_acquired(uintptr_t) {}
void ksync_owners_before_unlock(uintptr_t) {}
uint32_t ksync_owners_count_reads(uintptr_t, int) { return 0; }
void ksync_owners_end_movable_read(uintptr_t) {}
