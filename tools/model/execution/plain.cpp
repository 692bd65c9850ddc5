// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Plain accesses and the heap, which are checked but are no events.
#include "execution.hpp"
#include <cstring>

namespace ksync::detail::model {

namespace {

u8 bytes_of_cell(std::size_t first, std::size_t count) { return static_cast<u8>(((1U << count) - 1) << first); }

bool is_word(std::size_t offset, u32 size)
{
    return size <= sizeof(u64) && std::has_single_bit(size) && offset % size == 0;
}

/// The size of the widest word at that offset that has only such bytes of its cell, or 0.
u32 widest_word(std::size_t offset, u8 bytes)
{
    const std::size_t first = offset % shadow::cell_size;
    u32 size = shadow::cell_size;
    while (size != 0 && (first % size != 0 || (bytes_of_cell(first, size) & ~bytes) != 0))
        size /= 2;
    return size;
}

} // namespace

shadow::cell& execution::cell_at(std::size_t offset)
{
    if (shadow::cell* const known = host_.accessed.find(offset)) [[likely]]
        return *known;
    shadow::cell& fresh = host_.accessed.make(offset);
    const std::size_t start = offset / shadow::cell_size * shadow::cell_size;
    const auto each_lesson = [&](lesson::kind what, std::invocable<u32, u32> auto apply) {
        for (auto each = learned_.lower_bound({what, start});
             each != learned_.end() && each->what == what && each->key < start + shadow::cell_size; ++each)
            apply(static_cast<u32>(each->key - start), static_cast<u32>(each->size));
    };
    if (has_wide_words_) {
        each_lesson(lesson::wide_word, [&](u32 first, u32 size) {
            for (u8& width : std::span(fresh.widths).subspan(first, size))
                width = std::max(width, static_cast<u8>(size));
        });
    }
    if (has_racy_words_) {
        each_lesson(lesson::racy_word, [&](u32 first, u32 size) {
            fresh.racy_bytes |= bytes_of_cell(first, size);
            fresh.racy_starts |= bytes_of_cell(first, 1);
        });
    }
    return fresh;
}

void execution::check_heap(place where, access how, bool must_be_written, site at)
{
    using enum address_space::heap_state;
    const address_space::heap_state state = host_.space.touch(where, how);
    if (state == freed)
        fail(fault_kind::use_after_free, {}, host_.space.block_near(where.address)->freed_in_step);
    if (state == outside)
        fail(fault_kind::out_of_bounds);
    // Code without instrumentation may have written it, and the standard library copies such bytes on purpose.
    const auto is_poison = [](std::byte each) { return each == address_space::poison; };
    if (state == unwritten && must_be_written && std::ranges::all_of(std::span(where.address, where.size), is_poison) &&
        !host_.is_library_code(at))
        fail(fault_kind::unwritten);
}

void execution::check_races(place where, std::size_t offset, shadow::access_record made, u64 depends_on)
{
    made.step = static_cast<u32>(steps_.size() - 1);
    made.was_interruptible = !made.is_atomic && own().cpu.is_interruptible();
    const auto is_ordered = [&](const shadow::access_record& old) {
        const order_found found = model_->order_of(*graph_, {old.thread, old.epoch, old.is_write, old.is_atomic},
                                                   {running_, own().last, depends_on, made.is_write, made.is_atomic});
        if (found == order_found::of_store_alone) [[unlikely]] {
            list_callers(callers_);
            note(caveat::assumption, "a compiler adds no load to the plain store that these overwrite",
                 host_.tolerance_of(callers_).second);
        }
        return found != order_found::none;
    };
    for (const std::size_t end = offset + where.size; offset < end;) {
        const std::size_t first = offset % shadow::cell_size;
        const std::size_t count = std::min(shadow::cell_size - first, end - offset);
        shadow::cell& cell = cell_at(offset);
        made.bytes = bytes_of_cell(first, count);
        if (own().cpu.handlers != 0) [[unlikely]]
            find_interrupted_words(cell, made);
        if (const shadow::access_record* const other = host_.accessed.add(cell, made, is_ordered)) [[unlikely]]
            report_race(offset, made, *other);
        offset += count;
        if (!made.is_write || made.is_atomic || !unsettled_.empty())
            continue;
        for (std::size_t byte = first; byte < first + count; ++byte) {
            if (const u16 ended = cell.locations[byte]; ended != no_location)
                std::ranges::replace(cell.locations, ended, no_location);
        }
    }
}

/// Kernel code may race on purpose. That is judged once the word's plain accesses are events, and have their callers.
void execution::report_race(std::size_t offset, const shadow::access_record& made, const shadow::access_record& other)
{
    if (host_.is_kernel_code && !keeps_steps_) {
        const u8 shared = made.bytes & other.bytes;
        const std::size_t start = offset - offset % shadow::cell_size + static_cast<u32>(std::countr_zero(shared));
        learn({lesson::racy_word, start, widest_word(start, shared)});
    }
    const bool may_be_false = host_.is_kernel_code && own().flows.has_lost_address(own().done);
    fail(fault_kind::race, may_be_false ? ", but an address dependency over more than 64 events is not followed" : "",
         other.step);
    __builtin_unreachable();
}

void execution::access_racy_word(place where, std::size_t offset, access how, site at)
{
    thread_state& self = own();
    const bool is_allowed = self.cpu.race_allowance > 0;
    list_callers(callers_);
    const auto [tolerance, named] = host_.tolerance_of(callers_);
    if (!is_allowed && tolerance != shadow::racing::with_nothing) {
        note(caveat::assumption, "these plain accesses to words that race are made as by READ_ONCE() or WRITE_ONCE()",
             named);
    }
    self.races_as_marked = !is_allowed && tolerance == shadow::racing::as_marked;
    const bool is_write = how != access::load;
    if (is_write)
        make_event_of(where, how, at, marking::plain);
    if (!self.races_as_marked) {
        record(is_write ? action::write : action::read, at, where, no_event, "");
        // A free that would race with this record must be found in either order, before the event is made.
        if (address_space::is_heap(offset))
            check_heap(where, how, false, at);
        check_races(where, offset,
                    {0, static_cast<u16>(self.done), static_cast<u8>(running_), 0, is_write, false,
                     is_allowed ? shadow::racing::with_accesses : tolerance},
                    dependencies_of(where.address, how).address);
    }
    if (!is_write)
        make_event_of(where, how, at, marking::plain);
}

bool execution::has_racy_byte(std::size_t offset, u32 size) const
{
    for (auto each = learned_.lower_bound({lesson::racy_word, offset - offset % shadow::cell_size});
         each != learned_.end() && each->what == lesson::racy_word && each->key < offset + size; ++each) {
        if (each->key + each->size > offset)
            return true;
    }
    return false;
}

/// The size, up to `most`, of the narrowest racy word that goes on from that offset, or 0.
u32 execution::racy_word_at(std::size_t offset, u32 most)
{
    const shadow::cell& cell = cell_at(offset);
    const std::size_t first = offset % shadow::cell_size;
    const u8 within = bytes_of_cell(first, std::min<std::size_t>(most, shadow::cell_size - first));
    return widest_word(offset, cell.racy_bytes & within & (~cell.racy_starts | bytes_of_cell(first, 1)));
}

/// For an access that is to no single word, as a copy of a structure. Its racy words are accessed in ascending order.
void execution::copy_racy_words(place where, std::size_t offset, access how, site at)
{
    if (!follows_dependencies)
        stop_thread({caveat::unseen, copy_that_races, std::bit_cast<std::uintptr_t>(at.file)});
    for (u32 start = 0, end = 0; start < where.size; start = end) {
        if (const u32 size = racy_word_at(offset + start, where.size - start); size != 0) {
            end += size;
            access_racy_word({where.address + start, size}, offset + start, how, at);
            hold_unsettled();
            continue;
        }
        while (end < where.size && racy_word_at(offset + end, where.size - end) == 0)
            ++end;
        access_without_events({where.address + start, end - start}, offset + start, how, false, at);
    }
    own().flows.watch_copy(where);
}

void execution::before_plain(place where, access how, bool is_variable, site at)
{
    if (!host_.is_kernel_code)
        return under_way()->access_plainly(where, how, is_variable, at);
    thread_state& self = own();
    // A copy has both of its hooks first.
    if (!unsettled_.empty())
        follows_dependencies && !self.flows.has_made_watched() ? hold_unsettled() : settle();
    const std::size_t offset = host_.space.offset_of(where.address);
    const bool is_watched = offset != address_space::unwatched && !is_alone_;
    if (self.cpu.is_interruptible() && is_watched && self.held.empty()) [[unlikely]]
        offer_interrupts_before(offset, where.size);
    if (has_racy_words_ && is_watched && !(is_variable && is_word(offset, where.size)) &&
        has_racy_byte(offset, where.size)) [[unlikely]]
        copy_racy_words(where, offset, how, at);
    else
        access_plainly(where, how, is_variable, at);
    if (!self.held.empty()) [[unlikely]] {
        hold_unsettled();
        resume_unsettled();
    }
}

void execution::access_plainly(place where, access how, bool is_variable, site at)
{
    const std::size_t offset = host_.space.offset_of(where.address);
    if (has_racy_words_ && !is_alone_ && is_variable && offset != address_space::unwatched &&
        is_word(offset, where.size) &&
        (cell_at(offset).racy_bytes & bytes_of_cell(offset % shadow::cell_size, where.size)) != 0) [[unlikely]]
        return access_racy_word(where, offset, how, at);
    access_without_events(where, offset, how, is_variable, at);
}

void execution::access_without_events(place where, std::size_t offset, access how, bool is_variable, site at)
{
    const bool is_write = how != access::load;
    record(is_write ? action::write : action::read, at, where);
    thread_state& self = own();
    if (offset == address_space::unwatched || where.size == 0) {
        if (is_write && where.address == reinterpret_cast<std::byte*>(&errno))
            self.loops.note_access(where, true);
        else if (is_write)
            self.loops.note_hidden_change();
        return;
    }
    if (address_space::is_heap(offset))
        check_heap(where, how, is_variable && !is_write && where.size <= sizeof(u64), at);
    else if (!is_variable)
        where.size = static_cast<u32>(std::min<std::size_t>(where.size, host_.space.room_at(offset)));
    self.loops.note_access(where, is_write);
    if (is_alone_)
        return;
    check_stack(where.address, offset, {running_, self.done, is_write, false});
    if (host_.is_kernel_code && is_write) {
        self.flows.note_plain_write();
        if (!is_variable)
            self.flows.forget(where);
    }
    // Another thread may be using the rest of that word, so its location must go on.
    if (has_wide_words_ && is_write && is_variable && offset % where.size == 0 &&
        cell_at(offset).widths[offset % shadow::cell_size] > where.size) {
        defer_store({where, how, 0, at, true});
        std::memcpy(&unsettled_.back().in_memory, where.address, where.size);
    }
    check_races(where, offset, {0, static_cast<u16>(self.done), static_cast<u8>(running_), 0, is_write, false},
                dependencies_of(where.address, how).address);
}

std::byte* execution::allocate(std::size_t size, std::size_t alignment, site at)
{
    address_space::block* const block = host_.space.allocate(running_, size, alignment);
    if (!block)
        stop_thread({caveat::limit, "a thread was stopped when it had allocated 116 MiB in all"});
    own().loops.note_hidden_change();
    block->made_in_step = static_cast<u32>(steps_.size());
    record(action::allocate, at, {block->bytes.data(), static_cast<u32>(size)});
    return block->bytes.data();
}

address_space::block& execution::live_block(const std::byte* start, site at)
{
    address_space::block* const block = host_.space.block_near(start);
    if (block && block->bytes.data() == start && !block->is_freed)
        return *block;
    record(action::free, at, {const_cast<std::byte*>(start), 0});
    block && block->bytes.data() == start ? fail(fault_kind::double_free, {}, block->freed_in_step)
                                          : fail(fault_kind::bad_free);
    __builtin_unreachable();
}

void execution::deallocate(const std::byte* start, site at)
{
    address_space::block& block = live_block(start, at);
    block.freed_in_step = static_cast<u32>(steps_.size());
    record(action::free, at, {block.bytes.data(), static_cast<u32>(block.bytes.size())});
    own().loops.note_hidden_change();
    const std::size_t first = host_.space.offset_of(start);
    const u64 depends_on = is_alone_ ? 0 : dependencies_of(start, access::store).address;
    for (std::size_t offset = first; !is_alone_ && offset < first + block.bytes.size(); offset += shadow::cell_size) {
        if (host_.accessed.find(offset))
            check_races(
                {nullptr, shadow::cell_size}, offset,
                {0, static_cast<u16>(own().done), static_cast<u8>(running_), 0, true, false, shadow::racing::as_free},
                depends_on);
    }
    host_.space.mark_freed(block);
}

} // namespace ksync::detail::model
