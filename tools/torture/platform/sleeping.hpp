// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/cpu_use.hpp>
#include <tools/torture/script.hpp>

// Sleeps, and parking on an address.
namespace ksync::detail::torture {

inline void check_sleeps(script& director, worker& self) noexcept
{
    self.enter(phase::waiting, "sleep");
    const u64 wanted = self.random.below(1000) * microsecond;
    const u64 start = now_ns();
    sleep_ns(wanted);
    // The kernel's NMI-safe clock may step back a little.
    self.run().expect(now_ns() - start >= wanted / 2, "a sleep ended early");

    const atomic<u32> word{1};
    park(word, 0);
    park_for_lock(word, 0, endless);
    director.expect_at_least_once(self, "a sleep does not last, or keeps the CPU",
                                  [](u64 window_ns) { return sleeps_for(window_ns, [&] { sleep_ns(window_ns); }); });
    director.expect_at_least_once(self, "a timed park does not last, or keeps the CPU", [&](u64 window_ns) {
        return sleeps_for(window_ns, [&] { park(word, 1, window_ns); }) &&
               sleeps_for(window_ns, [&] { park_for_lock(word, 1, window_ns); });
    });
}

/// Three threads park once on a word that stays as it is. A wake-up reaches as many as it names, and no other word's.
inline void check_wake_ups(script& director, worker& self, u64 timeout_ns) noexcept
{
    constexpr u32 count = 3;
    director.expect_at_least_once(self, "a wake-up reaches too many sleepers, or too few", [&](u64 window_ns) {
        atomic<u32> words[2];
        atomic<u32> returned;
        auto sleep = [&](worker& other) {
            other.enter(phase::waiting, "park");
            park(words[0], 0, timeout_ns);
            returned.fetch_add(1, relaxed);
        };
        using sleeper = script::errand<decltype(sleep)>;
        sleeper sleepers[count] = {sleeper(sleep), sleeper(sleep), sleeper(sleep)};
        for (u32 index = 0; index < count; ++index)
            sleepers[index].start(director, 1 + index);
        const auto settles_at = [&](u32 expected) {
            sleep_ns(window_ns);
            return returned.load(relaxed) == expected;
        };
        const bool is_exact = settles_at(0) && (wake_all(&words[1]), wake_one(&words[0]), settles_at(1)) &&
                              (wake_all(&words[0]), settles_at(count));
        words[0].store(1, relaxed);
        wake_all(&words[0]);
        for (const sleeper& each : sleepers)
            director.expect_soon(self, each.done, "a parked thread was not woken");
        return is_exact;
    });
}

/// Three threads park on words that share a bucket of the kernel's table. A wake-up finds its own word's sleeper.
inline void check_neighbouring_words(script& director, worker& self) noexcept
{
    constexpr u32 count = 3;
    const auto bucket_of = [](const atomic<u32>& word) { return address_hash(&word) >> 54; };
    heap_array<atomic<u32>> room(8192);
    atomic<u32>* words[count]{};
    u32 found = 0;
    for (atomic<u32>& each : room) {
        if (found < count && bucket_of(each) == bucket_of(room[0]))
            words[found++] = &each;
    }
    if (found != count)
        return self.run().fail("the torture has found no words that share a bucket");
    const auto sleep_on = [&](u32 index) {
        return script::errand([word = words[index]](worker& other) {
            other.enter(phase::waiting, "park");
            while (word->load(relaxed) == 0)
                park(*word, 0);
        });
    };
    for (u32 first_woken = 0; first_woken < count; ++first_woken) {
        decltype(sleep_on(0)) sleepers[count] = {sleep_on(0), sleep_on(1), sleep_on(2)};
        const u32 first_parked = self.random.below(count);
        for (u32 step = 0; step < count; ++step) {
            const u32 index = (first_parked + step) % count;
            words[index]->store(0, relaxed);
            sleepers[index].start(director, 1 + index);
            sleep_ns(200 * microsecond);
        }
        for (u32 step = 0; step < count; ++step) {
            const u32 index = (first_woken + step) % count;
            words[index]->store(1, relaxed);
            wake_one(words[index]);
            director.expect_soon(self, sleepers[index].done, "a wake-up missed the sleeper on its word");
        }
    }
}

} // namespace ksync::detail::torture
