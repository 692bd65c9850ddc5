// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/config.h>
#include <ksync/detail/await.hpp>
#include <ksync/detail/slow_path.hpp>
#include <ksync/rcu/detail/warnings.hpp>

namespace ksync::detail {

/// What read_lock() returns where read_unlock() needs to know nothing.
struct no_token {};

/// Returns the thread that holds up a grace period, `unknown_reader`, or `no_reader` once none does.
template <typename F>
concept ReaderCheck = std::same_as<std::invoke_result_t<F&>, u32>;

inline constexpr u32 no_reader = ~u32{0};
inline constexpr u32 unknown_reader = no_reader - 1;

/// How a detector waits for readers: without a timeout, or only for a brief spin.
class reader_wait {
public:
    constexpr reader_wait(const char* domain, bool unlimited) noexcept : domain_(domain), unlimited_(unlimited) {}

    [[nodiscard]] bool unlimited() const noexcept { return unlimited_; }

    /// Says whether the readers have left.
    template <ReaderCheck F>
    [[nodiscard]] bool wait(F blocking_reader) const noexcept
    {
        u32 reader = no_reader;
        const auto gone = [&] {
            reader = blocking_reader();
            if (reader != no_reader)
                note_slow_path(slow_path::awaits_reader);
            return reader == no_reader;
        };
        if (!unlimited_)
            return spin_briefly(brief_spin_ns, gone);
        for (u64 stalls = 1; !sleep_until(gone, stall_ns); ++stalls)
            warn_of_stall(domain_, stalls, "thread ", reader);
        return true;
    }

    /// Between warnings. 0 means none.
    static constexpr u64 stall_seconds = KSYNC_CONFIG_RCU_STALL_SECONDS;
    static constexpr u64 stall_ns = stall_seconds ? stall_seconds * second : endless;

    [[gnu::cold, gnu::noinline]] static void warn_of_stall(const char* domain, u64 stalls, const char* kind,
                                                           u32 reader) noexcept
    {
        text line;
        line << domain << " stall: a grace period has waited " << stalls * stall_seconds << " s for ";
        rcu_warnings::give(reader == unknown_reader ? line << "a reader" : line << kind << reader);
    }

private:
    const char* domain_;
    bool unlimited_;
};

/// All that sets one RCU variant apart from another.
///
/// wait_for_readers() outlasts each read-side critical section that began before it, or says that it gave up.
/// It runs in one thread at a time, after a full fence. block() wraps each of a caller's waits.
/// may_be_reading() is false only if no grace period can be waiting for the caller.
template <typename D>
concept GraceDetector = requires(D& detector, reader_wait how_long, void (*wait)())
{
    {
        D::name
        } -> std::convertible_to<const char*>;
    detector.read_unlock(detector.read_lock());
    {
        detector.wait_for_readers(how_long)
        } -> std::same_as<bool>;
    detector.block(wait);
    detector.may_be_reading();
};

/// Numbers the grace periods of a domain, so that concurrent waiters share them.
///
/// The sequence is odd during a grace period. A cookie is the even value that proves that a
/// whole one has passed. Whoever needs one and finds none running, runs it for everybody.
template <GraceDetector Detector>
class grace_periods {
public:
    [[nodiscard]] Detector& detector() noexcept { return detector_; }

    [[nodiscard]] u64 next_cookie() const noexcept
    {
        // Pairs with the fence in try_to_lead(): a grace period that we do not see begin
        // comes after the caller's updates.
        fence(seq_cst);
        return (sequence_.load(relaxed) + 3) & ~u64{1};
    }

    [[nodiscard]] bool has_passed(u64 cookie) const noexcept
    {
        // Acquire pairs with the end of try_to_lead(), and through it with the readers' exits.
        return reached(sequence_.load(acquire), cookie);
    }

    void wait_for(u64 cookie) noexcept
    {
        while (!has_passed(cookie)) {
            const u64 seen = sequence_.load(relaxed);
            if (seen % 2 != 0) {
                note_slow_path(slow_path::shared_grace_period);
                waiters_.await({}, [&] { return sequence_.load(relaxed) != seen; });
            } else if (!reached(seen, cookie)) {
                try_to_lead(seen, true);
            }
        }
    }

    /// Completes a grace period if a brief spin is enough. Says whether it did.
    [[nodiscard]] bool try_to_pass() noexcept
    {
        const u64 cookie = next_cookie();
        try_to_lead(cookie - 2, false);
        return has_passed(cookie);
    }

    /// The child lacks the thread that was running a grace period, so abandon that one.
    void after_fork() noexcept
    {
        sequence_.store(sequence_.load(relaxed) & ~u64{1}, relaxed);
        if constexpr (requires { detector_.after_fork(); })
            detector_.after_fork();
    }

    [[nodiscard]] u64 completed() const noexcept { return (sequence_.load(relaxed) - first_sequence) / 2; }

    static constexpr u64 first_sequence = -u64{64}; // wraps early, so that every test crosses the wrap

private:
    void try_to_lead(u64 idle, bool without_limit) noexcept
    {
        // Acquire pairs with the last leader's store. The fence would do, but ThreadSanitizer ignores it.
        if (!sequence_.compare_exchange_strong(idle, idle + 1, acquire, relaxed))
            return;
        fence_after_rmw(); // pairs with next_cookie()
        const bool passed = detector_.wait_for_readers(reader_wait(Detector::name, without_limit));
        if (!passed)
            note_slow_path(slow_path::quick_grace_period_fails);
        const auto waiters = waiters_.prepare_wake();
        // Going back is safe: a cookie taken meanwhile only asks for one grace period too many.
        sequence_.store(passed ? idle + 2 : idle, release); // pairs with has_passed()
        waiters.wake_all();
    }

    [[no_unique_address]] Detector detector_;
    alignas(cache_line) atomic<u64> sequence_{first_sequence};
    wait_list waiters_;
};

} // namespace ksync::detail
