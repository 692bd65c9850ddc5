// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the simulator's platform calls.

#include "simulation.hpp"

#include "cores.hpp"

#include <fmt/core.h>
#include <tools/support/errors.hpp>
#include <tools/support/interruption.hpp>

namespace ksync::detail::sim {

namespace {

simulation* active = nullptr;

bool in_thread() { return active && active->time.is_running(); }

} // namespace

reading simulate(const machine& costs, const settings& options, tool::fiber_library& code, const subject& who,
                 const bench::bench_case& what)
{
    simulation run(costs, options, code, what);
    active = &run;
    code.restore_globals();
    for (u32 number = 0; number < what.threads && code.thread_block_size() != 0; ++number)
        place(code.thread_block(number), code.thread_block_size(), number);
    run.work = who.begin(what, options.touch.value != 0);
    if (run.failure.empty())
        run.time.run();
    active = nullptr;
    tool::throw_if_interrupted();
    if (!run.failure.empty())
        tool::fail(fmt::format("{} on {} simulated cores: {}", who.name, what.threads, run.failure));
    return run.counts.taken();
}

void reference(const std::byte* address, access how) noexcept
{
    if (in_thread())
        active->reference(address, how);
}

void place(const std::byte* address, std::size_t size, u32 core) noexcept
{
    for (std::size_t offset = 0; active && offset < size; offset += cache_line)
        active->data.line_at(address + offset).home = core;
}

void spend(expense what, u32 times) noexcept
{
    static constexpr double machine::*prices[] = {&machine::pause_ns,       &machine::multiplication_ns,
                                                  &machine::fence_ns,       &machine::heavy_fence_ns,
                                                  &machine::system_call_ns, &machine::operation_ns};
    if (!in_thread())
        return;
    active->own().loop.forget();
    if (what == expense::operation)
        active->await_start();
    const instant cost = times * active->costs.*prices[static_cast<u8>(what)];
    if (what == expense::operation || what == expense::multiplication)
        active->execute(cost);
    else
        active->own().clock += cost;
}

void begin_poll() noexcept
{
    if (in_thread()) {
        active->own().loop.forget();
        active->own().polled.clear();
        active->own().poll_repeats = true;
    }
}

u32 rest(u32 pauses, u32 most_polls) noexcept { return in_thread() ? active->rest(pauses, most_polls) : 1; }

void spoil_poll() noexcept
{
    if (in_thread())
        active->own().poll_repeats = false;
}

void park(const std::byte* address, u64 timeout_ns) noexcept
{
    spend(expense::system_call);
    const std::pair sleeper(address, this_core());
    active->sleepers.push_back(sleeper);
    if (timeout_ns != endless)
        active->time.appoint(this_core(), active->own().clock + static_cast<instant>(timeout_ns));
    active->time.suspend();
    std::erase(active->sleepers, sleeper);
    active->own().clock = std::max(active->own().clock, active->time.now());
}

u32 wake(const std::byte* address, u32 count) noexcept
{
    spend(expense::system_call);
    active->take_turn();
    return static_cast<u32>(std::erase_if(active->sleepers, [&](const auto& sleeper) {
        if (sleeper.first != address || count == 0)
            return false;
        --count;
        active->time.appoint(sleeper.second, active->own().clock + active->costs.wake_ns);
        return true;
    }));
}

u64 now_ns() noexcept
{
    spoil_poll();
    return in_thread() ? static_cast<u64>(active->own().clock) : 0;
}

u32 this_core() noexcept { return in_thread() ? active->time.running() : 0; }
u32 this_socket() noexcept { return active->costs.socket_of(this_core()); }
u32 node_count() noexcept { return active->costs.nodes_for(core_count()); }
u32 core_count() noexcept { return static_cast<u32>(active->cores.size()); }
std::byte* thread_local_address(std::size_t offset) noexcept { return active->code.thread_block(this_core()) + offset; }
std::byte* allocate(std::size_t size) noexcept { return static_cast<std::byte*>(active->heap.allocate(size, 4096)); }

void count_operation() noexcept
{
    if (tool::was_interrupted())
        fail("interrupted");
    active->standstills = 0;
    active->take_turn();
    if (!active->counts.count_operation(this_core(), active->time.now()))
        active->time.stop();
}

void fail(const char* why) noexcept
{
    active->failure = why;
    if (in_thread())
        active->time.stop();
}

} // namespace ksync::detail::sim
