// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "timeline.hpp"

#include <sys/mman.h>
#include <tools/support/errors.hpp>

namespace ksync::detail::sim {

namespace {

namespace context = boost::context;

constexpr std::size_t guard_size = 4096;
/// An odd number of pages with its guard, so that the stacks' tops spread over the host's caches.
constexpr std::size_t stack_size = std::size_t{256} << 10;

/// The timeline owns the memory.
struct lent_stack {
    std::span<std::byte> room;

    [[nodiscard]] context::stack_context allocate() const { return {room.size(), room.data() + room.size()}; }
    static void deallocate(context::stack_context&) {}
};

std::span<std::byte> map_stacks(u32 cores)
{
    const std::size_t size = cores * (guard_size + stack_size);
    auto* const start = mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        tool::fail("there is no memory for the simulated threads' stacks");
    return {static_cast<std::byte*>(start), size};
}

} // namespace

timeline::timeline(u32 cores, std::function<void(u32)> body, std::function<void()> at_standstill)
    : body_(std::move(body)), at_standstill_(std::move(at_standstill)), valid_numbers_(cores), fibers_(cores + 1),
      stacks_(map_stacks(cores)), running_(cores)
{
    for (u32 core = 0; core < cores; ++core) {
        if (mprotect(stack_of(core).data(), stack_size, PROT_READ | PROT_WRITE) != 0)
            tool::fail("there is no memory for the simulated threads' stacks");
        fibers_[core].context = {std::allocator_arg, lent_stack{stack_of(core)}, [this, core](context::fiber&& from) {
                                     fibers_[previous_].context = std::move(from);
                                     body_(core);
                                     return context::fiber();
                                 }};
        appoint(core, 0);
    }
}

timeline::~timeline() { munmap(stacks_.data(), stacks_.size()); }

std::span<std::byte> timeline::stack_of(u32 core) const
{
    return stacks_.subspan(core * (guard_size + stack_size) + guard_size, stack_size);
}

void timeline::run() { suspend(); }

void timeline::stop()
{
    switch_to(outside());
    std::abort();
}

void timeline::appoint(u32 core, instant when)
{
    appointments_.push({std::max(when, now_), valid_numbers_[core] = ++numbers_used_, core});
}

void timeline::suspend()
{
    for (;;) {
        if (appointments_.empty())
            at_standstill_();
        const appointment due = appointments_.top();
        appointments_.pop();
        if (due.number == valid_numbers_[due.core]) {
            now_ = due.when;
            return switch_to(due.core);
        }
    }
}

void timeline::wait_until(instant when)
{
    if (appointments_.empty() || when < appointments_.top().when) {
        now_ = std::max(now_, when);
        return;
    }
    appoint(running_, when);
    suspend();
}

void timeline::switch_to(u32 next)
{
    if (next == running_)
        return;
    previous_ = std::exchange(running_, next);
    context::fiber from = std::move(fibers_[next].context).resume();
    fibers_[previous_].context = std::move(from);
}

} // namespace ksync::detail::sim
