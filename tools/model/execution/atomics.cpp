// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Atomic accesses and fences, as events.
#include "execution.hpp"
#include "hidden_words.hpp"
#include <cstring>

namespace ksync::detail::model {

namespace {

static_assert(std::endian::native == std::endian::little);

template <std::unsigned_integral T>
T& as(std::byte* address)
{
    return *reinterpret_cast<T*>(address);
}

u64 in_memory(place where)
{
    return where.size == 4   ? as<u32>(where.address)
           : where.size == 8 ? as<u64>(where.address)
           : where.size == 1 ? as<u8>(where.address)
                             : as<u16>(where.address);
}

void set_memory(place where, u64 value)
{
    // A constant may be the subject of an exchange that changes nothing.
    if (in_memory(where) != value)
        std::memcpy(where.address, &value, where.size);
}

bool is_in(std::span<const std::byte> object, const std::byte* address)
{
    return static_cast<std::size_t>(address - object.data()) < object.size();
}

reaction overwrite(u64, u64 value, u64) noexcept { return {reaction::writes, value}; }

} // namespace

execution::loose_word& execution::loose_word_at(place key)
{
    for (loose_word& each : loose_words_) {
        if (each.key.address == key.address && each.key.size == key.size)
            return each;
    }
    if (loose_words_.size() == most_loose_words)
        stop_thread({caveat::limit, "a thread was stopped at the 4,097th futex or condition variable"});
    return loose_words_.emplace_back(loose_word{key});
}

execution::target execution::aim(place where, site at)
{
    if (is_hidden(where)) {
        loose_word& word = loose_word_at(where);
        return {where, {reinterpret_cast<std::byte*>(&word.memory), sizeof(u64)}, {}, address_space::unwatched, &word};
    }
    if (std::bit_cast<std::uintptr_t>(where.address) & (where.size - 1)) [[unlikely]] {
        record(action::fail, at);
        fail(fault_kind::stated, "an atomic variable is misaligned");
    }
    target aimed{where, where, {0, static_cast<u8>(where.size)}, host_.space.offset_of(where.address)};
    if (aimed.offset == address_space::unwatched) {
        // Shows where it was, should it crash.
        record(action::read, at, where);
        aimed.loose = &loose_word_at(where);
    } else if (has_wide_words_ && !is_alone_) {
        if (const u32 width = cell_at(aimed.offset).widths[aimed.offset % shadow::cell_size]; width > where.size) {
            aimed.slice.offset = static_cast<u8>(aimed.offset % width);
            aimed.word = {where.address - aimed.slice.offset, width};
        }
    }
    return aimed;
}

/// A plain write makes a new location of a word. It happens after all accesses to the old one and before all to the
/// new one, or else is a race, so each replay draws that line alike.
u16 execution::locate(const target& accessed, const event* recorded)
{
    const place word = accessed.word;
    const std::span<u16> bound =
        accessed.loose ? std::span(&accessed.loose->location, 1)
                       : std::span(cell_at(accessed.offset).locations)
                             .subspan(accessed.offset % shadow::cell_size - accessed.slice.offset, word.size);
    const u64 value = in_memory(word);
    for (const u16 known : bound) {
        // Code without instrumentation may have written it.
        if (known == no_location || words_[known].value != in_memory(words_[known].where))
            continue;
        const place other = words_[known].where;
        if (other.size == word.size)
            return known;
        const u32 width = std::max(other.size, word.size);
        learn({lesson::wide_word, accessed.offset / width * width, width});
    }
    const u16 location = recorded ? recorded->location : graph_->add_location(value);
    if (location == no_location)
        return location;
    if (location >= words_.size())
        words_.resize(location + 1U);
    const bool is_unwritten = address_space::is_heap(accessed.offset) &&
                              host_.space.touch(accessed.asked, access::load) == address_space::heap_state::unwritten &&
                              *accessed.asked.address == address_space::poison;
    words_[location] = {word, no_event, value, is_unwritten};
    std::ranges::fill(bound, location);
    return location;
}

void execution::put_in_memory(event_id write)
{
    const event& made = (*graph_)[write];
    live_word& word = words_[made.location];
    if (word.in_memory != no_event && (*graph_)[word.in_memory].position > made.position)
        return;
    word.in_memory = write;
    set_memory(word.where, word.value = made.value);
}

/// A scenario's own data never rests on one.
dependencies execution::assume_kernel_dependencies(const std::byte* address)
{
    note(caveat::assumption, assumed_dependencies);
    const auto is_data = [&](const named_object& each) { return !each.type && is_in(each.bytes, address); };
    return {own().done != 0 && std::ranges::none_of(named_objects, is_data) ? ~u64{0} : 0};
}

/// Only kernel code and volatile accesses may rely on a dependency. One of the latter is assumed where it could be.
dependencies execution::find_dependencies(const std::byte* address, access how)
{
    const thread_state& self = own();
    if (host_.is_kernel_code) {
        return !follows_dependencies       ? assume_kernel_dependencies(address)
               : self.storing_dependencies ? *self.storing_dependencies
                                           : self.flows.of_access(how, self.done);
    }
    constexpr std::ptrdiff_t reach_outside_heap = 128;
    u64 reads = 0;
    for (const auto& [pointer, index] : self.followed) {
        const address_space::block* const block = host_.space.block_near(pointer);
        const bool is_reached = block ? block == host_.space.block_near(address)
                                      : address >= pointer && address - pointer < reach_outside_heap;
        reads |= is_reached && self.done - index <= 64 ? u64{1} << (self.done - index - 1) : 0;
    }
    return {reads};
}

void execution::check_atomic(const target& accessed, event_id id, action what, site at, const char* verb)
{
    record(what, at, accessed.asked, id, verb);
    const event& made = (*graph_)[own().last];
    const bool is_write = made.what == event_kind::write;
    if (is_write && is_in(own().takes_turn_at, accessed.asked.address))
        own().takes_turn_at = {};
    if (accessed.offset == address_space::unwatched) {
        if (is_write && !is_hidden(accessed.asked))
            note(caveat::unseen, "an atomic variable in memory that is not the program's own");
        return;
    }
    if (address_space::is_heap(accessed.offset)) {
        check_heap(accessed.asked, is_write ? access::store : access::load, false, at);
        const event& first = (*graph_)[id];
        if (first.what == event_kind::read && first.source == no_event && !first.is_silent &&
            words_[first.location].was_unwritten)
            fail(fault_kind::unwritten);
    }
    check_stack(accessed.asked.address, accessed.offset, {running_, made.index, is_write, true});
    if (made.change.mark != marking::plain || own().races_as_marked) {
        check_races(accessed.asked, accessed.offset, {0, made.index, made.thread, 0, is_write, true},
                    made.depends_on.address << 1);
    }
}

updated execution::read_word(const target& accessed, const update& change, memory_order order, site at, bool is_silent)
{
    for (thread_state& self = own();;) {
        if (const event* same = self.loops.repeat(event_kind::read, accessed.asked.address, at, change.first)) {
            if (host_.is_kernel_code)
                self.flows.note_read(*same);
            return {accessed.slice.of(same->value), same->outcome == reaction::writes};
        }
        const event* const recorded = take_turn();
        const event_id id = perform(
            recorded,
            {.what = event_kind::read,
             .thread = static_cast<u8>(running_),
             .order = order,
             .location = locate(accessed, recorded),
             .slice = accessed.slice,
             .is_silent = is_silent,
             .keeps_turn = is_in(self.takes_turn_at, accessed.asked.address) && !is_sampled(),
             .depends_on = dependencies_of(accessed.asked.address, change.react ? access::modify : access::load),
             .change = change,
             .address = accessed.asked.address,
             .at = at});
        const event& read = (*graph_)[id];
        const reaction::kind outcome = read.outcome;
        const u64 found = accessed.slice.of(read.value);
        const live_word& word = words_[read.location];
        if (read.source == no_event && word.in_memory == no_event && accessed.slice.of(word.value) != found &&
            !is_silent) [[unlikely]]
            diverge(at);
        self.oddities_left -= read.fails_spuriously ? 1 : 0;
        if (outcome == reaction::writes) {
            advance_past(graph_->events_of(running_)[self.done], recorded != nullptr);
            put_in_memory(self.last);
        }
        const action what = !change.react                 ? action::load
                            : is_silent                   ? action::store
                            : outcome == reaction::writes ? action::modify
                                                          : action::decline;
        check_atomic(accessed, id, what, at, change.verb);
        if (host_.is_kernel_code)
            self.flows.note_read((*graph_)[id]);
        if (outcome != reaction::waits)
            return {found, outcome == reaction::writes};
        block({running_, self.done - 1}, true);
    }
}

void execution::write_word(const target& accessed, u64 value, memory_order order, site at, marking mark)
{
    const char* const verb = mark == marking::spinlock ? "unlock" : mark == marking::rcu ? "" : nullptr;
    if (accessed.word.size != accessed.asked.size && !is_hidden(accessed.asked)) {
        read_word(accessed, {overwrite, value, 0, order, relaxed, false, verb, mark}, relaxed, at, true);
        return;
    }
    own().loops.repeat(event_kind::write, accessed.asked.address, at, 0);
    const event* const recorded = take_turn();
    const event_id id = perform(recorded, {.what = event_kind::write,
                                           .thread = static_cast<u8>(running_),
                                           .order = order,
                                           .location = locate(accessed, recorded),
                                           .slice = accessed.slice,
                                           .value = accessed.slice.of(value),
                                           .depends_on = dependencies_of(accessed.asked.address, access::store),
                                           .change = {.mark = mark},
                                           .address = accessed.asked.address,
                                           .at = at});
    put_in_memory(id);
    check_atomic(accessed, id, action::store, at, verb);
}

memory_order execution::order_for(action what, memory_order written, site at)
{
    if (!settings_.orders)
        return written;
    settings_.orders->note_use(what, written, at);
    return settings_.orders->order_for(what, written, at);
}

u64 execution::load(place where, memory_order order, site at, const char* verb, marking mark)
{
    const target accessed = aim(where, at);
    if (is_alone_) {
        if (!is_hidden(where))
            access_plainly(where, access::load, true, at);
        return in_memory(accessed.word);
    }
    return read_word(accessed, {.verb = verb, .mark = mark}, verb ? order : order_for(action::load, order, at), at,
                     false)
        .found;
}

void execution::store(place where, u64 value, memory_order order, site at, marking mark)
{
    const target accessed = aim(where, at);
    if (is_alone_) {
        is_hidden(where) ? own().loops.note_hidden_change() : access_plainly(where, access::store, true, at);
        return set_memory(accessed.word, accessed.slice.of(value));
    }
    const bool is_fixed = mark == marking::spinlock || mark == marking::rcu;
    write_word(accessed, value, is_fixed ? order : order_for(action::store, order, at), at, mark);
    if (own().suspends_for != 0)
        offer_suspension();
}

updated execution::modify(place where, update change, site at)
{
    if (change.is_weak && (settings_.is_program || !is_alone_)) {
        tally_->has_skipped_oddity |= depth().oddities == 0;
        change.is_weak = own().oddities_left != 0;
        is_alone_ = is_alone_ && !change.is_weak;
    }
    if (is_alone_) {
        const u64 found = load(where, relaxed, at);
        const reaction result = change.react(found, change.first, change.second);
        if (result.what == reaction::writes)
            store(where, result.value, relaxed, at);
        if (result.what != reaction::waits)
            return {found, result.what == reaction::writes};
        is_alone_ = false;
    }
    if (has_watchers_ && change.verb && change.react(~u64{0}, change.first, change.second).what == reaction::waits &&
        !is_hidden(where))
        announce_wait();
    const update written = change;
    order_policy* const orders = change.verb ? nullptr : settings_.orders;
    // In Linux, one that fails orders nothing.
    order_policy* const failure_orders = host_.is_kernel_code ? nullptr : orders;
    if (orders)
        change.success = orders->order_for(action::modify, written.success, at);
    if (failure_orders) {
        change.failure = orders->order_for(action::decline, written.failure, at);
        // The source may give one order for both outcomes.
        if (change.success < written.success && written.failure == load_half_of(written.success) &&
            !acquires(change.success))
            change.failure = relaxed;
    }
    const updated result = read_word(aim(where, at), change, relaxed, at, false);
    if (orders && result.has_written)
        orders->note_use(action::modify, written.success, at);
    else if (failure_orders)
        orders->note_use(action::decline, written.failure, at);
    if (result.has_written && own().suspends_for != 0)
        offer_suspension();
    return result;
}

void execution::fence(reach kind, memory_order order, site at)
{
    if (is_alone_ || own().loops.repeat(event_kind::fence, nullptr, at, 0))
        return;
    // Those that order only with a partner are either there or not.
    const action what = kind == reach::light || kind > reach::kernel ? action::light_fence
                        : kind == reach::heavy                       ? action::heavy_fence
                                                                     : action::fence;
    const memory_order used = kind == reach::implied ? order : order_for(what, order, at);
    // A heavy fence that is weakened orders only its own thread.
    const bool is_demoted = kind == reach::heavy && used != seq_cst;
    if (used == relaxed)
        return;
    const bool is_ordinary = is_demoted || kind == reach::implied || (kind == reach::kernel && used == seq_cst);
    const event* const recorded = take_turn();
    const event_id id = perform(recorded, {.what = event_kind::fence,
                                           .thread = static_cast<u8>(running_),
                                           .scope = is_ordinary ? reach::ordinary : kind,
                                           .order = is_demoted ? seq_cst : used,
                                           .depends_on = kind < reach::kernel   ? dependencies{}
                                                         : follows_dependencies ? own().flows.of_fence(own().done)
                                                                                : dependencies{0, 0, ~u64{0}},
                                           .at = at});
    record(is_demoted || kind > reach::kernel ? action::fence : what, at, {}, id,
           kind == reach::implied ? "" : nullptr);
}

void execution::before_volatile(place where, access how, site at)
{
    offer_interrupts();
    const std::size_t offset = host_.space.offset_of(where.address);
    if (is_alone_ || offset == address_space::unwatched || offset % where.size != 0 || where.size > sizeof(u64))
        return access_plainly(where, how, true, at);
    if (!host_.is_kernel_code)
        note(
            caveat::assumption,
            "a volatile access is a relaxed atomic one, and orders what is accessed through the pointer that it loads");
    make_event_of(where, how, at, marking::none);
}

/// For an access that the thread makes itself, after this.
void execution::make_event_of(place where, access how, site at, marking mark)
{
    if (how != access::load)
        return defer_store({where, how, in_memory(where), at, false, mark});
    const u64 value = load(where, relaxed, at, nullptr, mark);
    thread_state& self = own();
    if (host_.is_kernel_code) {
        self.flows.watch(where);
    } else if (const auto* const pointer = std::bit_cast<const std::byte*>(value);
               host_.space.offset_of(pointer) != address_space::unwatched) {
        std::erase_if(self.followed, [&](const auto& each) { return self.done - each.second > 64; });
        self.followed.emplace_back(pointer, self.done - 1);
    }
    // The thread loads from memory, so a stale value stands there for a moment. In a copy it may yet go stale.
    if (value != in_memory(where) || mark == marking::plain) {
        unsettled_.push_back({where, how, in_memory(where), at, false, mark});
        set_memory(where, value);
    }
}

void execution::defer_store(const unsettled_access& made)
{
    if (keeps_steps_ || settings_.orders)
        list_callers(own().storing_callers);
    unsettled_access& deferred = unsettled_.emplace_back(made);
    if (host_.is_kernel_code) {
        deferred.races_as_marked = own().races_as_marked;
        deferred.depends_on = dependencies_of(made.where.address, access::store);
        deferred.index = own().done;
        own().flows.watch(made.where);
    }
}

/// Leaves memory as other threads must find it, until resume_unsettled().
void execution::hold_unsettled()
{
    for (std::size_t index = unsettled_.size(); index-- > 0;) {
        unsettled_access& each = unsettled_[index];
        set_memory(each.where, std::exchange(each.in_memory, in_memory(each.where)));
    }
    own().held.insert(own().held.end(), unsettled_.begin(), unsettled_.end());
    unsettled_.clear();
}

void execution::resume_unsettled()
{
    unsettled_.swap(own().held);
    for (unsettled_access& each : unsettled_) {
        each.is_copied = true;
        const u64 loaded = std::exchange(each.in_memory, in_memory(each.where));
        if (each.how == access::load)
            set_memory(each.where, loaded);
    }
}

void execution::settle()
{
    thread_state& self = own();
    const bool is_followed = host_.is_kernel_code && follows_dependencies;
    const bool is_missed = is_followed && !self.flows.has_made_watched();
    const dependencies of_value = is_followed ? self.flows.of_watched_value(self.done) : dependencies{};
    hold_unsettled();
    for (const unsettled_access& made : self.held) {
        const u64 value = made.in_memory;
        if (is_missed && (made.is_copied || made.mark == marking::plain) && made.at.line == site::by_address &&
            (made.how != access::load || value != in_memory(made.where)))
            stop_thread({caveat::unseen, copy_that_races, std::bit_cast<std::uintptr_t>(made.at.file)});
        if (made.how == access::load)
            continue;
        if (is_followed) {
            const dependencies stored = made.is_copied ? dependencies{} : of_value;
            const dependencies known = made.depends_on.later_by(self.done - made.index);
            self.storing_dependencies = {known.address, stored.data, known.control | stored.control};
        }
        self.races_as_marked = made.races_as_marked;
        if (made.is_partial)
            write_word(aim(made.where, made.at), value, relaxed, made.at, marking::none);
        else
            store(made.where, value, relaxed, made.at, made.mark);
    }
    self.held.clear();
    self.storing_callers.clear();
    self.storing_dependencies.reset();
}

} // namespace ksync::detail::model
