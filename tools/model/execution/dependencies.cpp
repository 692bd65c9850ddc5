// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "dependencies.hpp"
#include <algorithm>
#include <bit>

namespace ksync::detail::model {

namespace {

bool overlap(place first, place second)
{
    return first.address < second.address + second.size && second.address < first.address + first.size;
}

} // namespace

void dependency_tracker::begin(std::span<const std::byte> stack)
{
    now_.scopes.clear();
    now_ = {.scopes = std::move(now_.scopes)};
    labels_.assign(1, {});
    stack_ = stack;
    on_stack_.clear();
    lowest_ = stack.data() + stack.size();
    elsewhere_.clear();
    watched_ = {};
    watches_call_ = false;
    written_through_ = 0;
}

// Sets of reads.

dependency_tracker::reads dependency_tracker::reads::seen_from(u32 index) const
{
    const u32 distance = index - last;
    return distance < 64 ? reads{index, data << distance, all << distance} : reads{index, 0, 0};
}

dependency_tracker::label dependency_tracker::made(reads fresh)
{
    // A loop would else make the same ones without end.
    constexpr std::size_t remembered = 8;
    for (std::size_t index = labels_.size(); index-- > 1 && labels_.size() - index <= remembered;) {
        if (labels_[index] == fresh)
            return static_cast<label>(index);
    }
    labels_.push_back(fresh);
    return static_cast<label>(labels_.size() - 1);
}

dependency_tracker::label dependency_tracker::merged(label first, label second)
{
    const u32 last = std::max(labels_[first].last, labels_[second].last);
    const reads one = labels_[first].seen_from(last);
    const reads other = labels_[second].seen_from(last);
    const reads both{last, one.data | other.data, one.all | other.all};
    return both == labels_[first] ? first : both == labels_[second] ? second : made(both);
}

dependency_tracker::label dependency_tracker::as_control(label value)
{
    return labels_[value].data == 0 ? value : made({labels_[value].last, 0, labels_[value].all});
}

/// All that is computed in a scope has its reads, as the counter of a loop does, which must not make them last.
dependency_tracker::label dependency_tracker::without_scopes(label value)
{
    if (now_.control == 0)
        return value;
    reads own = labels_[value].seen_from(std::max(labels_[value].last, labels_[now_.control].last));
    own.all = own.data | (own.all & ~labels_[now_.control].seen_from(own.last).all);
    return own.all == 0 ? 0 : made(own);
}

dependency_tracker::label dependency_tracker::in_several(u32 mask)
{
    label value = 0;
    for (; mask != 0; mask &= mask - 1)
        value = united(value, now_.registers[static_cast<u32>(std::countr_zero(mask))]);
    return value;
}

inline void dependency_tracker::set_registers(u32 mask, label value)
{
    now_.labelled = value != 0 ? now_.labelled | mask : now_.labelled & ~mask;
    for (; value != 0 && mask != 0; mask &= mask - 1)
        now_.registers[static_cast<u32>(std::countr_zero(mask))] = value;
}

dependency_tracker::reads dependency_tracker::before(label value, u32 index) const
{
    return value == 0 ? reads{} : labels_[value].seen_from(index - 1);
}

// Memory.

/// Bytes that differ, as in the copy of a structure, would each get the others' reads. So they get none.
inline dependency_tracker::label dependency_tracker::load(place where)
{
    if (const label* const bytes = on_stack(where)) {
        return bytes[0] != 0 && std::all_of(bytes + 1, bytes + where.size, [&](label each) { return each == bytes[0]; })
                   ? bytes[0]
                   : 0;
    }
    for (const labelled_place& each : elsewhere_) {
        if (each.where.address <= where.address && where.address + where.size <= each.where.address + each.where.size)
            return each.value;
    }
    return 0;
}

inline void dependency_tracker::store(place where, label value)
{
    label* const bytes = on_stack(where);
    // A length that the compiler knows makes it a store or two.
    if (!bytes)
        store_elsewhere(where, value);
    else if (where.size == sizeof(u64))
        std::fill_n(bytes, sizeof(u64), value);
    else if (where.size == sizeof(u32))
        std::fill_n(bytes, sizeof(u32), value);
    else
        std::fill_n(bytes, where.size, value);
}

void dependency_tracker::store_elsewhere(place where, label value)
{
    constexpr std::size_t most_elsewhere = 256;
    constexpr std::size_t growth = 2048;
    if (const auto offset = static_cast<std::size_t>(where.address - stack_.data()); offset < stack_.size()) {
        if (where.address < lowest_) {
            const std::byte* const lower = where.address - std::min(offset, growth);
            on_stack_.insert(on_stack_.begin(), static_cast<std::size_t>(std::exchange(lowest_, lower) - lower), 0);
        }
        std::fill_n(on_stack_.begin() + (where.address - lowest_),
                    std::min<std::size_t>(where.size, stack_.size() - offset), value);
        return;
    }
    std::erase_if(elsewhere_, [&](const labelled_place& each) { return overlap(each.where, where); });
    if (labels_[value].data == 0)
        return;
    if (elsewhere_.size() == most_elsewhere)
        elsewhere_.erase(elsewhere_.begin());
    elsewhere_.push_back({where, value});
}

void dependency_tracker::forget(place where) { store(where, 0); }

void dependency_tracker::watch(place where)
{
    watched_ = where;
    watched_value_ = in_registers(1U << flow_step::result);
    watches_call_ = false;
}

void dependency_tracker::watch_copy(place where)
{
    set_registers(1U << flow_step::result, 0);
    watch(where);
    watches_call_ = true;
    for (const flow_step* step = now_.run; step && step->what != flow_step::end; ++step)
        watches_call_ = step->what != flow_step::call || (step->how & flow_step::announces) == 0;
}

void dependency_tracker::note_marked_store(place where)
{
    store(where, now_.value);
    for (context::postponed_branch& each : now_.postponed) {
        if (--each.stores_left == 0)
            open_scope(each.frame, each.join, each.value);
    }
    std::erase_if(now_.postponed, [](const context::postponed_branch& each) { return each.stores_left == 0; });
}

// Instructions.

void dependency_tracker::move(const flow_step& step, place where)
{
    constexpr u32 flags = 1U << flow_step::flags;
    label value = (step.how & flow_step::selects) != 0
                      ? united(in_registers(step.reads & ~flags), as_control(in_registers(flags)))
                      : in_registers(step.reads);
    const bool is_watched =
        watched_.size != 0 && step.size != 0 && (overlap(watched_, where) || (step.how & flow_step::repeats) != 0);
    if ((step.how & flow_step::loads) != 0)
        value = united(value, united(is_watched ? watched_value_ : load(where), in_registers(step.addressed_by)));
    if ((step.how & flow_step::preserves) == 0)
        value = united(value, now_.control);
    set_registers(step.writes, value);
    if ((step.how & flow_step::stores) != 0)
        store(where, value);
    if (is_watched) {
        watched_ = {};
        watched_value_ = value;
    }
}

void dependency_tracker::branch(const flow_step& step, const std::byte* frame)
{
    if ((step.reads & now_.labelled) == 0)
        return;
    const label value = in_registers(step.reads);
    if (step.what == flow_step::loop_branch)
        now_.lasting_control = united(now_.lasting_control, as_control(without_scopes(value)));
    else if (step.size != 0)
        now_.postponed.push_back({frame, step.place, as_control(value), step.size});
    else
        open_scope(frame, step.place, as_control(value));
}

void dependency_tracker::open_scope(const std::byte* frame, std::int32_t join, label value)
{
    const label inside = united(now_.control, value);
    if (inside != now_.control &&
        (now_.scopes.empty() || now_.scopes.back().frame != frame || now_.scopes.back().join != join))
        now_.scopes.push_back({frame, join, now_.control});
    now_.control = inside;
}

void dependency_tracker::join(const flow_step& step, const std::byte* frame)
{
    const auto ends = [&](const context::scope& each) {
        return each.frame < frame || (each.frame == frame && each.join == step.place);
    };
    if (const auto first = std::ranges::find_if(now_.scopes, ends); first != now_.scopes.end()) {
        now_.control = first->outside;
        now_.scopes.erase(first, now_.scopes.end());
    }
}

void dependency_tracker::call(const flow_step& step)
{
    const auto argument = [&](flow_step::register_number which) { return in_registers(step.reads & 1U << which); };
    const bool copies = (step.how & flow_step::copies) != 0;
    now_.address = argument(flow_step::first);
    now_.source_address = copies ? united(now_.address, argument(flow_step::second)) : now_.address;
    now_.value = copies ? 0 : argument(flow_step::second);
    now_.condition = argument(flow_step::third);
    if ((step.how & flow_step::preserves) == 0)
        set_registers(1U << flow_step::result, now_.control);
}

bool dependency_tracker::follow(const flow_step* steps, const std::byte* address, const std::byte* frame,
                                std::size_t count)
{
    now_.run = steps;
    if (std::exchange(watches_call_, false))
        watched_ = {};
    now_.address = now_.source_address = now_.value = now_.condition = 0;
    if (labels_.size() == 1 && watched_.size == 0) {
        while (steps->what != flow_step::end && steps->what != flow_step::leave)
            ++steps;
        return steps->what == flow_step::leave;
    }
    for (; steps->what != flow_step::end; ++steps) {
        const flow_step& step = *steps;
        if (step.what == flow_step::move) {
            const std::byte* const base = (step.how & flow_step::in_frame) != 0 ? frame : address;
            const auto size = static_cast<u32>((step.how & flow_step::repeats) != 0 ? step.size * count : step.size);
            move(step, {const_cast<std::byte*>(base) + step.place, size});
        } else if (step.what == flow_step::call) {
            call(step);
        } else if (step.what == flow_step::meeting) {
            join(step, frame);
        } else if (step.what == flow_step::leave) {
            return true;
        } else {
            branch(step, frame);
        }
    }
    return false;
}

// Accesses.

void dependency_tracker::note_read(const event& read)
{
    // An acquire orders all that follows anyway.
    label value = united(acquires(read.order) ? 0 : made({read.index, 1, 1}), now_.control);
    // A plain store is no event, so only its label tells what it carries.
    if (read.source == no_event)
        value = united(value, load({const_cast<std::byte*>(read.address), read.slice.size}));
    set_registers(1U << flow_step::result, value);
}

dependencies dependency_tracker::of_access(access how, u32 index) const
{
    const reads address = before(how == access::load ? now_.source_address : now_.address, index);
    if (how == access::load)
        return {address.data};
    const reads value = before(now_.value, index);
    return {address.data, value.data,
            address.all | value.all | before(now_.condition, index).all | of_fence(index).control};
}

bool dependency_tracker::has_lost_address(u32 index) const
{
    const reads& known = labels_[now_.source_address];
    return std::popcount(before(now_.source_address, index).data) < std::popcount(known.data);
}

dependencies dependency_tracker::of_fence(u32 index) const
{
    return {before(written_through_, index).data, 0,
            before(now_.control, index).all | before(now_.lasting_control, index).all};
}

dependencies dependency_tracker::of_watched_value(u32 index) const
{
    const reads value = before(watched_value_, index);
    return {0, value.data, value.all};
}

} // namespace ksync::detail::model
