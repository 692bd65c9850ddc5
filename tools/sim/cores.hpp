// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "bare_loop.hpp"
#include "memory.hpp"
#include "simulation.hpp"
#include "timeline.hpp"

#include <algorithm>
#include <cmath>
#include <memory_resource>

namespace ksync::detail::sim {

inline constexpr instant never = HUGE_VAL;

struct core {
    instant clock = 0;
    instant preempted_at = never;
    random_numbers random;

    bool has_started = false;
    line code;

    // Its reference to a server.
    line* target = nullptr;
    access how = access::load;
    u32 next_waiting = no_core;

    bare_loop loop;
    std::vector<sighting> looked_at;
    bool look_repeats = false;
    /// From one look to the next while it rests, and else 0.
    instant rest_period = 0;
    instant rest_ends = never;
};

/// The threads of one case. Each has a clock of its own, and waits for its turn before others could notice it.
struct simulation : pinned {
    simulation(const machine& on, const settings& options, tool::fiber_library& library, const bench::bench_case& what)
        : costs(on), code(library), data(on, what.threads), cores(what.threads),
          counts(what.threads, what.kind == bench::workload::barrier, options.steps.value),
          time(
              what.threads, [this](u32 number) { work->run(number); }, [this] { end_standstill(); }),
          preempted_share(static_cast<double>(options.preempt.value) / 100)
    {
        random_numbers seeds(options.seed.value);
        for (core& each : cores) {
            each.random = random_numbers(seeds.next());
            each.preempted_at = preempted_share > 0 ? running_spell(each) : never;
        }
    }

    core& own() { return cores[time.running()]; }

    /// Anything up to twice the mean.
    instant running_spell(core& self) const
    {
        return costs.time_slice_ns * (1 / preempted_share - 1) * (1 + self.random.below(1U << 20)) / (1U << 19);
    }

    /// Lets all that happens before this core's next step happen.
    void take_turn()
    {
        core& self = own();
        if (!counts.count_step())
            time.stop();
        // The spells of a long absence need not be drawn one by one.
        if (const instant long_ago = self.clock - 1000 * costs.time_slice_ns; self.preempted_at < long_ago)
            self.preempted_at = long_ago;
        while (self.preempted_at <= self.clock) {
            const instant resumes = self.preempted_at + costs.time_slice_ns;
            self.clock = std::max(self.clock, resumes);
            self.preempted_at = std::nextafter(resumes + running_spell(self), never);
        }
        time.wait_until(self.clock);
    }

    /// All begin their first operation together, whatever they had to set up.
    void await_start()
    {
        if (std::exchange(own().has_started, true))
            return;
        take_turn();
        if (++started == cores.size()) {
            // In the order of their numbers, each would draw its own number as its first ticket.
            for (u32 number = 0; number < cores.size(); ++number)
                time.appoint(number, cores[number].clock =
                                         time.now() + costs.remote_ns * cores[number].random.below(1024) / 1024);
        }
        time.suspend();
    }

    void promise(server& by, u32 number)
    {
        core& client = cores[number];
        const price cost = data.price_of(*client.target, number, client.how);
        // Without it, threads can fall into a step in which they never meet inside a critical section.
        const instant jitter = cost.is_remote ? costs.jitter_ns * client.random.below(1024) / 1024 : 0;
        const instant start = std::max(client.clock, by.free_at) + jitter;
        const instant effect = std::max(start + cost.until_effect, time.now());
        by.free_at = start + cost.busy - (cost.busy < cost.until_effect ? jitter : 0); // copies go out side by side
        by.is_promised = true;
        client.clock = effect + cost.until_done - cost.until_effect;
        if (cost.is_remote)
            counts.count_remote(number, client.how != access::load);
        time.appoint(number, effect);
    }

    void await_service(server& by)
    {
        const u32 number = time.running();
        own().clock = data.send(*own().target, number, own().how, own().clock);
        own().next_waiting = no_core;
        if (!by.is_promised) {
            promise(by, number);
        } else {
            (by.first_waiting == no_core ? by.first_waiting : cores[by.last_waiting].next_waiting) = number;
            by.last_waiting = number;
        }
        time.suspend();
    }

    /// Only now, since the next reference's price depends on where this one has left the line.
    void serve_next(server& by)
    {
        by.is_promised = false;
        if (const u32 next = by.first_waiting; next != no_core) {
            by.first_waiting = cores[next].next_waiting;
            promise(by, next);
        }
    }

    line& line_for(const std::byte* address)
    {
        line& found = data.line_at(address);
        // A thread always touches what it has on its stack before any other can know of it.
        const std::span<std::byte> stack = time.stack_of(time.running());
        if (address >= stack.data() && address < stack.data() + stack.size())
            found.home = time.running();
        return found;
    }

