// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Finds a use of another thread's variable after its function has returned, as of a waiter that lives on a stack.
#include "execution.hpp"

namespace ksync::detail::model {

void execution::visit_stack(const std::byte* address, u32 owner, earlier_access made)
{
    const std::span<const std::byte> stack = host_.space.stack_of(owner);
    if (static_cast<std::size_t>(address - stack.data()) >= stack.size())
        return;
    stack_history& frames = threads_[owner].frames;
    const auto covers_it = [&](const stack_history::departure& each) { return each.frame > address; };
    const auto last = std::find_if(frames.departures.rbegin(), frames.departures.rend(), covers_it);
    // It could know of a newer variable in that place only by a later event of the owner's.
    if (last != frames.departures.rend() && count_in(graph_->past_of(own().last), owner) <= last->epoch)
        fail(fault_kind::use_after_return, {}, last->step);
    std::erase_if(frames.visits, [&](const stack_history::visit& each) {
        return each.address == address && each.made.thread == made.thread && each.made.is_write == made.is_write;
    });
    frames.visits.push_back({address, made, static_cast<u32>(steps_.size() - 1)});
}

/// Less is asked than before a free: a load has ended once it leads to the return, and a store once it has been seen.
bool execution::has_ended_before_return(earlier_access made)
{
    const graph& all = *graph_;
    const view past = all.past_of(own().last);
    if (count_in(past, made.thread) <= made.epoch)
        return false;
    if (!made.is_write || model_->order_of(all, made, {running_, own().last, 0, false, false}) != order_found::none)
        return true;
    const event_id write = all.events_of(made.thread)[made.epoch];
    return made.is_atomic && std::ranges::any_of(all.location_of(write).accesses, [&](event_id other) {
               return other != write && all.holds(past, other) && all.position_of(other) >= all[write].position;
           });
}

void execution::leave_frame(const std::byte* frame)
{
    if (is_alone_)
        return;
    stack_history& frames = own().frames;
    record(action::leave, site::of_call(nullptr));
    while (!frames.departures.empty() && frames.departures.back().frame <= frame)
        frames.departures.pop_back();
    frames.departures.push_back({frame, own().done, static_cast<u32>(steps_.size() - 1)});
    if (frames.visits.empty())
        return;
    std::erase_if(frames.visits, [&](const stack_history::visit& each) {
        if (each.address < frame && !has_ended_before_return(each.made))
            fail(fault_kind::use_after_return, {}, each.step);
        return each.address < frame;
    });
}

} // namespace ksync::detail::model
