// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What becomes of domains and their callbacks at fork() and dlclose().
#include "scene.hpp"

#include <algorithm>
#include <cstring>
#include <ksync/detail/unloading.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

extern "C" void ksync_repair_child_once() noexcept;

namespace ksync::detail::torture::process {

namespace {

/// Callbacks that check their order.
class numbered_calls : non_movable {
public:
    explicit numbered_calls(any_rcu& domain) noexcept : domain_(domain) {}

    void add(u32 count) noexcept
    {
        for (; count > 0; --count) {
            queue(domain_, [this, number = queued_++] {
                expect(finished_.fetch_add(1, relaxed) == number, "callbacks ran out of order");
            });
        }
    }

    [[nodiscard]] bool have_run() const noexcept { return finished_.load(relaxed) == queued_; }

    void expect_barrier_to_run_them() const noexcept
    {
        domain_.barrier();
        expect(have_run(), "after a fork(), a barrier returned before an earlier callback had run");
        expect(domain_.backlog() == 0, "after a fork(), an idle domain has a backlog");
    }

private:
    any_rcu& domain_;
    u32 queued_ = 0;
    atomic<u32> finished_;
};

/// The helper has taken some and waits for a reader, and a barrier waits for the helper.
void pending_in_both(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    numbered_calls calls(domain);
    std::thread waiter;
    {
        const reading_thread inside(domain);
        calls.add(3);
        sleep_ns(5 * millisecond);
        calls.add(2);
        waiter = std::thread([&] { domain.barrier(); });
        sleep_ns(2 * millisecond);
        for (const u32 first_call : {0U, 1U, 2U}) {
            expect_child([&] {
                expect(living_threads() == 1, "the child of a fork() starts a thread unasked");
                // Those that the helper was sorting at that instant are lost.
                expect_at_least_once(domain.backlog() == 5, "a child miscounts its pending callbacks");
                if (first_call == 0)
                    domain.poll(0);
                calls.add(first_call == 1 ? 1 : 0);
                if (first_call != 2)
                    sleep_until([&] { return calls.have_run(); }, endless);
                calls.expect_barrier_to_run_them();
                calls.add(2);
                calls.expect_barrier_to_run_them();
            });
        }
    }
    waiter.join();
    calls.expect_barrier_to_run_them();
}

/// Part of a batch has run, one callback is running, and the rest are the child's too.
void fork_beside_a_callback(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    numbered_calls calls(domain);
    cue has_begun;
    cue may_return;
    {
        const thread_shortage for_one_batch;
        calls.add(2);
        queue(domain, [&] {
            has_begun.give();
            may_return.await();
        });
    }
    calls.add(2);
    has_begun.await();
    expect_child([&] {
        expect(domain.backlog() == 2, "a child miscounts its pending callbacks");
        calls.expect_barrier_to_run_them();
        calls.add(1);
        expect(domain.backlog() <= 1, "a child miscounts its pending callbacks");
        calls.expect_barrier_to_run_them();
    });
    may_return.give();
    calls.expect_barrier_to_run_them();
}

/// The callback returns in both. So the child's only thread may be a helper, which must finish its batch and end.
template <bool ByBarrier>
void fork_in_a_callback(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    numbered_calls calls(domain);
    const pid_t parent = getpid();
    cue has_ended;
    const auto fork_and_return = [&] {
        const pid_t id = fork();
        expect(id >= 0, "the system ran out of processes");
        if (id == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            return expect(domain.backlog() == 3, "a child miscounts the callback that has forked");
        }
        int status = 0;
        expect(waitpid(id, &status, 0) == id && status == 0, "the child of a callback's fork() crashed");
        has_ended.give();
    };
    {
        const reading_thread until_all_are_queued(domain);
        const thread_shortage for_one_batch;
        queue(domain, fork_and_return);
        calls.add(2);
    }
    if (!ByBarrier) {
        domain.poll(0);
        has_ended.await();
    }
    calls.expect_barrier_to_run_them();
    if (getpid() != parent)
        _exit(0);
}

/// Sections with tokens may overlap without nesting, in several domains. The child keeps just those that are open.
void own_reads_are_kept(const rcu_type& type) noexcept
{
    if (!type.has_tokens)
        return;
    constexpr u32 most_kept = 15;
    any_rcu* const domains[] = {&new_domain(type), &new_domain(type), &new_domain(type)};
    const reading_thread others[] = {reading_thread(*domains[0]), reading_thread(*domains[1])};
    std::vector<std::pair<any_rcu*, u32>> open;
    random_numbers random(now_ns());
    const auto begin_until = [&](u32 count) {
        while (open.size() < count) {
            ksync_host_move(0, random.below(2));
            any_rcu* const chosen = domains[random.below(std::size(domains))];
            open.emplace_back(chosen, chosen->begin_read());
        }
    };
    const auto end = [&](std::size_t index) {
        open[index].first->end_read(open[index].second);
        open.erase(open.begin() + static_cast<std::ptrdiff_t>(index));
    };
    const auto end_reads_of = [&](const any_rcu* domain) {
        for (std::size_t left = open.size(); left > 0; --left) {
            if (open[left - 1].first == domain)
                end(left - 1);
        }
    };
    for (const u32 kept : {1U, most_kept, 0U, 2U, most_kept - 1, 5U}) {
        // Those past the most must nest.
        begin_until(most_kept + 3);
        while (open.size() > kept)
            end(open.size() > most_kept ? open.size() - 1 : random.below(static_cast<u32>(open.size())));
        expect_child([&] {
            for (any_rcu* const each : domains) {
                if (std::ranges::count(open, each, &std::pair<any_rcu*, u32>::first) == 0)
                    each->synchronize();
                else
                    expect(is_held_up_until(*each, [&] { end_reads_of(each); }), "a child forgot its own read");
            }
        });
    }
}

/// As a new owner of that memory would.
void overwrite(any_rcu& gone, const rcu_type& type) noexcept
{
    std::memset(reinterpret_cast<std::byte*>(&gone), 0x6b, type.size);
}

/// In the child, the domain must have forgotten a reader and a callback's helper, and must again in that child's.
void expect_repairs(any_rcu& domain, u32 generations) noexcept
{
    run_in_helper(domain, [] {});
    const reading_thread inside(domain);
    expect_child([&] {
        domain.synchronize();
        run_in_helper(domain, [] {});
        if (generations > 1)
            expect_repairs(domain, generations - 1);
    });
}

/// A child may reuse the stack of a thread that it lacks, but not the main thread's, or its own.
void domains_on_stacks(const rcu_type& type) noexcept
{
    any_rcu& on_heap = new_domain(type);
    run_in_helper(on_heap, [] {});
    any_rcu* theirs = nullptr;
    cue is_lent;
    cue may_end;
    std::thread owner([&] {
        type.lend_local(taking<any_rcu>([&](any_rcu& local) {
            theirs = &local;
            is_lent.give();
            may_end.await();
        }));
    });
    is_lent.await();
    run_in_helper(*theirs, [] {});
    expect_child([&] {
        overwrite(*theirs, type);
        expect_repairs(on_heap, 1);
    });
    may_end.give();
    owner.join();

    type.lend_local(taking<any_rcu>([&](any_rcu& of_main) {
        run_in_helper(of_main, [] {});
        std::thread([&] {
            any_rcu& made_here = new_domain(type);
            type.lend_local(taking<any_rcu>([&](any_rcu& own) { expect_repairs(own, 2); }));
            expect_repairs(of_main, 2);
            run_in_helper(made_here, [] {});
            std::thread([&] { expect_repairs(made_here, 2); }).join();
        }).join();
    }));
}

[[gnu::noinline]] void overwrite_dead_frames() noexcept
{
    volatile u8 frames[16384];
    for (volatile u8& each : frames)
        each = 0x6b;
}

/// One that was first used between two others has gone, with its memory.
void fork_after_a_destructor(const rcu_type& type) noexcept
{
    any_rcu& older = new_domain(type);
    any_rcu& newer = new_domain(type);
    run_in_helper(older, [] {});
    type.lend_local(taking<any_rcu>([&](any_rcu& local) {
        run_in_helper(local, [] {});
        run_in_helper(newer, [] {});
    }));
    overwrite_dead_frames();
    expect_repairs(older, 1);
    expect_repairs(newer, 1);
}

/// A library that wraps fork() may ask for the repair itself, even where there was none.
void repair_is_only_for_a_child(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    const auto keeps_its_reader = [&] {
        auto* const inside = create<reading_thread>(domain);
        ksync_repair_child_once();
        expect(is_held_up_until(domain, [&] { destroy(inside); }), "a process forgot a reader without a fork()");
    };
    keeps_its_reader();
    const u32 id = thread_id();
    expect_child([&] {
        expect(thread_id() == id, "the thread that forked has lost the id by which it owns what it holds");
        keeps_its_reader();
    });
#ifdef SYS_fork
    // This one runs no handlers.
    const reading_thread inside(domain);
    const long child = syscall(SYS_fork);
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        ksync_repair_child_once();
        domain.synchronize();
        _exit(0);
    }
    int status = 0;
    expect(child < 0 || (waitpid(static_cast<pid_t>(child), &status, 0) > 0 && status == 0),
           "the child of a fork() crashed");
#endif
}

/// Whichever call is a domain's first, a child must not wait for the grace period that this has begun.
void fork_during_the_first_call(const rcu_type& type) noexcept
{
    for (const bool polls : {false, true}) {
        any_rcu& domain = new_domain(type);
        std::thread waiter;
        {
            const reading_thread inside(domain);
            waiter = std::thread([&] { polls ? static_cast<void>(domain.start_poll()) : domain.synchronize(); });
            sleep_ns(5 * millisecond);
            expect_child([&] { domain.synchronize(); });
        }
        waiter.join();
    }
}

/// Threads first use one domain at once, and make and destroy their own, while another forks.
void fork_among_new_domains(const rcu_type& type) noexcept
{
    constexpr u32 rounds = 16;
    constexpr u32 domains_per_round = 500;
    for (u32 round = 0; round < rounds; ++round) {
        any_rcu& shared = new_domain(type);
        atomic<u32> arrived;
        const auto churn = [&] {
            arrived.fetch_add(1, relaxed);
            spin_until([&] { return arrived.load(relaxed) == 2; });
            shared.synchronize();
            for (u32 left = domains_per_round; left > 0; --left) {
                any_rcu& own = new_domain(type);
                own.synchronize();
                own.dispose();
            }
        };
        std::thread users[] = {std::thread(churn), std::thread(churn)};
        // The child allocates nothing, since a sanitizer's allocator may have been locked at the fork.
        expect_child([&] { ksync_before_unload(); });
        for (std::thread& each : users)
            each.join();
        shared.dispose();
        note_progress();
    }
}

/// The child forgets who waits in the wait table, and who has locked a bucket. A signal handler may fork while its own
/// thread waits.
void fork_beside_waiters(const rcu_type&) noexcept
{
    static constinit u32 objects[3]{};
    const auto expect_new_queue = [](condition_waiter& older, u32& object) {
        condition_waiter first(&object, {}, [] {});
        condition_waiter second(&object, {}, [] {});
        wait_table::unpark(&object, 1);
        expect(first.is_woken() && !older.cancel(), "a child has kept a waiter of its parent");
        condition_waiter third(&object, {}, [] {});
        wait_table::unpark(&object, 2);
        expect(second.is_woken() && third.is_woken(), "a waiter of its parent has upset a child's queue");
    };
    condition_waiter single(&objects[0], {}, [] {});
    condition_waiter grouped(&objects[1], {.wakes_together = true}, [] {});
    cue is_locked;
    cue may_unlock;
    std::thread holder([&] {
        const locked_queue queue(&objects[2]);
        is_locked.give();
        may_unlock.await();
    });
    is_locked.await();
    expect_child([&] {
        wait_table::unpark(&objects[2], 1);
        expect_new_queue(single, objects[0]);
        expect_new_queue(grouped, objects[1]);
    });
    may_unlock.give();
    holder.join();
    expect(!single.cancel() && !grouped.cancel(), "a fork() has woken a waiter");
}

/// What dlclose() calls waits for every domain's callbacks, unless that would be to wait for itself.
void unloading(const rcu_type& type) noexcept
{
    any_rcu* const domains[] = {&new_domain(type), &new_domain(type), &new_domain(type)};
    atomic<u32> finished;
    const auto slow_call = [&] {
        sleep_ns(5 * millisecond);
        finished.fetch_add(1, relaxed);
    };
    for (u32 used = 1; any_rcu* const each : domains) {
        queue(*each, slow_call);
        ksync_before_unload();
        expect(finished.load(relaxed) == used++, "dlclose() does not wait for a callback");
    }
    queue(*domains[0], slow_call);
    ksync_before_unload();
    expect(finished.load(relaxed) == 4, "dlclose() does not wait for an older domain's callback");

    run_in_helper(*domains[1], ksync_before_unload);
    domains[1]->barrier();
    domains[1]->as_registered([&](any_rcu_thread&) {
        domains[1]->while_reading([&] {
            queue(*domains[1], slow_call);
            ksync_before_unload();
            // Such a reader goes offline while it waits.
            expect(finished.load(relaxed) == (type.announces_quiescence ? 5 : 4), "dlclose() is wrong about a reader");
        });
    });

    // A destructor waits until the walk has left its domain, and a child forgets the walk.
    cue has_begun;
    cue may_return;
    queue(*domains[2], [&] {
        has_begun.give();
        may_return.await();
    });
    has_begun.await();
    std::thread unloader(ksync_before_unload);
    sleep_ns(2 * millisecond);
    expect_child([&] { domains[2]->dispose(); });
    may_return.give();
    for (any_rcu* const each : {domains[2], domains[1], domains[0]})
        each->dispose();
    unloader.join();
    ksync_before_unload();
}

} // namespace

std::span<const scene> fork_scenes() noexcept
{
    static constexpr scene all[] = {
        {"fork() with callbacks pending", pending_in_both},
        {"fork() beside a callback", fork_beside_a_callback},
        {"fork() in a helper's callback", fork_in_a_callback<false>},
        {"fork() in a barrier's callback", fork_in_a_callback<true>},
        {"fork() inside many reads", own_reads_are_kept},
        {"fork() with domains on stacks", domains_on_stacks},
        {"fork() after a domain's destructor", fork_after_a_destructor},
        {"fork() without handlers", repair_is_only_for_a_child},
        {"fork() during a domain's first call", fork_during_the_first_call},
        {"fork() among new domains", fork_among_new_domains},
        {"fork() beside waiters", fork_beside_waiters},
        {"dlclose()", unloading},
    };
    return all;
}

} // namespace ksync::detail::torture::process