    /// Without a cache, each instruction comes from the processor's memory, behind whoever else uses that.
    /// Once a fetch finds the memory free, the rest are taken to find it so.
    void execute(instant left)
    {
        core& self = own();
        for (bool had_to_wait = costs.wiring == interconnect::memories; had_to_wait && left >= costs.local_ns;) {
            take_turn();
            const instant unhindered = self.clock + costs.local_ns;
            self.code.home = time.running();
            self.target = &self.code;
            self.how = access::load;
            server& memory = *data.server_for(self.code, time.running(), access::load);
            await_service(memory);
            serve_next(memory);
            left -= costs.local_ns;
            had_to_wait = self.clock > unhindered;
        }
        self.clock += left;
    }

    void reference(const std::byte* address, access how)
    {
        core& self = own();
        if (how == access::load && self.loop.is_waiting()) {
            rest_beside(self.loop.words(), 0, ~u32{0});
            self.loop.forget();
        }
        execute(costs.step_ns);
        take_turn();
        line& target = *(self.target = &line_for(address));
        self.how = how;
        server* const by = data.server_for(target, time.running(), how);
        if (by)
            await_service(*by);
        else
            self.clock += data.cost_of_hit(how);
        memory::take_effect(target, time.running(), how);
        if (by)
            serve_next(*by);

        const bool is_quiet = how == access::load && data.stays_near(target, time.running());
        is_quiet ? self.loop.note({address, &target, target.writes}) : self.loop.forget();
        self.look_repeats = self.look_repeats && is_quiet;
        if (self.look_repeats)
            self.looked_at.push_back({address, &target, target.writes});
        while (how != access::load && !target.watchers.empty()) {
            end_rest(target.watchers.back());
            target.watchers.pop_back();
        }
    }

    /// At the first look that it would have made from now on.
    void end_rest(u32 number)
    {
        const core& rester = cores[number];
        const instant looks = std::ceil(std::max(time.now() - rester.clock, 0.0) / rester.rest_period);
        time.appoint(number, std::min(rester.clock + looks * rester.rest_period, rester.rest_ends));
    }

    u32 rest(u32 pauses, u32 most_looks)
    {
        core& self = own();
        self.clock += pauses * costs.pause_ns;
        if (self.looked_at.empty() && self.look_repeats)
            take_turn(); // or a look that loads nothing would keep the others from running
        return self.look_repeats && !self.looked_at.empty() ? rest_beside(self.looked_at, pauses, most_looks) : 1;
    }

    /// Until one of the lines is written. Returns how many looks that stands for.
    u32 rest_beside(const std::vector<sighting>& watched, u32 pauses, u32 most_looks)
    {
        core& self = own();
        if (std::ranges::any_of(watched, [](const sighting& seen) { return seen.holder->writes != seen.writes; }))
            return 1;
        self.rest_period =
            pauses * costs.pause_ns + static_cast<double>(watched.size()) * (costs.step_ns + costs.local_ns);
        self.rest_ends = most_looks == ~u32{0} ? never : self.clock + (most_looks - 1) * self.rest_period;
        for (const sighting& seen : watched)
            seen.holder->watchers.push_back(time.running());
        if (self.rest_ends != never)
            time.appoint(time.running(), self.rest_ends);
        time.suspend();
        for (const sighting& seen : watched)
            std::erase(seen.holder->watchers, time.running());
        const double skipped = std::round((time.now() - self.clock) / std::exchange(self.rest_period, 0));
        self.clock = time.now();
        return static_cast<u32>(std::clamp<double>(1 + skipped, 1, most_looks));
    }

    /// A waiter may count its looks and give up, so each gets many more before this is a deadlock.
    void end_standstill()
    {
        bool any_rests = false;
        for (u32 number = 0; number < cores.size(); ++number) {
            if (cores[number].rest_period > 0) {
                any_rests = true;
                end_rest(number);
            }
        }
        if (!any_rests || ++standstills > 2000)
            give_up("all threads wait for each other");
    }

    [[noreturn]] void give_up(const char* why)
    {
        failure = why;
        time.stop();
    }

    const machine& costs;
    tool::fiber_library& code;
    memory data;
    std::vector<core> cores;
    meter counts;
    timeline time;
    const double preempted_share;
    std::pmr::monotonic_buffer_resource heap;
    std::vector<std::pair<const std::byte*, u32>> sleepers;
    job* work = nullptr;
    u32 started = 0;
    u32 standstills = 0;
    std::string failure;
};

} // namespace ksync::detail::sim
