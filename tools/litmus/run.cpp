// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "run.hpp"

#include "tests.hpp"

namespace ksync::detail::litmus {
namespace {

/// The threads of one variant of a test.
class variant_run : non_movable {
public:
    variant_run(const observation& wanted, u64 duration_ns, u64 overtime_ns) noexcept
        : batch_(wanted.of->program_of(wanted.which), wanted.cpus), wanted_(wanted), ends_ns_(now_ns() + duration_ns),
          latest_end_ns_(ends_ns_ + overtime_ns)
    {}

    /// Says whether all threads started.
    bool run_to_end() noexcept
    {
        bool started = true;
        for (u32 index = 0; index < wanted_.of->threads && started; ++index) {
            workers_[index].owner = this;
            workers_[index].index = index;
            started = workers_[index].handle.start(workers_[index], "ksync_litmus");
        }
        if (!started)
            stopping_.store(true, relaxed);
        for (worker& each : workers_)
            each.handle.join();
        return started;
    }

    [[nodiscard]] const counts& totals() const noexcept { return batch_.totals(); }

    [[nodiscard]] u64 overtime_left_ns() const noexcept
    {
        return latest_end_ns_ - smaller(larger(now_ns(), ends_ns_), latest_end_ns_);
    }

private:
    static constexpr u64 batches_between_moves = 64;

    struct worker {
        variant_run* owner = nullptr;
        u32 index = 0;
        thread handle;

        void run() const noexcept { owner->work(index); }
    };

    void work(u32 index) noexcept
    {
        random_numbers random(ends_ns_ + index);
        const auto is_stopping = [this] { return stopping_.load(relaxed); };
        for (u64 batches = 0; !is_stopping(); ++batches) {
            if (batches == 0 || (batches % batches_between_moves == 0 && wanted_.cpus > wanted_.of->threads))
                ksync_host_move(thread_id(), cpu_for(index, batches));
            batch_.run(index, random, is_stopping, [this](const counts& so_far) {
                if (is_over(so_far))
                    stopping_.store(true, relaxed);
            });
            ksync_host_breathe();
        }
    }

    /// What shows depends on the kinds of core and on the caches that they share, so the threads try many sets of CPUs.
    /// All draw the same numbers, and so get different CPUs.
    [[nodiscard]] u32 cpu_for(u32 index, u64 batches) const noexcept
    {
        random_numbers shared(ends_ns_ - batches);
        const u32 first = shared.below(wanted_.cpus);
        return first + index * (1 + shared.below(wanted_.cpus / wanted_.of->threads));
    }

    [[nodiscard]] bool is_over(const counts& so_far) const noexcept
    {
        const u64 now = now_ns();
        return ksync_host_should_stop() || now >= latest_end_ns_ || (now >= ends_ns_ && !needs_overtime(so_far));
    }

    /// Only two threads get it. More may never overlap, as in a guest with more CPUs than its host.
    [[nodiscard]] bool needs_overtime(const counts& so_far) const noexcept
    {
        const test& tested = *wanted_.of;
        if (tested.threads > smaller(wanted_.cpus, 2U))
            return false;
        const bool awaits_outcome =
            is_x86 && tested.x86_must_show(wanted_.which) && so_far.seen[tested.weak_outcome] == 0;
        return so_far.overlapped < (awaits_outcome ? overlapped_to_be_sure : least_overlapped);
    }

    batch batch_;
    const observation& wanted_;
    const u64 ends_ns_;
    const u64 latest_end_ns_;
    atomic<bool> stopping_;
    worker workers_[most_threads];
};

/// Fills in the counts, and takes what it used from `overtime_ns`. Says whether it ran to its end.
bool observe(observation& made, const settings& options, u64& overtime_ns) noexcept
{
    // Threads that share a CPU cannot show much, however long they run.
    const u64 duration_ns = options.seconds.ns / (made.of->threads <= made.cpus ? 2 : 20);
    auto* const running = create<variant_run>(made, duration_ns, overtime_ns);
    const bool ran = running && running->run_to_end();
    if (ran) {
        made.found = running->totals();
        overtime_ns = running->overtime_left_ns();
    } else {
        ksync_host_progress(running ? "cannot start a thread" : "out of memory");
    }
    destroy(running);
    return ran && !ksync_host_should_stop();
}

} // namespace

std::span<const test> all_tests() noexcept { return tests; }

bool run(const settings& options, observer& results)
{
    u64 overtime_ns = options.timeout.ns;
    for (const test& each : tests) {
        if (!options.runs(each))
            continue;
        for (const variant which : variants) {
            observation made{&each, which, ksync_host_cpu_count(), {}};
            if (!observe(made, options, overtime_ns))
                return false;
            results.take(made);
        }
    }
    return true;
}

text line_of(const observation& made) noexcept
{
    text line;
    line << made.of->name << ' ' << name_of(made.which) << ' ' << made.cpus << ' ' << made.found.overlapped;
    for (const u64 count : made.found.seen)
        line << ' ' << count;
    return line;
}

} // namespace ksync::detail::litmus
