// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <tools/torture/script.hpp>

// The waits for a condition. How often they poll is their own choice, but not what they return.
namespace ksync::detail::torture {

/// Holds at its nth poll. It stands for an attempt on a lock, so a success must be neither lost nor repeated.
struct nth_poll {
    u32* polls;
    u32 nth;

    bool operator()() const noexcept { return ++*polls == nth; }
};

/// `fewest` is how often `wait` must poll before it may give up.
template <std::predicate<nth_poll> Wait>
void check_poll(worker& self, u32 fewest, Wait wait) noexcept
{
    for (const u32 nth : {1U, 2U, 3U, 4U + self.random.below(16)}) {
        u32 polls = 0;
        const bool held = wait(nth_poll{&polls, nth});
        self.run().expect(polls <= nth, "a wait polls again after its condition has held");
        self.run().expect(held == (polls >= nth), "a wait's result is not that of its last poll");
        self.run().expect(held || polls >= fewest, "a wait gives up too soon");
    }
}

inline void check_polls(worker& self) noexcept
{
    constexpr u32 never_gives_up = ~u32{0};
    self.enter(phase::waiting, "poll");
    check_poll(self, 2, [](nth_poll done) { return spin_briefly(brief_spin_ns, done); });
    check_poll(self, 2, [](nth_poll done) { return poll_at_intervals(2, shortest_pause_ns, done); });
    check_poll(self, never_gives_up, [](nth_poll done) { return spin_until(done), true; });
    for (const u64 limit_ns : {u64{0}, microsecond, endless}) {
        const u32 fewest = limit_ns == endless ? never_gives_up : 1;
        check_poll(self, 1, [&](nth_poll done) { return poll_before_parking({.spin_ns = 0}, limit_ns, done); });
        check_poll(self, 0, [&](nth_poll done) { return poll_lock_before_parking(limit_ns, done); });
        check_poll(self, fewest, [&](nth_poll done) { return sleep_until(done, limit_ns); });
    }

    u32 tries = 0;
    const nth_poll too_late{&tries, 100000};
    self.run().expect(!poll_before_parking({}, endless, too_late) && !poll_lock_before_parking(endless, too_late),
                      "a waiter polls for ever and never parks");

    constexpr u64 timeout_ns = 4 * millisecond;
    u32 polls = 0;
    const u64 start = now_ns();
    const bool held = sleep_until([&] { return ++polls == 0; }, timeout_ns);
    self.run().expect(!held && now_ns() - start >= timeout_ns, "a poll gave up before its timeout");
    // A brief spin makes some, and then each follows a sleep.
    self.run().expect(polls <= brief_spin_ns / shortest_pause_ns * 2 + timeout_ns / (5 * microsecond),
                      "a long poll never sleeps");
}

/// Counts how often its queue in the wait table has begun and ended.
struct awaited_object {
    u32 announced = 0;
    u32 idled = 0;

    static void note_idle(wait_key key) noexcept { ++key.object<awaited_object>().idled; }
};

/// One thread plays both the waiter and the waker, so it can act between any two steps of await().
inline void check_awaits(worker& self) noexcept
{
    run_state& run = self.run();
    self.enter(phase::waiting, "await");
    awaited_object object;
    const auto announce = [&] { ++object.announced; };
    const wait_style style{.on_idle = awaited_object::note_idle,
                           .wakes_together = self.random.one_in(2),
                           .is_for_lock = self.random.one_in(2)};
    const auto await_for = [&](deadline limit, bool is_satisfied_once_queued) {
        object = {};
        const auto done = [&] { return is_satisfied_once_queued && object.announced != 0; };
        const bool held = await(&object, limit, done, announce, style);
        run.expect_equal("a wait left its waiter queued", object.announced, object.idled);
        return held;
    };
    run.expect(await_for({}, true), "a wait missed a condition that came as it queued");
    run.expect(!await_for(deadline::past(), true) && object.announced == 0, "a wait without time left has queued");
    const u64 start = now_ns();
    run.expect(!await_for(deadline(500 * microsecond), false) && now_ns() - start >= 500 * microsecond,
               "a timed wait gave up early");

    // The only wake-up goes to a waiter that turns out not to need it.
    object = {};
    alignas(condition_waiter) std::byte room[sizeof(condition_waiter)];
    condition_waiter* next = nullptr;
    const auto is_woken_in_vain = [&] {
        if (object.announced != 0 && !next) {
            next = new (room) condition_waiter(&object, {}, [] {});
            wait_table::unpark(&object, 1);
        }
        return next != nullptr;
    };
    await(&object, {}, is_woken_in_vain, announce, {.wakes_together = false});
    run.expect(next && next->cancel(), "a waiter kept a wake-up that it did not need");
}

/// A waiter parks while its waker is under way, and so is missed by all that the waker has read so far.
inline void check_latecomers(script& director, worker& self) noexcept
{
    constexpr u32 is_ready = 1;
    constexpr u32 has_waiters = 2;
    wait_list list;
    atomic<u32> word;
    const auto holds = [&] { return (word.load(relaxed) & is_ready) != 0; };
    const auto expect_woken = [&](std::invocable auto wait, std::invocable<u32> auto wake) {
        word.store(0, relaxed);
        script::errand sleeper([&](worker& other) {
            other.enter(phase::waiting, "await");
            wait();
        });
        sleeper.start(director, 1);
        sleeper.done.await_for(2 * millisecond);
        wake(word.fetch_or(is_ready, relaxed));
        director.expect_soon(self, sleeper.done, "a waiter that came late was not woken");
    };
    const auto expect_list_woken = [&](std::invocable<const wait_list::pending_wake&> auto wake) {
        const wait_list::pending_wake pending = list.prepare_wake();
        self.run().expect(!pending.had_waiters(), "an object was not told that its queue has ended");
        expect_woken([&] { list.await({}, holds); }, [&](u32) { wake(pending); });
    };
    expect_list_woken([](const wait_list::pending_wake& pending) { pending.wake_all(); });
    expect_list_woken([](const wait_list::pending_wake& pending) { pending.wake_all_after_rmw(); });
    expect_list_woken([](const wait_list::pending_wake& pending) {
        fence_after_rmw(); // pairs with the fence in wait_list::await()
        pending.wake_latecomers(1);
    });
    expect_woken([&] { await_word(word, has_waiters, {}, holds); },
                 [&](u32 before) {
                     if ((before & has_waiters) != 0)
                         wait_table::unpark(&word, wait_table::everybody);
                 });
}

} // namespace ksync::detail::torture
