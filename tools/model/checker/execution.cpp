// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "execution.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <map>

namespace ksync::detail::model {

namespace {

constexpr u32 job_thread = most_threads - 1;
/// Threads that keep each other busy could go on for ever. From here on they run fairly, at random.
constexpr u64 most_searched_steps = 600;
constexpr u64 most_steps = 2000000;
constexpr u32 most_recorded_standstills = 3;
/// A loop that has not ended after that many polls, or that much time, is taken never to.
constexpr u32 most_repeated_polls = 100000;
constexpr u64 longest_repetition_ns = 500 * millisecond;

execution* active = nullptr;

} // namespace

execution::execution(library& loaded, const scenario& played, search& choices, const order_filter& filter)
    : loaded_(loaded), played_(played), choices_(choices), filter_(filter)
{
    active = this;
}

execution::~execution() { active = nullptr; }

execution* execution::under_way() { return active && active->stage_ != stage::setting_up ? &current() : nullptr; }
bool execution::exists() { return active != nullptr; }

execution& execution::current()
{
    active->instrumented.settle();
    return *active;
}

std::optional<failure> execution::run_all()
{
    relacy::run(*this);
    return failure_;
}

void execution::begin_execution()
{
    stage_ = stage::setting_up;
    for (thread_state& each : threads_)
        each.reset();
    addresses.clear();
    memory.clear();
    map = {};
    instrumented.clear();
    trace_.clear();
    light_fences = heavy_fences = to_job_ = {};
    now_ns = steps_ = running_ = standstills_ = 0;
    has_chosen_ = false;
    pending_job_ = nullptr;
    unsearched_ = random_numbers();
    loaded_.code.restore_globals();
    play_ = played_.begin(played_.script);
    stage_ = stage::playing;
}

void execution::run_thread(u32 thread)
{
    own().now = thread_state::runnable;
    own().stack_top = static_cast<const std::byte*>(__builtin_frame_address(0));
    if (thread < played_.threads)
        play_->run(thread);
    else if (thread == job_thread)
        run_jobs();
    own().now = thread_state::ended;
}

void execution::run_jobs()
{
    for (block(thread_state::awaiting_job); pending_job_; block(thread_state::awaiting_job)) {
        to_job_.take();
        std::exchange(pending_job_, nullptr)->run();
    }
}

void execution::schedule(job& work)
{
    if (played_.threads > job_thread)
        fail("the scenario leaves no thread for a background job");
    to_job_.give();
    pending_job_ = &work;
}

u32 execution::successor() { return running_ = pick_thread(); }

void execution::end_execution()
{
    stage_ = stage::concluding;
    delete play_;
}

bool execution::wants_another() { return choices_.next_execution(); }

u32 execution::choose(u32 options, search::choice kind)
{
    if (steps_ < most_searched_steps)
        return choices_.choose(options, kind);
    choices_.note_cut();
    return kind == search::choice::oddity ? 0 : unsearched_.below(options);
}

bool execution::is_unlucky() { return stage_ == stage::playing && choose(2, search::choice::oddity) != 0; }

bool execution::loads_older()
{
    // However far back it goes, a stale load is one deviation.
    if (load_is_stale_)
        return choose(2, search::choice::free) != 0;
    return load_is_stale_ = !load_is_fresh_ && is_unlucky();
}

bool execution::scenario_has_ended() const
{
    return std::all_of(threads_.begin(), threads_.begin() + job_thread,
                       [](const thread_state& each) { return each.now == thread_state::ended; });
}

bool execution::can_run(u32 thread) const
{
    const thread_state& state = threads_[thread];
    switch (state.now) {
    case thread_state::runnable:
        return true;
    case thread_state::spinning:
        return std::any_of(state.polls.begin() + static_cast<std::ptrdiff_t>(state.pass_start), state.polls.end(),
                           [](const thread_state::poll& seen) { return relacy::latest(seen.cell) != seen.value; });
    case thread_state::awaiting_block:
        // A waiter that keeps changing things never blocks.
        if (steps_ > most_searched_steps / 2)
            return true;
        if (threads_[state.awaited].now == thread_state::awaiting_block)
            return state.awaited == 0;
        return !can_run(state.awaited);
    case thread_state::awaiting_job:
        return pending_job_ || scenario_has_ended();
    case thread_state::suspended:
        return std::count_if(threads_.begin(), threads_.begin() + played_.threads,
                             [](const thread_state& each) { return each.now != thread_state::ended; }) == 1;
    default:
        return false;
    }
}

u32 execution::pick_thread()
{
    // Until its first step a thread does nothing that another could notice.
    for (u32 thread = 0; thread < most_threads; ++thread) {
        if (threads_[thread].now == thread_state::unborn)
            return thread;
    }
    std::array<u32, most_threads> ready{};
    u32 count = 0;
    for (u32 offset = 0; offset < most_threads; ++offset) {
        if (const u32 thread = (running_ + offset) % most_threads; can_run(thread))
            ready[count++] = thread;
    }
    if (count == 0)
        return end_standstill();
    const bool would_preempt = std::exchange(has_chosen_, true) && ready[0] == running_;
    return ready[choose(count, would_preempt ? search::choice::preemption : search::choice::free)];
}

u32 execution::end_standstill()
{
    const auto wakes_at = [](const thread_state& each) {
        return each.now == thread_state::parked ? each.wakes_at_ns : endless;
    };
    if (const auto first = std::ranges::min_element(threads_, {}, wakes_at); wakes_at(*first) != endless) {
        now_ns = std::max(now_ns, first->wakes_at_ns);
        const auto thread = static_cast<u32>(first - threads_.begin());
        record({thread, action::time_out, site("", 0)});
        return thread;
    }
    ++standstills_;
    for (u32 offset = 1; offset <= most_threads; ++offset) {
        if (const u32 thread = (running_ + offset) % most_threads; threads_[thread].now == thread_state::spinning)
            return thread;
    }
    fail_as_hang("deadlock or lost wake-up");
}

void execution::step()
{
    if (++steps_ > most_steps)
        fail_as_hang(standstills_ > most_recorded_standstills ? "deadlock" : "livelock");
    if (stage_ != stage::playing)
        return;
    if (thread_state& self = own(); self.may_be_suspended && self.now == thread_state::runnable && is_unlucky()) {
        self.may_be_suspended = false;
        record({running_, action::block, site("", 0)});
        return block(thread_state::suspended);
    }
    if (const u32 next = pick_thread(); next != running_)
        relacy::switch_to(running_ = next);
}

void execution::block(thread_state::status why)
{
    if (stage_ != stage::playing) {
        if (why == thread_state::parked && own().wakes_at_ns == endless)
            fail("the last check sleeps for ever");
        return step();
    }
    own().now = why;
    step();
    own().now = thread_state::runnable;
}

void execution::give_way()
{
    own().polls.clear();
    own().pass_start = 0;
    block(thread_state::spinning);
}

u64 execution::load(u32 cell, memory_order order)
{
    load_is_fresh_ = std::erase(own().needs_fresh, cell) != 0;
    load_is_stale_ = false;
    return relacy::load(cell, order);
}

action execution::store(u32 cell, u64 value, memory_order order)
{
    if (order != seq_cst && value != relacy::latest(cell) && relacy::may_store_before_latest(cell) && is_unlucky()) {
        relacy::store_before_latest(cell);
        return action::lost_store;
    }
    relacy::store(cell, value, order);
    return action::store;
}

void execution::check_not_freed(const std::byte* address)
{
    if (const heap::block* block = memory.block_at(address); block && block->is_freed)
        fail(fmt::format("thread {} goes on to use memory that has been freed", running_));
}

/// Blocking a spinner until its word changes would hide what it does when it has spun for long enough.
bool execution::chooses_to_keep_polling(site at)
{
    thread_state& self = own();
    const auto is_fresh = [](const thread_state::poll& seen) { return relacy::latest(seen.cell) == seen.value; };
    if (loaded_.endless_loops.contains({at.file, at.line}) || !std::ranges::all_of(self.polls, is_fresh) ||
        !is_unlucky())
        return false;
    record({running_, action::keep_polling, at});
    self.repeated_polls = std::exchange(self.polls, {});
    self.repeats_left = most_repeated_polls;
    self.repeats_end_ns = cpu_time_ns() + longest_repetition_ns;
    return true;
}

bool execution::repeats_poll(u32 cell, site at)
{
    thread_state& self = own();
    if (self.repeats_left == 0)
        return false;
    const auto is_same = [&](const thread_state::poll& seen) { return seen.cell == cell && seen.is_at(at); };
    if (std::ranges::any_of(self.repeated_polls, is_same)) {
        constexpr u32 polls_between_clock_reads = 256;
        if (--self.repeats_left % polls_between_clock_reads != 0 ||
            (self.repeats_left != 0 && cpu_time_ns() < self.repeats_end_ns))
            return true;
        loaded_.endless_loops.emplace(at.file, at.line);
    }
    self.repeats_left = 0;
    return false;
}

void execution::note_read(u32 cell, u64 value, site at, loop_bound bound)
{
    std::vector<thread_state::poll>& polls = own().polls;
    polls.push_back({cell, value, at});
    if (own().open_waits != 0)
        return;
    // Detects a loop that waits without spin_until(): it sees the same thing a third time.
    const auto is_same = [&](const thread_state::poll& seen) {
        return seen.cell == cell && seen.value == value && seen.is_at(at);
    };
    if (std::ranges::count_if(polls, is_same) >= 3) {
        polls.erase(polls.begin(), std::find_if(polls.rbegin() + 1, polls.rend(), is_same).base());
        if (bound == loop_bound::none || !chooses_to_keep_polling(at))
            wait_again(0);
    } else if (polls.size() > 256) {
        polls.clear();
    }
}

void execution::note_change(u32 cell, u64 before, u64 value)
{
    own().end_bare_loop();
    // Its own change must not wake it.
    for (thread_state::poll& seen : own().polls) {
        if (seen.cell == cell && seen.value == before)
            seen.value = value;
    }
}

// Rare paths are noinline here, or each flattened operation would hold a copy of them.
[[gnu::noinline]] void execution::wait_again(std::size_t mark)
{
    thread_state& self = own();
    self.pass_start = mark;
    for (const thread_state::poll& seen : std::span(self.polls).subspan(mark)) {
        if (relacy::latest(seen.cell) != seen.value)
            self.needs_fresh.push_back(seen.cell);
    }
    self.now = thread_state::spinning;
    if (!can_run(running_)) {
        record({running_, action::block, site("", 0)});
        block(thread_state::spinning);
        // Reading the old value again would show nothing new.
        if (self.polls.size() == mark + 1)
            self.needs_fresh.push_back(self.polls.back().cell);
    }
    self.now = thread_state::runnable;
    self.polls.resize(mark);
}

void execution::park(const event& parking, u64 timeout_ns)
{
    record(parking);
    const u64 wakes_at = timeout_ns == endless ? endless : now_ns + timeout_ns;
    if (is_unlucky()) {
        record({running_, action::time_out, parking.at});
        now_ns = wakes_at == endless ? now_ns : wakes_at;
        return;
    }
    own().parked_on = parking.where.address;
    own().wakes_at_ns = wakes_at;
    own().end_bare_loop();
    block(thread_state::parked);
}

u32 execution::wake(const std::byte* address, bool all)
{
    std::array<u32, most_threads> sleepers{};
    u32 count = 0;
    for (u32 thread = 0; thread < most_threads; ++thread) {
        if (threads_[thread].now == thread_state::parked && threads_[thread].parked_on == address)
            sleepers[count++] = thread;
    }
    const u32 chosen = all || count == 0 ? 0 : choose(count, search::choice::free);
    for (u32 index = 0; index < count; ++index) {
        if (all || index == chosen)
            threads_[sleepers[index]].now = thread_state::runnable;
    }
    return all ? count : std::min(count, 1U);
}

void execution::record(event happened)
{
    happened.is_stale = happened.what == action::load && load_is_stale_;
    if (standstills_ <= most_recorded_standstills && trace_.size() < 2 * most_searched_steps)
        trace_.push_back(happened);
}

[[gnu::noinline]] void execution::fail_as_hang(const char* kind)
{
    std::string waiting;
    for (u32 thread = 0; thread < played_.threads; ++thread) {
        if (threads_[thread].now != thread_state::ended)
            waiting += fmt::format(" {}", thread);
    }
    fail(fmt::format("{}: these threads never end:{}", kind, waiting.empty() ? " the job or the last check" : waiting));
}

[[gnu::noinline]] std::string execution::name_of_cell(u32 cell) const
{
    const std::string name = name_of({const_cast<std::byte*>(addresses[cell]), 0});
    return name.empty() ? fmt::format("#{}", cell) : name;
}

[[gnu::noinline]] void execution::fail(const std::string& what)
{
    std::map<const std::byte*, std::size_t> unnamed;
    const auto name_of_variable = [&](const event& step) {
        if (!step.where.address)
            return step.cell < addresses.size() ? name_of_cell(step.cell) : "";
        const std::string name = name_of(step.where);
        const std::size_t next_number = addresses.size() + unnamed.size();
        return name.empty() ? fmt::format("#{}", unnamed.try_emplace(step.where.address, next_number).first->second)
                            : name;
    };
    failure_ = {what, lines_of(trace_, played_.threads, name_of_variable)};
    relacy::abandon();
}

} // namespace ksync::detail::model
