// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "callable.hpp"
#include "cue.hpp"
#include "hang_timer.hpp"
#include "subtest_run.hpp"

namespace ksync::detail::torture {

/// A workload in which thread 0 directs, and the others run its errands. Each check holds whatever the timing, which
/// only decides whether a fault shows.
class script : public workload {
public:
    /// What an assistant does. Its owner must call finish() before anything that it uses is gone.
    class task : ksync::detail::non_movable {
    public:
        cue done;

        /// The assistant must have finished its last.
        void start(script& director, u32 assistant) noexcept
        {
            is_started_ = true;
            director.assistants_[assistant].post(this);
        }

        virtual void run(worker& self) noexcept = 0;

    protected:
        ~task() = default;

        void finish() const noexcept
        {
            if (is_started_)
                done.await();
        }

    private:
        bool is_started_ = false;
    };

    template <std::invocable<worker&> F>
    class errand final : public task {
    public:
        explicit errand(F job) noexcept : job_(job) {}
        ~errand() { finish(); }

        void run(worker& self) noexcept override { job_(self); }

    private:
        F job_;
    };

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(assistants_); }

    void work(worker& self) noexcept final
    {
        if (self.index() != 0)
            return assistants_[self.index()].serve(self);
        u32 round = 0;
        do {
            play(self, round++);
            self.count(event::round);
        } while (self.finish_operation());
        wind_up(self);
        for (mailbox& each : assistants_)
            each.post(nullptr);
    }

    [[nodiscard]] bool threads_compete() const noexcept final { return false; }
    [[nodiscard]] event contention() const noexcept final { return event::round; }
    [[nodiscard]] bool can_meet_contention() const noexcept final { return false; }

    /// Fails with that complaint if what needs no more than its turn on a CPU takes as long as a hang.
    void expect_soon(worker& self, const cue& awaited, const char* complaint) const noexcept
    {
        repeat_until(self, complaint, [&] { return awaited.await_for(10 * millisecond); });
    }

    /// For a promise that bad timing may hide, such as that a call does not wait. `attempt(window_ns)` gives others
    /// that long for each step, and says whether it saw the promise kept. One success will do, and the window grows.
    template <std::predicate<u64> F>
    void expect_at_least_once(worker& self, const char* complaint, F attempt) const noexcept
    {
        constexpr u32 fewest_attempts = 24;
        const u64 widest_ns = smaller(32 * millisecond, timeout_ns_ / 16);
        const u64 start = now_ns();
        for (u32 made = 0; !self.run().failure.what.load(relaxed); ++made) {
            if (attempt(smaller(millisecond << smaller(made, 8U), widest_ns)))
                return;
            self.run().heartbeats.fetch_add(1, relaxed);
            self.run().expect(made < fewest_attempts || now_ns() - start < timeout_ns_, complaint);
        }
    }

protected:
    explicit script(const plan& what) noexcept : timeout_ns_(what.options.timeout.ns), assistants_(what.threads.size())
    {}
    ~script() = default;

    virtual void play(worker& self, u32 round) noexcept = 0;
    virtual void wind_up(worker&) noexcept {}

    /// With the director.
    [[nodiscard]] u32 cast() const noexcept { return assistants_.size(); }

    template <Condition F>
    void repeat_until(worker& self, const char* complaint, F done) const noexcept
    {
        for (hang_timer timer(timeout_ns_); !done() && !self.run().failure.what.load(relaxed);) {
            self.run().heartbeats.fetch_add(1, relaxed);
            self.run().expect(!timer.has_run_out(), complaint);
        }
    }

    /// Has an assistant do that, and waits for it.
    template <std::invocable<worker&> F>
    void send(worker& self, u32 assistant, const char* if_it_waits, F job) noexcept
    {
        errand sent(job);
        sent.start(*this, assistant);
        expect_soon(self, sent.done, if_it_waits);
    }

    const u64 timeout_ns_;

private:
    class mailbox {
    public:
        /// Null sends it home.
        void post(task* next) noexcept
        {
            next_ = next;
            posted_.fetch_add(1, release); // pairs with serve()
            wake_one(&posted_);
        }

        void serve(worker& self) noexcept
        {
            for (u32 served = 0;; ++served) {
                self.enter(phase::idle);
                while (posted_.load(acquire) == served) // pairs with post()
                    park(posted_, served);
                task* const next = next_;
                if (!next)
                    return;
                next->run(self);
                self.count(event::operation);
                next->done.give();
            }
        }

    private:
        atomic<u32> posted_;
        task* next_ = nullptr;
    };

    heap_array<mailbox> assistants_;
};

} // namespace ksync::detail::torture
