// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <tools/torture/hang_timer.hpp>
#include <tools/torture/signal_gate.hpp>

namespace ksync::detail::torture {
namespace {

/// Plays each plot with each form of each way through a gate, in turn. The victim gets the signals. In half of the
/// rounds a follower waits behind it, and is stuck if the victim has taken a wake-up or a reservation with it.
///
/// The director acts on what the scheduler says of the waiters, so no timing is assumed.
class signal_stress final : public workload, closed_scene {
public:
    signal_stress(const plan& what, signal_gate* gate) noexcept
        : gate_(*gate), longest_wait_ns_(what.options.timeout.ns / 2),
          rounds_for_all_(static_cast<u32>(gate->ways().size()) * states * plots)
    {}

    void work(worker& self) noexcept override
    {
        if (self.index() == signal_threads - 1)
            direct(self);
        else
            wait_when_told(self, waiters_[self.index()]);
    }

    void conclude(run_state& run, const tally<event>&) noexcept override { gate_.conclude(run); }

    [[nodiscard]] const char* still_awaited() const noexcept override
    {
        return rounds_.load(relaxed) < rounds_for_all_ ? "the run did not get through all forms" : nullptr;
    }

    [[nodiscard]] bool threads_are_independent() const noexcept override { return false; }
    [[nodiscard]] event contention() const noexcept override { return event::interrupted; }

private:
    enum class plot : u8 {
        /// The victim sleeps, gets a signal, and must give up before the gate opens.
        signal_in_sleep,
        /// It has a signal from the start, and must give up.
        signal_at_closed_gate,
        /// Likewise at an open gate, which it must pass.
        signal_at_open_gate,
        /// It sleeps, and the signal races with the opening. It may pass or give up.
        signal_before_opening,
        signal_after_opening,
        /// No signal ends its wait, so it must pass once the gate opens, or time out if it has a timeout.
        no_signal,
    };
    static constexpr u32 plots = static_cast<u32>(plot::no_signal) + 1;
    static constexpr u32 states = 3;
    static constexpr u32 short_timeout_us = 100;
    static constexpr u32 endless_timeout_us = ~u32{0};

    enum stage : u32 { at_rest, called, waiting, sent_home };

    struct waiter_role {
        atomic<u32> id;
        atomic<u32> stage;
        // The director's call publishes these two, and the waiter's return to rest the status.
        passage how{};
        bool starts_with_signal = false;
        int status = 0;
    };

    void wait_when_told(worker& self, waiter_role& own) noexcept
    {
        own.id.store(thread_id(), relaxed);
        for (;;) {
            self.enter(phase::idle);
            park(own.stage, at_rest);
            const u32 told = own.stage.load(acquire); // pairs with tell()
            if (told == at_rest)
                continue;
            ksync_signals_reset();
            if (told == sent_home)
                return;
            // A killable wait must ignore this one.
            if (own.how.state == sleep_state::killable && self.random.one_in(2))
                ksync_signals_send(thread_id(), false);
            if (own.starts_with_signal)
                send_signal(self, own);
            self.enter(phase::waiting);
            own.stage.store(waiting, release); // pairs with has_slept()
            own.status = gate_.pass(own.how);
            self.count(own.status == 0 ? event::acquisition : event::interrupted);
            own.stage.store(at_rest, release); // pairs with has_returned()
        }
    }

    void direct(worker& self) noexcept
    {
        director_ = &self;
        for (bool goes_on = true; goes_on; rounds_.fetch_add(1, relaxed)) {
            const u32 round = rounds_.load(relaxed) % rounds_for_all_;
            plot_ = static_cast<plot>(round % plots);
            how_ = {round / plots / states, static_cast<sleep_state>(1 + round / plots % states), 0};
            if (how_.state != sleep_state::freezable || way().is_freezable)
                run_round();
            goes_on = self.finish_operation();
        }
        for (waiter_role& each : waiters_) {
            sleep_until([&] { return has_returned(each); }, endless);
            tell(each, sent_home);
        }
    }

