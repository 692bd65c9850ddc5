// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The life of a thread: its start and end, its choices, its clock and its output.
#include "execution.hpp"
#include "hidden_words.hpp"

namespace ksync::detail::model {

namespace {

constexpr u64 is_closed = u64{1} << 63;
constexpr std::size_t most_output = std::size_t{16} << 20;
/// Far from where a deadline's arithmetic overflows.
constexpr u64 latest_time_ns = u64{1} << 62;

reaction count_unless_closed(u64 found, u64 step, u64) noexcept
{
    return {(found & is_closed) != 0 ? reaction::declines : reaction::writes, found + step};
}

place announcement(lesson::kind what, u32 number)
{
    return own_word(number, what == lesson::watched_wait ? purpose::has_waited : purpose::has_ended);
}

} // namespace

u32 execution::spawn(void (*body)(u64) noexcept, u64 argument, u32 number, site at)
{
    const std::pair origin(running_, own().spawned++);
    const auto handle = static_cast<u32>(std::ranges::find(lineage_, origin) - lineage_.begin());
    if (handle == most_threads_started)
        stop_thread({caveat::limit, "a thread was stopped where it would have started the 63rd"});
    if (handle == lineage_.size())
        lineage_.push_back(origin);
    if (handle >= graph_->thread_limit() || (!unreplayed_ && handle >= thread_limit())) {
        learned_.insert({lesson::threads, handle + 1});
        if (handle >= graph_->thread_limit() || has_told_handle_limit_)
            finish(ending::relearned);
    }
    own().loops.repeat(event_kind::spawn, nullptr, at, 0);
    const event_id id = perform(
        take_turn(), {.what = event_kind::spawn, .thread = static_cast<u8>(running_), .value = handle, .at = at});
    start_thread(handle, body, argument, number == own_handle ? handle : number);
    record(action::spawn, at, {}, id);
    return handle;
}

u32 execution::handle_limit()
{
    has_told_handle_limit_ = true;
    return thread_limit();
}

void execution::join(u32 handle, site at)
{
    if (handle >= most_threads_started) {
        record(action::fail, at);
        fail(fault_kind::stated, "what is joined is no thread");
    }
    offer_interrupts();
    own().loops.repeat(event_kind::join, nullptr, at, 0);
    if ((ended_ >> handle & 1) == 0) {
        is_alone_ = false;
        own().joined = handle;
        joining_ |= u64{1} << running_;
        record(action::block, at, {}, no_event, "join");
        leave_ready_set();
    }
    const event_id id = perform(take_turn(), {.what = event_kind::join,
                                              .thread = static_cast<u8>(running_),
                                              .source = threads_[handle].last,
                                              .value = handle,
                                              .at = at});
    record(action::join, at, {}, id);
}

void execution::end_thread()
{
    const site nowhere("", 0);
    take_pending_interrupts();
    own().suspends_for = 0;
    own().loops.repeat(event_kind::end, nullptr, nowhere, 0);
    announce_wait();
    if (has_watchers_ && running_ != 0 && learned_.contains({lesson::watched_end, own().number}))
        modify(announcement(lesson::watched_end, own().number), {add, 1, 0, release, relaxed, false, ""}, nowhere);
    perform(take_turn(), {.what = event_kind::end, .thread = static_cast<u8>(running_), .at = nowhere});
    ended_ |= u64{1} << running_;
    for (u64 left = joining_; left != 0; left &= left - 1) {
        if (const int joiner = std::countr_zero(left); threads_[static_cast<u32>(joiner)].joined == running_) {
            joining_ &= ~(u64{1} << joiner);
            ready_ |= u64{1} << joiner;
        }
    }
    leave_ready_set();
    __builtin_unreachable();
}

void execution::end_process()
{
    if (settings_.collects_outcomes && !host_.is_kernel_code)
        modify(own_word(nullptr, purpose::output), {count_unless_closed, is_closed, 0, relaxed, relaxed, false, ""},
               site("", 0));
    // Kernel code has no process, so its threads must end by themselves.
    has_exited_ = !host_.is_kernel_code;
    end_thread();
}

u32 execution::choose(u32 options, site at)
{
    if (options < 2)
        return 0;
    if (const event* same = own().loops.repeat(event_kind::choice, nullptr, at, options))
        return static_cast<u32>(same->value);
    const event_id id = perform(
        take_turn(),
        {.what = event_kind::choice, .thread = static_cast<u8>(running_), .change = {.first = options}, .at = at});
    return static_cast<u32>((*graph_)[id].value);
}

bool execution::is_unlucky()
{
    if (is_alone_ && !settings_.is_program)
        return false;
    tally_->has_skipped_oddity |= depth().oddities == 0;
    if (own().oddities_left == 0 || choose(2, site("", 0)) == 0)
        return false;
    own().oddities_left -= 1;
    record(action::choose, site("", 0), {}, own().last, "is unlucky");
    return true;
}

bool execution::announce_wait()
{
    if (!has_watchers_ || running_ == 0 || !learned_.contains({lesson::watched_wait, own().number}) ||
        std::exchange(own().has_announced, true))
        return false;
    // Release pairs with await_announcement().
    modify(announcement(lesson::watched_wait, own().number), {add, 1, 0, release, relaxed, false, ""}, site("", 0));
    return true;
}

void execution::await_announcement(lesson::kind what, u32 number)
{
    learn({what, number});
    // To wait here is not the wait that others await.
    const bool has_announced = std::exchange(own().has_announced, true);
    modify(announcement(what, number), {await_at_least, 1, 0, relaxed, acquire, false, ""}, site("", 0));
    own().has_announced = has_announced;
}

void execution::offer_suspension()
{
    if (choose(2, site("", 0)) == 0)
        return;
    record(action::choose, site("", 0), {}, own().last, "is suspended until the others have ended");
    for (u32 number = std::exchange(own().suspends_for, 0); number-- > 0;) {
        if (number != own().number)
            await_announcement(lesson::watched_end, number);
    }
}

u64 execution::now_ns()
{
    thread_state& self = own();
    for (const time_mark& each : self.last != no_event ? std::span(time_marks_) : std::span<time_mark>()) {
        if (count_in(graph_->past_of(self.last), each.thread) > each.epoch)
            self.now_ns = std::max(self.now_ns, each.now_ns);
    }
    return self.now_ns;
}

void execution::pass_time(u64 duration_ns)
{
    thread_state& self = own();
    self.now_ns = std::min(now_ns() + std::min(duration_ns, latest_time_ns), latest_time_ns);
    if (time_marks_.empty() || time_marks_.back().thread != running_ || time_marks_.back().epoch != self.done)
        time_marks_.push_back({running_, self.done, 0});
    time_marks_.back().now_ns = self.now_ns;
}

void execution::print(int descriptor, std::string_view text)
{
    const site nowhere("", 0);
    record(action::print, nowhere);
    if (keeps_steps_)
        steps_.back().text = text;
    if (descriptor != 1 || !settings_.collects_outcomes)
        return;
    // This gives the pieces each order that they can have, and orders no memory.
    if (!modify(own_word(nullptr, purpose::output), {count_unless_closed, 1, 0, relaxed, relaxed, false, ""}, nowhere)
             .has_written)
        return;
    if (output_.size() + text.size() > most_output)
        stop_thread({caveat::limit, "a thread was stopped at 16 MiB of output"});
    output_ += text;
}

} // namespace ksync::detail::model
