// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Which thread runs, and how an execution ends.
#include "execution.hpp"
#include <atomic>
#include <csignal>
#include <cstring>
#include <fmt/core.h>

namespace ksync::detail::model {

namespace {

constexpr u32 most_events_in_rc11 = 60000;
/// The sets of Linux's model take memory by the square of this.
constexpr u32 most_events_in_lkmm = 8000;
constexpr u64 most_passes = 50'000'000;

/// Lets the signal's handler see whether anything has happened since it last ran.
std::atomic<u32> stalled_ticks{0};
/// Seconds since the execution began, rounded either way.
std::atomic<u32> run_ticks{0};

constexpr u64 bit_of(u32 thread) { return u64{1} << thread; }
u32 lowest_of(u64 threads) { return static_cast<u32>(std::countr_zero(threads)); }

} // namespace

execution::execution(machine& host, const scenario& played, lessons& learned, execution_settings settings)
    : host_(host), played_(played), learned_(learned), settings_(settings)
{
    // References to them last across switches.
    loose_words_.reserve(most_loose_words);
}

u32 execution::thread_limit() const
{
    const auto beyond = learned_.lower_bound({lesson::wide_word, 0});
    return beyond == learned_.begin() ? 1 : static_cast<u32>(std::prev(beyond)->key);
}

void execution::reset()
{
    host_.space.restore();
    host_.accessed.clear();
    const auto knows = [&](lesson::kind first, lesson::kind last) {
        const auto found = learned_.lower_bound({first, 0});
        return found != learned_.end() && found->what <= last;
    };
    has_wide_words_ = knows(lesson::wide_word, lesson::wide_word);
    has_watchers_ = knows(lesson::watched_wait, lesson::watched_end);
    has_racy_words_ = knows(lesson::racy_word, lesson::racy_word);
    has_grace_periods_ = knows(lesson::grace_periods, lesson::grace_periods);
    started_ = ready_ = blocked_ = joining_ = stopped_ = ended_ = passes_ = running_ = 0;
    has_retracted_ = false;
    chosen_ = no_thread;
    unreplayed_ = graph_->size();
    is_alone_ = true;
    has_exited_ = has_run_unseen_ = false;
    unsettled_.clear();
    words_.resize(graph_->locations().size());
    loose_words_.clear();
    time_marks_.clear();
    named_objects.clear();
    per_cpu_copies.clear();
    output_.clear();
    steps_.clear();
    stalled_ticks.store(0, std::memory_order_relaxed);
    run_ticks.store(0, std::memory_order_relaxed);
}

ending execution::run(search& choices, tally& met)
{
    search_ = &choices;
    graph_ = &choices.current();
    tally_ = &met;
    reset();
    start_thread(
        0, [](u64) noexcept { active_->played_.run(active_->played_); }, 0, 0);
    active_ = this;
    home_.switch_to(threads_[0].context);
    ++met.runs;
    if (ending_ == ending::complete) {
        ++met.executions;
        if (settings_.collects_outcomes)
            ++met.outcomes[output_];
    }
    return ending_;
}

ending execution::run_for_story(search& choices)
{
    tally ignored;
    keeps_steps_ = true;
    const ending how = run(choices, ignored);
    keeps_steps_ = false;
    return how;
}

void execution::start_thread(u32 handle, void (*body)(u64) noexcept, u64 argument, u32 number)
{
    thread_state& fresh = threads_[handle];
    fresh.body = body;
    fresh.argument = argument;
    fresh.number = number;
    fresh.last = handle != 0 ? own().last : no_event;
    fresh.done = fresh.spawned = fresh.wakes_taken = fresh.suspends_for = 0;
    fresh.now_ns = 0;
    fresh.oddities_left = depth().oddities;
    fresh.has_announced = fresh.is_poised = false;
    fresh.held.clear();
    fresh.storing_callers.clear();
    fresh.followed.clear();
    fresh.takes_turn_at = {};
    const std::span<std::byte> stack = host_.space.stack_of(handle);
    fresh.loops.begin(*this, stack, &host_.stack_marks[handle * address_space::heap_start]);
    if (host_.is_kernel_code) {
        fresh.flows.begin(stack);
        fresh.cpu = {};
        fresh.frames.departures.clear();
        fresh.frames.visits.clear();
        fresh.storing_dependencies.reset();
    }
    host_.space.start_thread_locals(handle);
    fresh.context.prepare<run_thread>(stack);
    fresh.context.forget_frame();
    started_ |= bit_of(handle);
    ready_ |= bit_of(handle);
}

void execution::run_thread()
{
    const thread_state& self = active_->own();
    self.body(self.argument);
    under_way()->end_thread();
}

void execution::finish(ending how)
{
    ending_ = how;
    active_ = nullptr;
    own().context.switch_to(home_);
    __builtin_unreachable();
}

void execution::learn(lesson fresh)
{
    if (learned_.insert(fresh).second)
        finish(ending::relearned);
}

// Taking turns.

bool execution::is_replayed(event_id id) const
{
    if (id == no_event)
        return true;
    const event& step = (*graph_)[id];
    return (started_ & bit_of(step.thread)) != 0 && threads_[step.thread].done > step.index;
}

const event* execution::take_turn()
{
    thread_state& self = own();
    is_alone_ = false;
    if (const std::span<const event_id> recorded = graph_->events_of(running_); self.done < recorded.size()) {
        const event& next = (*graph_)[recorded[self.done]];
        while (!is_replayed(next.source))
            switch_to(choose_for_replay());
        return &next;
    }
    const u32 most_events = host_.is_kernel_code ? most_events_in_lkmm : most_events_in_rc11;
    if (self.done >= depth().events_per_thread || graph_->size() >= most_events) [[unlikely]] {
        // A sampled execution is fair by now, so whatever can end has ended.
        if (is_sampled() && !settings_.is_program)
            fail(fault_kind::hang, fmt::format("livelock: {} never ends", name_of_thread(running_)));
        stop_thread({caveat::limit, fmt::format("a thread was stopped after {} atomic accesses, or all after {}",
                                                depth().events_per_thread, most_events)});
    }
    self.is_poised = true;
    while (chosen_ != running_)
        switch_to(choose_thread());
    self.is_poised = false;
    chosen_ = no_thread;
    note_progress();
    return nullptr;
}

event_id execution::perform(const event* recorded, const event& proposal)
{
    if (!recorded) {
        const auto id = static_cast<event_id>(graph_->size());
        if (!search_->add(proposal))
            finish(ending::redundant);
        advance_past(id, false);
        return id;
    }
    const bool has_own_value = proposal.what != event_kind::read && proposal.what != event_kind::choice;
    if (recorded->what != proposal.what || recorded->address != proposal.address ||
        recorded->at.file != proposal.at.file || recorded->location != proposal.location ||
        recorded->change.first != proposal.change.first || recorded->change.second != proposal.change.second ||
        (has_own_value && recorded->value != proposal.value)) [[unlikely]]
        diverge(proposal.at);
    const event_id id = graph_->events_of(running_)[own().done];
    advance_past(id, true);
    return id;
}

void execution::advance_past(event_id id, bool was_recorded)
{
    own().last = id;
    ++own().done;
    unreplayed_ -= was_recorded ? 1 : 0;
}

void execution::diverge(site at)
{
    record(action::fail, at);
    fault_ = {fault_kind::stated, name_of_thread(running_)};
    finish(ending::diverged);
}

u32 execution::choose_for_replay()
{
    // The next in a circle, since sources tend to be in later threads.
    for (u64 left = std::rotr(ready_, static_cast<int>(running_ + 1)); left != 0; left &= left - 1) {
        const u32 thread = (lowest_of(left) + running_ + 1) % 64;
        const std::span<const event_id> recorded = graph_->events_of(thread);
        if (const u32 done = threads_[thread].done;
            done < recorded.size() && is_replayed((*graph_)[recorded[done]].source))
            return thread;
    }
    diverge(site("", 0));
}

std::span<const pass> execution::idle_passes()
{
    idle_passes_.clear();
    for (u64 left = blocked_; left != 0; left &= left - 1)
        idle_passes_.push_back(threads_[lowest_of(left)].idle);
    return idle_passes_;
}

u64 execution::resumable_threads()
{
    u64 fresh = 0;
    bool is_any_fleeting = false;
    const std::span<const pass> idle = idle_passes();
    for (const pass& each : idle) {
        const prospect ahead = prospect_of(*graph_, each, idle);
        fresh |= ahead == prospect::fresh ? bit_of(each.thread) : 0;
        is_any_fleeting = is_any_fleeting || ahead == prospect::fleeting;
    }
    return (fresh | ready_) == 0 && is_any_fleeting ? blocked_ : fresh;
}

u32 execution::choose_thread()
{
    if (unreplayed_ != 0)
        return choose_for_replay();
    const u64 ready = ready_ | (blocked_ != 0 && search_->resumes_waits() ? resumable_threads() : 0);
    if (ready == 0)
        conclude();
    chosen_ = search_->pick(ready, blocked_, running_);
    if (chosen_ != no_thread) {
        blocked_ &= ~bit_of(chosen_);
        ready_ |= bit_of(chosen_);
        return chosen_;
    }
    // The fault to be told of may lie before a thread's first event.
    for (u64 left = keeps_steps_ ? ready : 0; left != 0; left &= left - 1) {
        if (!threads_[lowest_of(left)].is_poised)
            return lowest_of(left);
    }
    finish(ending::redundant);
}

void execution::switch_to(u32 handle)
{
    if (handle != running_)
        threads_[std::exchange(running_, handle)].context.switch_to(threads_[handle].context);
}

void execution::leave_ready_set()
{
    ready_ &= ~bit_of(running_);
    chosen_ = no_thread;
    switch_to(choose_thread());
}

void execution::block(pass idle, bool is_self_contained, const std::byte* code)
{
    thread_state& self = own();
    if (announce_wait() || self.done < graph_->events_of(running_).size())
        return;
    is_alone_ = false;
    if (is_self_contained && idle.effect == pass_effect::none && idle.first < self.done)
        (*graph_)[self.last].idle_pass = static_cast<u16>(self.done - idle.first);
    self.idle = idle;
    self.idle_code = code;
    // The head of a loop says less than its last poll.
    record(action::block,
           idle.first < self.done ? (*graph_)[graph_->events_of(running_)[idle.first]].at : site::of_call(code));
    blocked_ |= bit_of(running_);
    leave_ready_set();
}

u32 execution::wait_again(u32 mark)
{
    const u32 first = mark & 0xffff;
    // A poll that was made alone has left no events to judge it by.
    if (std::exchange(is_alone_, false) || announce_wait() || mark >> 16 != own().stated_changes)
        return begin_wait();
    if (const pass_effect effect = effect_of(*graph_, running_, first, own().done); effect <= pass_effect::restored)
        block({running_, first, effect}, true);
    return begin_wait();
}

void execution::retract_poll(u32 mark)
{
    const u32 first = mark & 0xffff;
    if (is_sampled() || mark >> 16 != own().stated_changes ||
        effect_of(*graph_, running_, first, own().done) != pass_effect::none)
        return;
    // This is not the wait that others await.
    const bool has_announced = std::exchange(own().has_announced, true);
    has_retracted_ = true;
    block({running_, first}, true);
    own().has_announced = has_announced;
}

void execution::stop_thread(const caveat& why)
{
    tally_->caveats.insert(why);
    has_run_unseen_ = has_run_unseen_ || why.what == caveat::unseen;
    stopped_ |= bit_of(running_);
    leave_ready_set();
    __builtin_unreachable();
}

// Endings.

void execution::conclude()
{
    bool is_final = !has_retracted_ && !(host_.is_kernel_code && awaits_interrupt());
    const std::span<const pass> idle = idle_passes();
    for (const pass& each : idle) {
        const prospect ahead = prospect_of(*graph_, each, idle);
        is_final = is_final && ahead == prospect::none;
        if (ahead == prospect::unknown || (each.effect != pass_effect::none && was_noticed(*graph_, each, idle)))
            note(caveat::shortcut, "passes of a loop that other threads can notice were left out",
                 threads_[each.thread].idle_code);
    }
    if (!is_final)
        finish(stopped_ != 0 ? ending::stopped : ending::redundant);
    if (has_exited_ || ended_ == started_)
        finish(ending::complete);
    if (stopped_ != 0)
        finish(ending::stopped);
    fail_as_hang();
}

void execution::fail_as_hang()
{
    bool is_any_spinning = false;
    bool is_presumed = false;
    std::string waiting;
    // Those who only wait for these to end would distract.
    for (u64 left = blocked_ != 0 ? blocked_ : joining_; left != 0; left &= left - 1) {
        const thread_state& each = threads_[lowest_of(left)];
        is_any_spinning |=
            blocked_ != 0 && (each.idle.first == each.done || (*graph_)[each.last].outcome != reaction::waits);
        is_presumed |= blocked_ != 0 && each.idle.is_presumed;
        waiting += (waiting.empty() ? "" : ", ") + name_of_thread(lowest_of(left));
    }
    fault_ = {fault_kind::hang,
              fmt::format("deadlock or {}: {} can never go on{}", is_any_spinning ? "endless spin" : "lost wake-up",
                          waiting,
                          is_presumed ? ", unless a loop acts on its count only after more passes than were run" : ""),
              graph_->size()};
    finish(ending::failed);
}

void execution::fail(fault_kind what, std::string text, u32 other_step)
{
    u32 size = 0;
    for (u32 thread = 0; own().last != no_event && thread < graph_->thread_limit(); ++thread)
        size += count_in(graph_->past_of(own().last), thread);
    fault_ = {what, std::move(text), what == fault_kind::stated ? size : graph_->size(), other_step};
    finish(ending::failed);
}

void execution::fail_by_signal(int signal, const std::byte* address)
{
    if (!active_)
        return;
    constexpr std::ptrdiff_t guard_reach = 1 << 20;
    const std::byte* const stack = active_->host_.space.stack_of(active_->running_).data();
    const bool has_overflowed = signal == SIGSEGV && address < stack && address >= stack - guard_reach;
    active_->unsettled_.clear();
    active_->fail(fault_kind::stated, fmt::format("{} crashed: {}", active_->name_of_thread(active_->running_),
                                                  has_overflowed ? "its stack overflowed" : sigdescr_np(signal)));
}

void execution::stop_if_stalled()
{
    constexpr u32 longest_stall = 10;
    if (!active_ || active_->keeps_steps_)
        return;
    run_ticks.fetch_add(1, std::memory_order_relaxed);
    // Only then is it surely in the user's code, and safe to leave from here.
    if (stalled_ticks.fetch_add(1, std::memory_order_relaxed) >=
        std::min(longest_stall, active_->settings_.most_seconds))
        active_->stop_for_time();
}

void execution::stop_for_time()
{
    tally_->caveats.insert(
        {caveat::limit, "an execution was stopped after half of all the time, or 10 seconds without a step"});
    tally_->has_timed_out = true;
    finish(ending::stopped);
}

void execution::note_progress()
{
    stalled_ticks.store(0, std::memory_order_relaxed);
    if (run_ticks.load(std::memory_order_relaxed) > settings_.most_seconds) [[unlikely]]
        stop_for_time();
}

void execution::count_pass()
{
    note_progress();
    if (++passes_ <= most_passes) [[likely]]
        return;
    // The others get as many again, since one of them may race with this one.
    passes_ = most_passes / 2;
    stop_thread({caveat::limit, "a thread was stopped after 50,000,000 passes of loops"});
}

// Notes.

void execution::note(caveat::kind what, const char* text, const std::byte* code)
{
    has_run_unseen_ = has_run_unseen_ || what == caveat::unseen;
    const auto address = std::bit_cast<std::uintptr_t>(code);
    const auto is_it = [&](const caveat& each) {
        return each.what == what && each.address == address && each.text == text;
    };
    if (std::ranges::none_of(tally_->caveats, is_it))
        tally_->caveats.insert({what, text, address});
}

bool execution::counts_passes_of(const block_facts& facts) const
{
    return depth().repeated_passes > 1 &&
           learned_.contains({lesson::counting_loop, std::bit_cast<std::uintptr_t>(&facts)});
}

void execution::note_counting_loop(const block_facts& facts, const std::byte* code, bool is_repeated)
{
    if (is_sampled() || counts_passes_of(facts))
        return;
    if (is_repeated)
        note(caveat::assumption, "it does not matter how many polls fail in a loop", code);
    std::vector<const block_facts*>& seen = is_repeated ? repeated_loops_ : counting_loops_;
    if (std::ranges::count(seen, &facts) == 0)
        seen.push_back(&facts);
    if (std::ranges::count(repeated_loops_, &facts) == 0 || std::ranges::count(counting_loops_, &facts) == 0)
        return;
    const lesson fresh{lesson::counting_loop, std::bit_cast<std::uintptr_t>(&facts)};
    if (depth().repeated_passes > 1)
        return learn(fresh);
    learned_.insert(fresh);
    note(caveat::shortcut, "only the first polls of a loop could succeed", code);
}

std::string execution::name_of_thread(u32 handle) const
{
    return handle == 0 ? "main" : fmt::format("thread {}", threads_[handle].number);
}

void execution::list_callers(std::vector<const std::byte*>& callers)
{
    constexpr std::size_t most_callers = 48;
    callers = own().storing_callers;
    if (!callers.empty())
        return;
    walk_frames(static_cast<const std::byte*>(__builtin_frame_address(0)), host_.space.stack_of(running_),
                [&](const std::byte*, const std::byte* caller) {
                    if (host_.code.holds_code(caller))
                        callers.push_back(caller);
                    return callers.size() < most_callers;
                });
}

void execution::keep_step(action what, site at, place where, event_id id, const char* verb)
{
    const auto* const frame = static_cast<const std::byte*>(__builtin_frame_address(0));
    step made{what, running_, id != no_event ? own().done - 1 : own().done, {at}, id, where, verb};
    list_callers(made.path.callers);
    if (const std::size_t offset = host_.space.offset_of(where.address); offset < address_space::slots_size) {
        const u32 owner = address_space::owner_of(offset);
        const std::byte* code = nullptr;
        // A function's variables lie below its frame pointer, and where it is shows in the frame below.
        walk_frames(owner == running_ ? frame : threads_[owner].context.frame(), host_.space.stack_of(owner),
                    [&](const std::byte* pointer, const std::byte* caller) {
                        if (pointer > where.address)
                            std::tie(made.frame, made.frame_code) = std::pair(pointer, code);
                        code = caller;
                        return !made.frame;
                    });
    }
    steps_.push_back(std::move(made));
}

} // namespace ksync::detail::model
