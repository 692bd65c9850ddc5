// SPDX-License-Identifier: GPL-2.0-only OR MIT
// How a process ends: by exit(), or with its last thread.
#include "scene.hpp"

#include <ksync/detail/unloading.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail::torture::process {

namespace {

// docs/reliability.md has these two.
constexpr u64 time_for_pending = 200 * millisecond;
constexpr u64 helper_idle_time = 250 * millisecond;
constexpr u64 time_for_running = 5 * second;

/// Only glibc tells of the main thread's exit() ahead of every handler.
#ifdef __GLIBC__
constexpr bool sees_main_exit_first = true;
#else
constexpr bool sees_main_exit_first = false;
#endif

// Statics, since exit() outlasts the scene's frame.
constinit u64 exit_began_ns = 0;
constinit cue last_step;
constinit atomic<u32> runs;
constinit any_rcu* exiting_domain = nullptr;

u64 time_in_exit() noexcept { return now_ns() - exit_began_ns; }

[[noreturn]] void exit_now() noexcept
{
    exit_began_ns = now_ns();
    std::exit(0); // NOLINT(concurrency-mt-unsafe): other threads are the point
}

void at_exit(void (*handler)()) noexcept { expect(std::atexit(handler) == 0, "the system ran out of memory"); }

/// `destructor` stands for a static's, which is constructed as late as is promised to be safe.
[[noreturn]] void exit_after(bool from_main, const std::function<void()>& first_use, void (*destructor)()) noexcept
{
    const bool may_be_late = from_main && sees_main_exit_first;
    if (!may_be_late)
        at_exit(destructor);
    first_use();
    if (may_be_late)
        at_exit(destructor);
    if (!from_main)
        std::thread(exit_now).join();
    exit_now();
}

/// Each leaves a background job in another way, none of which may count as still busy.
void use_and_finish_jobs(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    {
        const thread_shortage meanwhile;
        queue(domain, [] {});
    }
    run_in_helper(domain, [] {});
    run_in_helper(domain, [] {});
    sleep_ns(2 * millisecond);
    queue(domain, [] {});
    domain.dispose();
}

template <bool FromMain>
void pending_at_exit(const rcu_type& type) noexcept
{
    const auto first_use = [&] {
        use_and_finish_jobs(type);
        any_rcu& domain = new_domain(type);
        queue(domain, [&domain] {
            sleep_ns(10 * millisecond);
            queue(domain, [] { last_step.give(); });
        });
    };
    exit_after(FromMain, first_use, [] {
        const bool was_quick = time_in_exit() < time_for_pending;
        expect(last_step.is_given() || !was_quick, "exit() gave pending callbacks no time");
        expect_at_least_once(was_quick, "exit() waits, though no callback is left");
        pass();
    });
}

void destructor_beside_callbacks() noexcept
{
    expect_at_least_once(time_in_exit() < time_for_running, "exit() waits for a callback that has ended");
    expect(last_step.is_given(), "exit() destroyed a static under a running callback");
    const u32 before = runs.load(relaxed);
    struct counted : ksync_rcu_head {
        static void note(ksync_rcu_head*) noexcept { runs.fetch_add(1, relaxed); }
    };
    // More than a batch, and than the limit.
    static counted heads[600];
    exiting_domain->set_backlog_limit(std::size(heads) - 2);
    const u64 taken = time_of([] {
        for (counted& each : heads)
            exiting_domain->retire(&each, &counted::note);
    });
    sleep_ns(10 * millisecond);
    expect(runs.load(relaxed) == before, "a callback ran unasked during exit()");
    expect_at_least_once(taken < second, "retire() waits during exit(), when nothing makes room");
    exiting_domain->barrier();
    expect(runs.load(relaxed) >= before + std::size(heads), "a barrier during exit() does not run callbacks");

    // The rest of exit() must not wait for these.
    static_cast<void>(create<reading_thread>(*exiting_domain));
    queue(*exiting_domain, [] {});
    ksync_before_unload();
    pass();
}

template <bool FromMain>
void busy_at_exit(const rcu_type& type) noexcept
{
    const auto first_use = [&] {
        exiting_domain = &new_domain(type);
        run_in_helper(*exiting_domain, [] {});
        keep_busy(*exiting_domain, [] { runs.fetch_add(1, relaxed); });
        static cue has_begun;
        queue(new_domain(type), [] {
            has_begun.give();
            sleep_until([] { return is_exiting(); }, endless);
            sleep_ns(20 * millisecond);
            last_step.give();
        });
        has_begun.await();
    };
    exit_after(FromMain, first_use, destructor_beside_callbacks);
}

void exit_in_a_callback(const rcu_type& type) noexcept
{
    at_exit([] {
        expect_at_least_once(time_in_exit() < time_for_pending, "exit() in a callback waits for that callback");
        pass();
    });
    any_rcu& domain = new_domain(type);
    run_in_helper(domain, [] {});
    run_in_helper(domain, exit_now);
}

void exit_in_a_child(const rcu_type& type) noexcept
{
    static cue has_begun;
    queue(new_domain(type), [] {
        has_begun.give();
        last_step.await();
    });
    has_begun.await();
    const u64 taken = time_of([&] {
        expect_child([&] {
            run_in_helper(new_domain(type), [] {});
            exit_now();
        });
    });
    expect_at_least_once(taken < time_for_pending, "a child's exit() waits for its parent's callback");
}

/// As pthread_exit() would, which cannot unwind a main thread that has yet to reach main().
[[noreturn]] void end_main_thread() noexcept
{
    for (;;)
        syscall(SYS_exit, 0);
}

/// Past a helper's first check of who is left, and the exit() that it would then begin.
void outlast_a_check() noexcept
{
    sleep_ns(helper_idle_time + time_for_pending + 30 * millisecond);
    last_step.give();
}

void expect_orderly_end() noexcept
{
    at_exit([] {
        expect(last_step.is_given(), "a helper thread ended a process whose own thread was alive");
        expect(is_exiting(), "a helper thread began exit() and left callbacks running");
        pass();
    });
}

void main_ends_beside_an_idle_helper(const rcu_type& type) noexcept
{
    run_in_helper(new_domain(type), [] {});
    pass();
    end_main_thread();
}

int lowest_free_descriptor() noexcept
{
    const int copy = dup(STDOUT_FILENO);
    close(copy);
    return copy;
}

void main_outlasts_a_check(const rcu_type& type) noexcept
{
    const int free_before = lowest_free_descriptor();
    keep_busy(new_domain(type), [] {});
    expect_orderly_end();
    outlast_a_check();
    expect_at_least_once(lowest_free_descriptor() == free_before, "a helper thread leaks a file descriptor");
    end_main_thread();
}

void another_thread_ends_last(const rcu_type& type) noexcept
{
    use_and_finish_jobs(type);
    for (u32 helpers = 0; helpers < 2; ++helpers)
        keep_busy(new_domain(type), [] {});
    expect_orderly_end();
    std::thread(outlast_a_check).detach();
    end_main_thread();
}

void helper_waits_for_a_dead_reader(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    domain.as_registered([&](any_rcu_thread&) {
        domain.begin_read();
        queue(domain, [] {});
        expect_orderly_end();
        last_step.give();
        end_main_thread();
    });
}

void main_ends_in_a_child(const rcu_type& type) noexcept
{
    use_and_finish_jobs(type);
    run_in_helper(new_domain(type), [] {});
    expect_child([&] { another_thread_ends_last(type); });
    _exit(0); // the child has said whether it passed
}

} // namespace

std::span<const scene> exit_scenes() noexcept
{
    static constexpr scene all[] = {
        {"exit() with callbacks pending", pending_at_exit<true>},
        {"another thread's exit() with callbacks pending", pending_at_exit<false>},
        {"exit() with callbacks running", busy_at_exit<true>},
        {"another thread's exit() with callbacks running", busy_at_exit<false>},
        {"exit() in a callback", exit_in_a_callback},
        {"exit() in a child", exit_in_a_child},
        {"the main thread ends beside an idle helper", main_ends_beside_an_idle_helper},
        {"the main thread ends beside a busy helper", main_outlasts_a_check},
        {"another thread ends last", another_thread_ends_last},
        {"the main thread ends as a reader", helper_waits_for_a_dead_reader},
        {"a child's threads end", main_ends_in_a_child},
    };
    return all;
}

} // namespace ksync::detail::torture::process
