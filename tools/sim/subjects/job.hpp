// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subject.hpp"

#include <tools/bench/lock_loads.hpp>
#include <tools/harness/gather.hpp>

// Runs the benchmark's own workloads on the simulator's platform. Include their suites first.
namespace ksync::detail::sim {

inline constinit bool sections_touch_data = false;

struct optional_data {
    bench::two_lines lines;

    void write() noexcept { sections_touch_data ? lines.write() : void(); }
    void read() const noexcept { sections_touch_data ? lines.read() : void(); }
};

/// A workload times the wait of each operation, and here that is what counts it.
struct operation_counter {
    template <std::invocable F>
    void time(F wait) const noexcept
    {
        spend(expense::operation);
        wait();
        count_operation();
    }
};

template <Object Work>
class job_of final : public job {
public:
    explicit job_of(const bench::bench_case& what) noexcept : work_(what) {}

    static job* begin(const bench::bench_case& what, bool touches_data)
    {
        sections_touch_data = touches_data;
        return create<job_of>(what);
    }

    void run(u32 core) noexcept override
    {
        const unmetered<u32> endless{static_cast<u32>(bench::period::warming)};
        bench::worker self;
        self.index = core;
        self.random = random_numbers(scatter(core + 1));
        self.clock = &endless;
        work_.run(self, operation_counter{});
    }

private:
    alignas(bench::apart) Work work_;
};

template <Defined T, kind Family, u32 Traits>
constexpr subject subject::of(const entry<T, Family, Traits>& primitive, origin from) noexcept
{
    using first = decltype(bench::main_load<optional_data>(primitive));
    return {primitive, from, bench::peer_group_of(primitive), first::name, &job_of<typename first::type>::begin};
}

} // namespace ksync::detail::sim
