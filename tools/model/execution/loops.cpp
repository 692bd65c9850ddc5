// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "execution.hpp"
#include <cstring>

namespace ksync::detail::model {

namespace {

constexpr std::size_t most_log_entries = 96;
/// A loop that only computes is not worth comparing for longer.
constexpr u32 compared_passes_without_events = 8;
/// A loop that ends so soon may be no wait, so the deeper search takes it pass by pass.
constexpr u32 most_passes_of_short_loop = 8;
/// A loop that has not ended after so many repeats is taken never to. Once one has not, fewer will do for it.
constexpr u32 most_repeats = 1U << 20;
constexpr u32 most_repeats_again = 2000;
/// Thirteen days. A thread may be delayed for any time, and after this its deadlines have passed.
constexpr u64 leap_ns = u64{1} << 50;
constexpr u32 most_leaps = 3;

bool is_in(frame_range range, std::ptrdiff_t offset) { return offset >= range.begin && offset < range.end; }

u64 mixed(u64 hash, std::span<const std::byte> bytes)
{
    for (const std::byte each : bytes)
        hash = scatter(hash ^ static_cast<u64>(each)) ^ hash >> 29;
    return hash;
}

template <TriviallyCopyable T>
u64 mixed_with(u64 hash, const T& value)
{
    return mixed(hash, std::as_bytes(std::span(&value, 1)));
}

void set_counter(const block_facts& facts, const std::byte* frame, u64 count)
{
    const auto size = static_cast<std::size_t>(facts.counter.end - facts.counter.begin);
    std::memcpy(const_cast<std::byte*>(frame) + facts.counter.begin, &count, std::min(size, sizeof(count)));
}

} // namespace

void loop_tracker::begin(execution& run, std::span<const std::byte> stack, u8* marks)
{
    run_ = &run;
    stack_ = stack;
    marks_ = marks;
    has_frames_ = false;
    loops_.clear();
    log_.clear();
    events_at_shared_access_ = 0;
    repeater_ = nobody;
}

void loop_tracker::log(place where, bool is_write, bool is_on_stack)
{
    if (!is_on_stack)
        events_at_shared_access_ = run_->own().done;
    if (repeater_ != nobody && !is_write) {
        reads_ = mixed(scatter(reads_ ^ std::bit_cast<std::uintptr_t>(where.address)),
                       {where.address, std::min(where.size, widest_logged)});
        is_key_complete_ = is_key_complete_ && where.size <= widest_logged;
    }
    if (!is_write && (!is_on_stack || where.address >= loops_.front().low + loops_.front().size))
        return;
    if (log_.size() == most_log_entries || (is_write && where.size > widest_logged)) {
        ++hidden_changes_;
        log_.clear();
        for (loop& each : loops_)
            each.first_entry = 0;
        return;
    }
    entry& made = log_.emplace_back(entry{where, is_write, {}});
    std::memcpy(made.bytes.data(), where.address, std::min(where.size, widest_logged));
}

void loop_tracker::enter_block(const block_facts& facts, const std::byte* frame, const std::byte* stack_pointer,
                               const std::byte* code)
{
    leave_loops(facts, frame);
    if ((facts.flags & block_facts::enters_function) != 0) {
        has_frames_ = true;
        std::fill_n(marks_ + (frame + facts.frame.begin - stack_.data()), facts.frame.end - facts.frame.begin, 0);
    }
    if ((facts.flags & block_facts::heads_loop) != 0) {
        run_->count_pass();
        const auto is_this = [&](const loop& each) { return each.facts == &facts && each.frame == frame; };
        const auto known = std::find_if(loops_.rbegin(), loops_.rend(), is_this);
        if (known == loops_.rend()) {
            enter_loop(facts, frame, code);
            loops_.back().stack_pointer = stack_pointer;
        } else {
            const auto depth = static_cast<std::size_t>(known.base() - loops_.begin());
            if (repeater_ != nobody && repeater_ >= depth)
                end_repeating();
            loops_.resize(depth);
            loops_.back().stack_pointer = stack_pointer;
            end_pass(loops_.back());
            begin_pass(loops_.back());
        }
    }
    for (loop& each : facts.reads_counter != 0 ? std::span(loops_) : std::span<loop>()) {
        if (each.frame == frame && (facts.reads_counter >> each.facts->loop % 64 & 1) != 0) {
            each.has_read_counter = true;
            each.has_counted_after_poll |=
                run_->own().done > each.first_event || (facts.flags & block_facts::passes_counter_on) != 0;
        }
    }
    if ((facts.flags & (block_facts::hides_change | block_facts::is_unseen)) != 0)
        ++hidden_changes_;
}

void loop_tracker::leave_loops(const block_facts& facts, const std::byte* frame)
{
    for (; !loops_.empty(); loops_.pop_back()) {
        const loop& own = loops_.back();
        const bool is_inside =
            (facts.flags & block_facts::enters_function) == 0 && (facts.inside >> own.facts->loop % 64 & 1) != 0;
        if (own.frame > frame || (own.frame == frame && is_inside))
            return;
        if (repeater_ == loops_.size() - 1)
            end_repeating();
        else if (own.has_counted_after_poll && own.equal_passes == 0)
            run_->note_counting_loop(*own.facts, own.code, false);
    }
    log_.clear();
}

void loop_tracker::disown_loop_in(const std::byte* frame)
{
    const auto marked = std::ranges::find(loops_, frame, &loop::frame);
    if (repeater_ != nobody && repeater_ >= static_cast<std::size_t>(marked - loops_.begin()))
        end_repeating();
    loops_.erase(marked, loops_.end());
}

void loop_tracker::enter_loop(const block_facts& facts, const std::byte* frame, const std::byte* code)
{
    // Registers that passes carry are pushed below the frame.
    std::int32_t begin = facts.frame.begin;
    for (const frame_range range : std::span(facts.live, facts.live_count))
        begin = std::min(begin, range.begin);
    // A function without variables has an empty frame. So has one whose frame is unknown, but its head hides changes.
    const auto size = static_cast<u32>(facts.frame.end - begin);
    const std::size_t copy = loops_.empty() ? 0 : loops_.back().copy + 2 * std::size_t{loops_.back().size};
    if (copies_.size() < copy + 2 * std::size_t{size})
        copies_.resize(copy + 2 * std::size_t{size});
    loop& own = loops_.emplace_back(loop{&facts, frame, code, const_cast<std::byte*>(frame) + begin, size, copy});
    std::ranges::copy(std::as_bytes(std::span(marks_ + (own.low - stack_.data()), size)), copies_.data() + copy + size);
    own.first_event = run_->own().done;
    begin_pass(own);
}

void loop_tracker::begin_pass(loop& own)
{
    if (loops_.size() == 1)
        log_.clear();
    own.has_copy = own.passes_without_events < compared_passes_without_events;
    if (own.has_copy)
        std::copy_n(own.low, own.size, copies_.data() + own.copy);
    own.previous_first_event = std::exchange(own.first_event, run_->own().done);
    own.first_entry = log_.size();
    own.hidden_changes = hidden_changes_;
    own.clock_reads = clock_reads_;
    own.has_counted_after_poll = false;
}

/// Whether the pass has used what that byte of its frame held at its start.
bool loop_tracker::was_read_first(const loop& own, const std::byte* address) const
{
    for (const entry& each : std::span(log_).subspan(own.first_entry)) {
        const auto offset = static_cast<std::size_t>(address - each.where.address);
        // A call's result is stored without instrumentation, and shows only in what is read.
        if (offset < each.where.size) {
            return !each.is_write && (offset >= widest_logged ||
                                      each.bytes[offset] == copies_[own.copy + static_cast<u32>(address - own.low)]);
        }
    }
    return false;
}

loop_tracker::change loop_tracker::change_in(const loop& own) const
{
    if (!own.has_copy || own.hidden_changes != hidden_changes_)
        return change::other;
    const std::span<const entry> made = std::span(log_).subspan(own.first_entry);
    for (const entry& each : made) {
        const bool is_added = each.where.address >= own.stack_pointer && each.where.address < own.low;
        const bool is_local =
            each.where.address >= stack_.data() && each.where.address < own.low + own.size && !is_added;
        const auto is_same_write = [&](const entry& other) {
            return other.is_write && other.where.address == each.where.address && other.where.size == each.where.size;
        };
        if (each.is_write && !is_local && std::memcmp(each.bytes.data(), each.where.address, each.where.size) != 0 &&
            &*std::ranges::find_if(made, is_same_write) == &each)
            return change::other;
    }
    const std::byte* const before = copies_.data() + own.copy;
    change found = change::none;
    for (u32 index = 0;
         (index = static_cast<u32>(std::mismatch(before + index, before + own.size, own.low + index).first - before)) <
         own.size;
         ++index) {
        const std::ptrdiff_t offset = own.low + index - own.frame;
        const auto holds_it = [&](frame_range range) { return is_in(range, offset); };
        if (before[own.size + index] != std::byte{} || was_read_first(own, own.low + index))
            return change::other;
        if (is_in(own.facts->counter, offset))
            found = change::counter;
        else if (std::ranges::any_of(std::span(own.facts->live, own.facts->live_count), holds_it))
            return change::other;
    }
    return found;
}

/// A pass that has read the clock is idle only if it stays so when much time has passed.
bool loop_tracker::leap_in_time(loop& own)
{
    if (own.clock_reads == clock_reads_ || own.leaps == most_leaps)
        return false;
    run_->pass_time(leap_ns);
    return ++own.leaps == 1;
}

void loop_tracker::end_pass(loop& own)
{
    if (repeater_ != nobody) {
        if (&loops_[repeater_] == &own)
            end_repeated_pass(own);
        return;
    }
    if (run_->own().done == own.first_event)
        return end_pass_without_events(own);
    own.passes_without_events = own.idle_passes = 0;
    const pass_effect effect = effect_of(run_->events(), run_->running(), own.first_event, run_->own().done);
    const change local = effect == pass_effect::changed ? change::other : change_in(own);
    // How many passes are left for such work depends on how many polls have failed.
    if (local == change::other && own.has_read_counter && (own.facts->flags & block_facts::may_end_by_count) != 0)
        run_->note_counting_loop(*own.facts, own.code, false);
    if (effect == pass_effect::changed) {
        own.equal_passes = own.restoring_passes = 0;
        return;
    }
    if (leap_in_time(own))
        return;
    // What it did to shared memory after polling could race with what follows the write that it has missed.
    if (local == change::none && effect != pass_effect::interleaved)
        run_->block({run_->running(), own.first_event, effect}, events_at_shared_access_ <= own.first_event, own.code);
    else if (effect == pass_effect::none)
        end_polling_pass(own, local);
    else
        end_restoring_pass(own, effect, local);
}

void loop_tracker::end_pass_without_events(loop& own)
{
    ++own.passes_without_events;
    if (own.clock_reads != clock_reads_ && own.passes_without_events > 2 && leap_in_time(own))
        return;
    own.idle_passes = change_in(own) == change::none ? own.idle_passes + 1 : 0;
    if (own.idle_passes > (own.leaps != 0 || own.clock_reads != clock_reads_ ? 4U : 1U))
        run_->block({run_->running(), run_->own().done}, false, own.code);
}

/// As when a flag is polled under a lock. Those passes cannot be repeated without events, since others may come
/// between.
void loop_tracker::end_restoring_pass(loop& own, pass_effect effect, change local)
{
    const bool may_end = (own.facts->flags & block_facts::may_end_by_count) != 0;
    // A loop that looks at its count may do something new after some passes, which only the deeper search waits for.
    const u32 depth = run_->depth().repeated_passes;
    const bool has_settled =
        own.has_read_counter ? depth > 1 && own.restoring_passes >= depth : own.restoring_passes != 0;
    if (local == change::counter && effect == pass_effect::restored && !may_end && has_settled) {
        run_->note_counting_loop(*own.facts, own.code, true);
        if (!run_->counts_passes_of(*own.facts))
            return run_->block({run_->running(), own.first_event, effect, own.has_read_counter}, false, own.code);
    }
    const u32 most = local == change::none ? 2 : std::max(4U, depth);
    if ((local == change::none || !may_end) && ++own.restoring_passes > most && !run_->is_sampled())
        run_->stop_thread({caveat::shortcut, "only the first passes of a loop were searched",
                           std::bit_cast<std::uintptr_t>(own.code)});
}

bool loop_tracker::equals_previous_pass(const loop& own) const
{
    const graph& all = run_->events();
    const std::span<const event_id> made = all.events_of(run_->running()).first(run_->own().done);
    const auto is_same = [&](event_id first, event_id second) {
        const event& one = all[first];
        const event& other = all[second];
        return one.what == other.what && one.address == other.address && one.value == other.value &&
               one.at.file == other.at.file;
    };
    return std::ranges::equal(made.first(own.first_event).subspan(own.previous_first_event),
                              made.subspan(own.first_event), is_same);
}

void loop_tracker::end_polling_pass(loop& own, change local)
{
    own.equal_passes = equals_previous_pass(own) ? own.equal_passes + 1 : 0;
    const graph& all = run_->events();
    const auto reads =
        std::ranges::count(all.events_of(run_->running()).first(run_->own().done).subspan(own.first_event),
                           event_kind::read, [&](event_id id) { return all[id].what; });
    const bool is_counter = local == change::counter && !run_->counts_passes_of(*own.facts);
    // A pass's later read may rule out its earlier ones' values. It has not if they have been read again.
    const u32 needed = is_counter && !run_->is_sampled() ? (reads > 1 ? 1 : 0) : run_->depth().repeated_passes;
    if (own.equal_passes >= needed && reads != 0 && !run_->announce_wait())
        begin_repeating(own, is_counter);
}

void loop_tracker::begin_repeating(loop& own, bool is_counter)
{
    repeater_ = static_cast<std::size_t>(&own - loops_.data());
    repeated_next_ = repeated_first_ = own.first_event;
    repeats_ = 0;
    repeats_by_counter_ = is_counter;
    run_key_ = mixed_with(0, own.facts);
    reads_ = 0;
    is_key_complete_ = true;
    has_repeated_ = false;
}

void loop_tracker::note_repeat(const loop& own)
{
    if (repeats_by_counter_)
        run_->note_counting_loop(*own.facts, own.code, true);
    else
        run_->note(caveat::shortcut, "only the first polls of a loop could succeed", own.code);
}

void loop_tracker::note_more_than_counting(const loop& own)
{
    if (!std::exchange(repeats_by_counter_, false))
        return;
    run_->note_counting_loop(*own.facts, own.code, false);
    note_repeat(own);
}

u64 loop_tracker::count_at_start_of_pass(const loop& own) const
{
    const frame_range counter = own.facts->counter;
    u64 count = 0;
    std::memcpy(&count, copies_.data() + own.copy + (own.frame + counter.begin - own.low),
                std::min(static_cast<std::size_t>(counter.end - counter.begin), sizeof(count)));
    return count;
}

const event* loop_tracker::next_repeated(event_kind what, const std::byte* address, site at, u64 operand)
{
    if (repeated_next_ < run_->own().done) {
        const graph& all = run_->events();
        const event& next = all[all.events_of(run_->running())[repeated_next_]];
        if (next.what == what && next.address == address && next.at.file == at.file && next.at.line == at.line &&
            next.change.first == operand) {
            if (!std::exchange(has_repeated_, true)) {
                note_repeat(loops_[repeater_]);
                run_->record(action::keep_polling, at);
            }
            repeated_next_ += next.outcome == reaction::writes ? 2 : 1;
            run_key_ = repeats_ == 0 ? mixed_with(run_key_, next.value) : run_key_;
            return &next;
        }
    }
    end_repeating();
    return nullptr;
}

void loop_tracker::end_repeated_pass(loop& own)
{
    const change local = change_in(own);
    if (repeated_next_ != run_->own().done)
        return end_repeating();
    repeated_next_ = repeated_first_;
    if (local == change::other)
        note_more_than_counting(own);
    if (repeats_ == 0)
        first_reads_ = reads_;
    is_key_complete_ = std::exchange(reads_, 0) == first_reads_ && is_key_complete_;
    if (leap_in_time(own))
        return;
    if (local == change::none) {
        repeater_ = nobody;
        return run_->block({run_->running(), repeated_first_}, events_at_shared_access_ <= repeated_first_, own.code);
    }
    const std::vector<const block_facts*>& endless = run_->known_loops().endless_loops;
    if (++repeats_ == 1)
        recall_run(own);
    else if (repeats_ >= most_repeats ||
             (repeats_ >= most_repeats_again && std::ranges::count(endless, own.facts) != 0 &&
              (own.facts->flags & block_facts::may_end_by_count) == 0))
        give_up_repeating(own);
}

/// Spares the repeats of a loop that has been in this state before.
void loop_tracker::recall_run(loop& own)
{
    first_count_ = repeats_by_counter_ ? count_at_start_of_pass(own) : 0;
    run_key_ = mixed_with(mixed_with(run_key_, first_reads_), repeats_by_counter_);
    for (const frame_range range : std::span(own.facts->live, own.facts->live_count))
        run_key_ = mixed(run_key_, {own.frame + range.begin, own.frame + range.end});
    const auto known = run_->known_loops().runs.find(run_key_);
    if (known == run_->known_loops().runs.end())
        return;
    if (known->second.is_endless) {
        if (!known->second.has_only_counted)
            note_more_than_counting(own);
        return give_up_repeating(own);
    }
    if (repeats_by_counter_) {
        set_counter(*own.facts, own.frame, known->second.last_count);
        repeats_ = most_passes_of_short_loop + 1;
    }
}

void loop_tracker::give_up_repeating(loop& own)
{
    loop_memory& known = run_->known_loops();
    // A count that changes with each pass spoils the key, but such a loop would cost too much without it.
    if (is_key_complete_ || !repeats_by_counter_)
        known.runs[run_key_] = {true, 0, repeats_by_counter_};
    if (std::ranges::count(known.endless_loops, own.facts) == 0)
        known.endless_loops.push_back(own.facts);
    repeater_ = nobody;
    own.equal_passes = 0;
    if ((own.facts->flags & block_facts::may_end_by_count) != 0)
        run_->stop_thread(
            {caveat::limit, "a loop was stopped after 1,048,576 polls", std::bit_cast<std::uintptr_t>(own.code)});
    run_->block({run_->running(), repeated_first_, pass_effect::none, true},
                events_at_shared_access_ <= repeated_first_, own.code);
    // A sample goes on from here. How many repeats it has made depends on earlier executions, and must not show.
    if (!repeats_by_counter_)
        run_->stop_thread({caveat::shortcut, "only the first polls of a loop could succeed",
                           std::bit_cast<std::uintptr_t>(own.code)});
    set_counter(*own.facts, own.frame, first_count_);
}

void loop_tracker::end_repeating()
{
    loop& own = loops_[std::exchange(repeater_, nobody)];
    own.equal_passes = 0;
    if (!has_repeated_)
        return;
    // The pass is now part repeat and part events, so it is not to be judged.
    ++hidden_changes_;
    if (!repeats_by_counter_)
        return;
    const frame_range counter = own.facts->counter;
    if (repeats_ <= most_passes_of_short_loop) {
        run_->note_counting_loop(*own.facts, own.code, false);
    } else if (is_key_complete_ && own.leaps == 0 && counter.end - counter.begin <= static_cast<int>(sizeof(u64))) {
        run_->known_loops().runs[run_key_] = {false, count_at_start_of_pass(own), true};
    }
}

} // namespace ksync::detail::model
