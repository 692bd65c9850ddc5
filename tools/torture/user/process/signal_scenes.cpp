// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A signal handler that reads, at any instruction of the library's. Each run tries a sample of those.
#include "scene.hpp"
#include "stepping.hpp"

#include <ksync/detail/c_reader.h>
#include <ksync/detail/unloading.h>
#include <ksync/rcu/detail/thread_detector.hpp>

namespace ksync::detail::torture::process {

namespace {

/// Calls `step` for that much time.
void repeat_for(u64 duration_ns, const std::function<void(random_numbers&)>& step) noexcept
{
    random_numbers random(now_ns());
    for (const u64 start = now_ns(); now_ns() - start < duration_ns;)
        step(random);
}

/// Tries a grace period of rcu_memb, which gives up at a reader.
class grace_probe : non_movable {
public:
    ~grace_probe()
    {
        ask(request::end);
        helper_.join();
    }

    /// The reader's own thread takes another way to its word, as when it retires.
    bool passes(bool is_by_reader) noexcept
    {
        if (is_by_reader)
            return attempt();
        ask(request::attempt);
        while (request_.load(acquire) != request::none) // pairs with serve()
            park(request_, request::attempt);
        return has_passed_;
    }

private:
    struct request {
        static constexpr u32 none = 0;
        static constexpr u32 attempt = 1;
        static constexpr u32 end = 2;
    };

    static bool attempt() noexcept
    {
        fence(seq_cst); // as a domain's grace period begins
        return thread_detector::wait_for_readers({thread_detector::name, false});
    }

    void ask(u32 what) noexcept
    {
        request_.store(what, release); // pairs with serve()
        wake_all(&request_);
    }

    void serve() noexcept
    {
        for (u32 asked = 0; (asked = request_.load(acquire)) != request::end;) { // pairs with ask()
            if (asked == request::none) {
                park(request_, request::none);
            } else {
                has_passed_ = attempt();
                ask(request::none);
            }
        }
    }

    atomic<u32> request_;
    bool has_passed_ = false;
    std::thread helper_{[this] { serve(); }};
};

/// An outer and an inner read, one call of which is interrupted. Leases are earned and run out around it.
class interrupted_reads {
public:
    interrupted_reads(grace_probe& probe, random_numbers& random) noexcept : probe_(probe), random_(random) {}

    void play() noexcept
    {
        arrange_lease();
        make_call([] { ksync_c_read_lock(); });
        expect_depth(1);
        make_call([] { static_cast<void>(thread_detector::read_lock()); });
        expect_depth(2);
        make_call([] { ksync_c_read_unlock(); });
        expect_depth(1);
        make_call([] { thread_detector::read_unlock({}); });
        expect(ksync_c_read_depth() == 0 && !thread_detector::may_be_reading() && passes(),
               "a read that a signal has interrupted never ends");
    }

private:
    bool passes() noexcept { return probe_.passes(random_.one_in(4)); }

    /// Afterwards it is valid, out of date, revoked, or due with the next read.
    void arrange_lease() noexcept
    {
        read_in_c(reads_for_a_lease);
        if (!random_.one_in(3))
            expect(passes(), "a grace period waits for a thread that has left");
        if (random_.one_in(2))
            read_in_c(random_.one_in(2) ? 1 : reads_for_a_lease - 1);
    }

    /// The second grace period would pass if the first had taken the reader for idle.
    void expect_to_be_awaited() noexcept
    {
        if (random_.one_in(2))
            expect(!passes() && !passes(), "a grace period missed a read beside a signal");
    }

    void expect_depth(int depth) noexcept
    {
        expect(ksync_c_read_depth() == depth, "reads beside a signal are miscounted");
        expect_to_be_awaited();
    }

    void handle_signal() noexcept
    {
        if (random_.one_in(2))
            static_cast<void>(passes());
        if (random_.one_in(2))
            read_in_c(reads_for_a_lease);
        ksync_c_read_lock();
        expect(ksync_c_read_depth() > 0, "reads beside a signal are miscounted");
        expect_to_be_awaited();
        ksync_c_read_unlock();
    }

    void make_call(void (*call)()) noexcept
    {
        constexpr u32 longest_call = 100;
        if (calls_before_signal_-- != 0)
            return call();
        interrupt_at(1 + random_.below(random_.one_in(2) ? longest_call : longest_call / 3), call,
                     [this] { handle_signal(); });
    }

    grace_probe& probe_;
    random_numbers& random_;
    int calls_before_signal_ = static_cast<int>(random_.below(4));
};

void signal_within_a_read(const rcu_type& type) noexcept
{
    if (!has_thread_words(type) || !can_step())
        return;
    grace_probe probe;
    repeat_for(400 * millisecond, [&](random_numbers& random) { interrupted_reads(probe, random).play(); });
}

/// Calls `interrupt(nth)` with every few numbers, until that says that the code has ended. An emulator's steps are so
/// slow that it gets only the first few.
void at_spaced_instructions(u32 stride, const std::function<bool(u32)>& interrupt) noexcept
{
    const u64 start = now_ns();
    for (u32 nth = 1 + random_numbers(start).below(stride); now_ns() - start < 500 * millisecond && interrupt(nth);)
        nth += stride;
    note_progress();
}

/// The thread must get one number and one record, and give them back.
void signal_within_a_first_read(const rcu_type& type) noexcept
{
    if (!has_thread_words(type) || !can_step())
        return;
    const auto read = [] { read_in_c(1); };
    read();
    at_spaced_instructions(4, [&](u32 nth) {
        bool has_interrupted = false;
        std::thread([&] { has_interrupted = interrupt_at(nth, read, read); }).join();
        expect(thread_numbers_used() == 2, "a signal has cost a thread a second number");
        return has_interrupted;
    });
}

/// A domain's first read lists it for fork(), which a handler must be able to do whatever its thread was doing.
void signal_within_a_domains_life(const rcu_type& type) noexcept
{
    if (!type.has_tokens || !can_step())
        return;
    const auto read = [](any_rcu& domain) { domain.while_reading([] {}); };
    const auto expect_to_survive = [&](bool is_listed, const std::function<void(any_rcu&)>& call) {
        at_spaced_instructions(6, [&](u32 nth) {
            any_rcu& own = new_domain(type);
            any_rcu& other = new_domain(type);
            if (is_listed)
                read(own);
            const bool has_interrupted = interrupt_at(
                nth, [&] { call(own); }, [&] { read(other), read(own); });
            other.dispose();
            own.dispose();
            return has_interrupted;
        });
    };
    expect_to_survive(false, read);
    expect_to_survive(true, [](any_rcu&) { ksync_before_unload(); });
    expect_to_survive(true, [](any_rcu&) {
        watcher passing{[](watcher&, process_event) noexcept {}};
        ksync_arm_watcher(passing);
        ksync_disarm_watcher(passing);
    });
}

} // namespace

std::span<const scene> signal_scenes() noexcept
{
    static constexpr scene all[] = {
        {"a signal within a read", signal_within_a_read},
        {"a signal within a thread's first read", signal_within_a_first_read},
        {"a signal within a domain's life", signal_within_a_domains_life},
    };
    return all;
}

} // namespace ksync::detail::torture::process
