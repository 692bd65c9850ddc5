// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"
#include <ksync/barrier/barrier.hpp>
#include <tools/harness/container_user.hpp>

namespace ksync::detail::torture {

/// act() makes a call at random. settle() makes those that show the state, and leaves start() as that state.
template <typename S>
concept RecordedSubject = requires(S& subject, worker& self, operation* log)
{
    {
        subject.start()
        } -> SequentialModel;
    {
        subject.act(self, u32{})
        } -> std::same_as<operation>;
    {
        subject.settle(log)
        } -> std::same_as<u32>;
};

template <Container Tested>
class recorded_container {
public:
    explicit recorded_container(const description& subject) noexcept : subject_(subject) {}

    [[nodiscard]] container_model start() const noexcept { return model_of<Tested>(subject_.family); }

    operation act(worker& self, u32 value) noexcept
    {
        const bool pushes = subject_.has(one_to_one) ? self.index() == 0 : self.random.one_in(2);
        return pushes ? record_push(items_, value) : record_pop(items_);
    }

    u32 settle(operation* log) noexcept
    {
        u32 count = 0;
        do
            log[count] = record_pop(items_);
        while (log[count++].result != 0 && count < container_model::most_items);
        return count;
    }

private:
    const description& subject_;
    Tested items_;
};

inline constexpr u32 most_history_threads = 3;

/// In each round all threads make a few calls at once. Then one of them finds the state that is
/// left, and has the whole history judged.
class history_recorder : public workload {
public:
    explicit history_recorder(const plan& what) noexcept : threads_(what.threads.size()), step_(threads_) {}

    void work(worker& self) noexcept override
    {
        for (u32 round = 0;; ++round) {
            for (u32 call = self.index() * calls_each; call < (self.index() + 1) * calls_each; ++call)
                make_call(self, call, (round * 16 + call) | 1U << 31);
            self.enter(phase::waiting);
            step_.arrive_and_wait();
            if (self.index() == 0) {
                judge(self);
                is_over_ = self.stopping();
            }
            step_.arrive_and_wait();
            if (is_over_)
                return;
            self.finish_operation();
        }
    }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        for (const operation& each : std::span(log_, rejected_)) {
            text line = what.heading();
            line << each;
            what.out.comment(each.thread < threads_ ? line << ", from " << each.began << " to " << each.ended : line);
        }
    }

    [[nodiscard]] bool threads_are_independent() const noexcept override { return false; }
    [[nodiscard]] event contention() const noexcept override { return event::concurrent; }

protected:
    ~history_recorder() = default;

    virtual operation act(worker& self, u32 value) noexcept = 0;
    /// Adds the calls that find what is left to the `count` in the log, and judges the whole.
    virtual bool settle_and_judge(operation* log, u32& count) noexcept = 0;

    const u32 threads_;

private:
    static constexpr u32 calls_each = 4;

    void make_call(worker& self, u32 call, u32 value) noexcept
    {
        self.enter(phase::writing);
        self.delay_randomly();
        log_[call] = clock_.stamp([&] {
            // Calls overlap on one CPU, too.
            if (self.random.one_in(32))
                yield_cpu();
            return act(self, value);
        });
        log_[call].thread = self.index();
        if (log_[call].ended != log_[call].began + 1)
            self.count(event::concurrent);
    }

    void judge(worker& self) noexcept
    {
        self.count(event::history);
        if (u32 count = threads_ * calls_each; !settle_and_judge(log_, count)) {
            rejected_ = count;
            self.run().fail("a history is not linearizable");
        }
    }

    barrier step_;
    bool is_over_ = false;
    u32 rejected_ = 0;
    operation log_[most_history_threads * calls_each + container_model::most_items]{};
    alignas(cache_line) history_clock clock_;
};

template <RecordedSubject Subject>
class history_stress final : public history_recorder {
public:
    explicit history_stress(const plan& what) noexcept : history_recorder(what), subject_(what.subject) {}

private:
    operation act(worker& self, u32 value) noexcept override { return subject_.act(self, value); }

    bool settle_and_judge(operation* log, u32& count) noexcept override
    {
        const auto start = subject_.start();
        const u32 calls = count;
        count += subject_.settle(log + calls);
        for (operation& closing : std::span(log + calls, log + count))
            closing.come_last(threads_);
        return is_linearizable({log, count}, start);
    }

    Subject subject_;
};

} // namespace ksync::detail::torture