    void run_round() noexcept
    {
        if (way().takes_timeout && director_->random.one_in(2))
            how_.timeout_us = endless_timeout_us;
        has_follower_ = plot_ != plot::signal_at_open_gate && director_->random.one_in(2);
        gate_.close_during(how_.way, *this, director_->run());
        if (director_->run().failure.what.load(relaxed))
            return;
        if (plot_ == plot::signal_after_opening)
            send_signal(*director_, victim());
        if (plot_ == plot::signal_at_open_gate)
            start(victim(), how_, true);
        const int status = status_of(victim(), "a waiter missed its wake-up");
        const bool races = plot_ == plot::signal_before_opening || plot_ == plot::signal_after_opening;
        if (plot_ == plot::signal_at_open_gate || (plot_ == plot::no_signal && !way().takes_timeout))
            expect("a waiter did not pass an open gate", 0, status);
        else if (races && status != 0)
            expect("a signal gave the wrong error", way().on_signal, status);
        if (has_follower_)
            expect("a waiter without a signal gave up", 0,
                   status_of(follower(), "a waiter that gave up left the next one asleep"));
    }

    void play() noexcept override
    {
        if (plot_ == plot::signal_at_open_gate)
            return;
        passage how = how_;
        const bool times_out = plot_ == plot::no_signal && way().takes_timeout;
        if (times_out)
            how.timeout_us = short_timeout_us;
        start(victim(), how, plot_ == plot::signal_at_closed_gate);
        if (!times_out && plot_ != plot::signal_at_closed_gate)
            await_sleep(victim());
        if (has_follower_) {
            start(follower(), how_, false);
            await_sleep(follower());
        }
        if (plot_ == plot::signal_in_sleep || plot_ == plot::signal_before_opening)
            send_signal(*director_, victim());
        if (plot_ == plot::signal_before_opening)
            director_->delay_randomly();
        if (times_out)
            expect("a timeout gave the wrong error", -KSYNC_SIGNALS_ETIME, status_of(victim(), "a timeout was missed"));
        if (plot_ == plot::signal_in_sleep || plot_ == plot::signal_at_closed_gate)
            expect("a signal gave the wrong error", way().on_signal,
                   status_of(victim(), "a signal did not end a wait"));
    }

    static void send_signal(worker& self, const waiter_role& to) noexcept
    {
        ksync_signals_send(to.id.load(relaxed), to.how.state == sleep_state::killable || self.random.one_in(2));
    }

    static void start(waiter_role& waiter, passage how, bool with_signal) noexcept
    {
        waiter.how = how;
        waiter.starts_with_signal = with_signal;
        tell(waiter, called);
    }

    static void tell(waiter_role& waiter, stage next) noexcept
    {
        waiter.stage.store(next, release); // pairs with wait_when_told()
        wake_one(&waiter.stage);
    }

    static bool has_returned(const waiter_role& waiter) noexcept
    {
        return waiter.stage.load(acquire) == at_rest; // pairs with wait_when_told()
    }

    static bool has_slept(const waiter_role& waiter) noexcept
    {
        // Acquire pairs with wait_when_told(), and gives the id.
        return waiter.stage.load(acquire) == waiting &&
               ksync_signals_sleeps_in(waiter.id.load(relaxed), static_cast<u32>(waiter.how.state));
    }

    void await_sleep(const waiter_role& waiter) noexcept
    {
        if (!ends_without_hang([&] { return has_slept(waiter) || has_returned(waiter); }, longest_wait_ns_))
            director_->run().fail("a waiter does not sleep in the state that its form names");
        else if (has_returned(waiter))
            director_->run().fail("a wait ended with no cause");
    }

    /// If the waiter does not return, this fails the run, and the round goes on so that the gate opens.
    int status_of(const waiter_role& waiter, const char* if_stuck) noexcept
    {
        if (ends_without_hang([&] { return has_returned(waiter); }, longest_wait_ns_))
            return waiter.status;
        director_->run().fail(if_stuck);
        return 0;
    }

    void expect(const char* what, int expected, int found) noexcept
    {
        expect_status(director_->run(), what, expected, found);
    }

    [[nodiscard]] gate_way way() const noexcept { return gate_.ways()[how_.way]; }
    waiter_role& victim() noexcept { return waiters_[0]; }
    waiter_role& follower() noexcept { return waiters_[1]; }

    signal_gate& gate_;
    const u64 longest_wait_ns_;
    const u32 rounds_for_all_;
    atomic<u32> rounds_;
    waiter_role waiters_[signal_threads - 1];

    // The director's own.
    worker* director_ = nullptr;
    plot plot_{};
    passage how_{};
    bool has_follower_ = false;
};

} // namespace

outcome run_signal_stress(const plan& what, signal_gate& gate) noexcept
{
    return run_workload<signal_stress>(what, &gate);
}

} // namespace ksync::detail::torture
