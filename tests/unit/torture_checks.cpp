// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Each check of the torture, shown to catch a primitive with just that fault.
#include "helpers.hpp"
#include <ksync/ksync.hpp>
#include <tools/harness/user/host.hpp>
#include <tools/torture/suites/locks.hpp>
#include <tools/torture/suites/read_mostly.hpp>
#include <tools/torture/suites/structures.hpp>

using namespace ksync;
using namespace ksync::detail;

namespace {

void expect_caught_in(const torture::subject& faulty, const char* complaint, const char* subtest, const char* seconds)
{
    torture::settings options;
    text error;
    set_defaults(options);
    cr_assert(set_option(options, "seconds", seconds, error));
    // Run only the subtest that is meant to catch it, which ends at the first fault.
    cr_assert(set_option(options, "subtests", subtest, error));
    // Starvation shows only once this time is over.
    if (same_text(subtest, "fwd_progress"))
        cr_assert(set_option(options, "timeout", "3", error));
    // A script's complaint about a wait, too.
    else if (std::string_view(complaint).starts_with("FAILED: a t") || same_text(subtest, "fork"))
        cr_assert(set_option(options, "timeout", "0.5", error));
    std::string output;
    host::send_results_to([&](std::string_view line) { output += line; });
    cr_expect(torture::run(options, {&faulty, 1}) == verdict::fail, "%s", output.c_str());
    cr_expect(output.find(complaint) != std::string::npos, "%s", output.c_str());
}

template <Object T, kind Family, u32 Traits = no_traits>
void expect_caught(const char* complaint, const char* subtest = "stress", const char* seconds = "100")
{
    expect_caught_in(torture::subject::of(entry<T, Family, Traits>("faulty", ""), origin::ours), complaint, subtest,
                     seconds);
}

/// Exclusive, and the newest waiter goes first. But a thread that has found it idle never passes anybody.
class lifo_lock {
public:
    void lock() noexcept
    {
        if (has_found_it_idle)
            spin_until([&] { return users_.load(relaxed) == 0; });
        if (users_.fetch_add(1, relaxed) == 0)
            has_found_it_idle = true;
        const u32 place = waiters_.fetch_add(1, relaxed) + 1;
        spin_until([&] { return waiters_.load(relaxed) <= place && inner_.try_lock(); });
        waiters_.fetch_sub(1, relaxed);
    }

    void unlock() noexcept
    {
        inner_.unlock();
        users_.fetch_sub(1, relaxed);
    }

    friend u64 queue_tail(const lifo_lock& lock) noexcept { return lock.waiters_.load(relaxed); }

private:
    static inline thread_local bool has_found_it_idle = false;

    atomic<u32> users_;
    atomic<u32> waiters_;
    ticket_lock inner_;
};

struct try_never_works : ticket_lock {
    static bool try_lock() noexcept { return false; }
};

/// Whoever comes while it is free takes it, past the queue.
struct newcomers_barge {
    void lock() noexcept
    {
        if (inner.try_lock())
            return;
        const auto held = hold(queue);
        spin_until([this] { return inner.try_lock(); });
    }
    void unlock() noexcept { inner.unlock(); }

    ticket_lock queue;
    ticket_lock inner;
};

u64 queue_tail(const newcomers_barge& lock) noexcept
{
    return reinterpret_cast<const atomic<u32>&>(lock.queue).load(relaxed);
}

struct try_waits : ticket_lock {
    bool try_lock() noexcept { return lock(), true; }
};

struct never_times_out : mutex {
    bool try_lock_for(brief_wait) noexcept { return lock(), true; }
    bool try_lock_until(torture::point_in_time) noexcept { return lock(), true; }
};

struct times_out_at_once : mutex {
    bool try_lock_for(brief_wait) noexcept { return try_lock(); }
    bool try_lock_until(torture::point_in_time) noexcept { return try_lock(); }
};

struct readers_take_turns : mutex {
    void lock_shared() noexcept { lock(); }
    bool try_lock_shared() noexcept { return try_lock(); }
    void unlock_shared() noexcept { unlock(); }
};

struct readers_walk_in : mutex {
    void lock_shared() noexcept {}
    void unlock_shared() noexcept {}
};

/// Claims the bound of a phase-fair lock.
struct readers_yield_to_all : writer_pref_rwlock {
    template <std::invocable F>
    void lock_shared_observed(F arrived) noexcept
    {
        arrived();
        lock_shared();
    }
};

/// Every read is whole, but most are old.
struct stale_value {
    [[nodiscard]] torture::versioned load() const noexcept { return shown.load(); }

    template <std::invocable<torture::versioned&> F>
    void update(F change) noexcept
    {
        real.update([&](torture::versioned& value) {
            shown.store(value);
            change(value);
        });
    }

    seqlock<torture::versioned> real;
    seqlock<torture::versioned> shown;
};

struct hasty_poll : srcu {
    static bool poll(rcu_cookie) noexcept { return true; }
};

struct idle_barrier : srcu {
    void barrier() noexcept {}
};

struct inner_exit_ends_all : rcu_memb {
    static no_token read_lock() noexcept { return ++depth == 1 ? memb_detector::read_lock() : no_token{}; }

    static void read_unlock(no_token) noexcept
    {
        if (std::exchange(depth, 0) != 0)
            memb_detector::read_unlock({});
    }

    static inline thread_local unsigned depth = 0;
};

/// A thread's own wait leaves it offline.
struct stays_offline : rcu_qsbr {
    struct reader : rcu_qsbr::reader {
        explicit reader(stays_offline& domain) noexcept : rcu_qsbr::reader(domain) { own = this; }
        ~reader() { own = nullptr; }
    };

    void synchronize() noexcept
    {
        rcu_qsbr::synchronize();
        if (own)
            own->offline();
    }

    static inline thread_local reader* own = nullptr;
};

struct ignores_its_limit : srcu {
    void retire(rcu_head* head, rcu_callback callback) noexcept { call(head, callback); }
};

/// Sees no more than 40 readers.
struct has_few_slots : srcu {
    static constexpr auto no_slot = static_cast<read_token>(~u32{0});

    read_token read_lock() noexcept { return readers.fetch_add(1, relaxed) < 40 ? srcu::read_lock() : no_slot; }

    void read_unlock(read_token token) noexcept
    {
        if (token != no_slot)
            srcu::read_unlock(token);
        readers.fetch_sub(1, relaxed);
    }

    atomic<u32> readers;
};

/// The child of a fork() still counts the readers that it lacks.
struct counts_lost_readers : srcu {
    read_token read_lock() noexcept { return readers.fetch_add(1, relaxed), srcu::read_lock(); }
    void read_unlock(read_token token) noexcept { srcu::read_unlock(token), readers.fetch_sub(1, release); }

    void synchronize() noexcept
    {
        sleep_until([this] { return readers.load(acquire) == 0; }, endless);
    }

    atomic<u32> readers;
};

/// Waits until no callback is left, which under a flood is never.
struct greedy_barrier : srcu {
    void barrier() noexcept
    {
        sleep_until([this] { return backlog() == 0; }, endless);
    }
};

/// Ignores the second call, and says nothing.
struct silent_about_double_calls : srcu {
    void call(rcu_head* head, rcu_callback callback) noexcept
    {
        if (backlog() == 0)
            srcu::call(head, callback);
    }
};

void fence_only_here() noexcept { fence(seq_cst); }

/// Marks itself done before it has begun.
struct hasty_once {
    template <std::invocable F>
    void call(F initialize) noexcept
    {
        if (!begun.exchange(true, acq_rel))
            initialize();
    }

    atomic<bool> begun;
};

struct leaky_barrier {
    explicit leaky_barrier(u32) noexcept {}
    static void arrive_and_wait() noexcept { yield_cpu(); }
};

using locked_ring = bounded_buffer<u64, 3>;

/// Now and then says that it is empty, which loses nothing.
struct shy_queue : locked_ring {
    std::optional<u64> try_pop() noexcept
    {
        return calls.fetch_add(1, relaxed) % 64 == 0 ? std::nullopt : locked_ring::try_pop();
    }

    atomic<u32> calls;
};

struct leaky_queue : locked_ring {
    bool try_push(u64 item) noexcept { return item % 8 == 0 || locked_ring::try_push(item); }
};

/// Assigns by erasing and inserting.
struct blinking_map : list_map<torture::sealed> {
    update_result put(u32 key, const torture::sealed& value) noexcept
    {
        const bool was_there = erase(key) == update_result::erased;
        return put_absent(key, value) == update_result::inserted && was_there ? update_result::assigned
                                                                              : update_result::inserted;
    }
};

struct idle_hazard : hazard_pointer {
    explicit idle_hazard(hazard_pointer made) noexcept : hazard_pointer(std::move(made)) {}

    template <Object T>
    static T* protect(const atomic<T*>& source) noexcept
    {
        return source.load(acquire);
    }
};

/// Each access is atomic, and that is all.
struct unisolated_stm {
    using outcome = stm::outcome;

    template <AtomicValue T>
    using word = atomic<T>;

    struct transaction {
        template <AtomicValue T>
        static std::optional<T> read(const word<T>& source) noexcept
        {
            return source.load(relaxed);
        }

        template <AtomicValue T>
        static void write(word<T>& target, std::type_identity_t<T> value) noexcept
        {
            target.store(value, relaxed);
        }

        static void cancel() noexcept {}
        static void retry() noexcept {}
    };

    static outcome atomically(std::invocable<transaction&> auto body) noexcept
    {
        transaction only_attempt;
        body(only_attempt);
        return outcome::committed;
    }

    static outcome try_atomically(auto body) noexcept { return atomically(body); }
    static outcome try_atomically_for(brief_wait, auto body) noexcept { return atomically(body); }
};

struct blind_to_deadlocks : resilient_qspinlock {
    [[nodiscard]] int lock() noexcept { return resilient_qspinlock::lock() == 0 ? 0 : timed_out; }
};

struct combines_twice : combining_lock {
    template <std::invocable F>
    auto combine_from(unsigned cluster, F function)
    {
        combining_lock::combine_from(cluster, function);
        return combining_lock::combine_from(cluster, function);
    }
};

struct lets_go_to_upgrade : compact_shared_mutex {
    void unlock_upgrade_and_lock() noexcept
    {
        unlock_upgrade();
        yield_cpu();
        lock();
    }
};

/// Newcomers are not counted.
struct forgetful_phaser : phaser {
    using phaser::phaser;

    [[nodiscard]] std::optional<phase_number> join() const noexcept { return phase(); }

    phase_number arrive() noexcept { return static_cast<void>(phaser::join()), phaser::arrive_and_drop(); }
    static void arrive_and_drop() noexcept {}
};

/// A safe register, taken for an atomic one.
template <Item T, std::size_t Threads>
struct merely_safe {
    static constexpr unsigned max_threads = Threads;

    T read(unsigned) noexcept
    {
        // Its halves are read apart, so that it tears on one CPU, too.
        T value = shared.read();
        yield_cpu();
        const T later = shared.read();
        __builtin_memcpy(&value, &later, sizeof(T) / 2);
        return value;
    }

    void write(unsigned, const T& value) noexcept { shared.write(value); }

    safe_register<T> shared;
};

/// Every other read returns what the thread saw before.
template <Item T, std::size_t Threads>
struct caching_register : atomic_register<T, Threads> {
    T read(unsigned self) noexcept
    {
        return ++reads[self] % 2 == 0 ? cached[self] : cached[self] = atomic_register<T, Threads>::read(self);
    }

    T cached[Threads]{};
    u32 reads[Threads]{};
};

template <Object T>
void expect_register_caught(const char* complaint, const char* subtest = "stress")
{
    const entry<T, kind::atomic_register> faulty("faulty", "", T::max_threads);
    expect_caught_in(torture::subject::of(faulty, origin::ours), complaint, subtest, "100");
}

} // namespace

KSYNC_SUITE(torture_catches);

Test(torture_catches, unfair_order) { expect_caught<lifo_lock, kind::lock, fifo>("out of turn", "fifo"); }
Test(torture_catches, a_newcomer_that_barges)
{
    expect_caught<newcomers_barge, kind::lock, fifo>("a newcomer passed the waiters", "fifo");
    expect_caught<newcomers_barge, kind::lock, reserves_for_oldest>("a newcomer took a lock that was reserved",
                                                                    "promises");
}
Test(torture_catches, a_try_that_waits)
{
    expect_caught<try_waits, kind::lock>("FAILED: a try-lock waits", "promises");
}
Test(torture_catches, wrong_timeouts)
{
    expect_caught<never_times_out, kind::lock, may_sleep>("FAILED: a timed lock outlasts", "promises");
    expect_caught<times_out_at_once, kind::lock, may_sleep>("gave up early", "promises");
}
Test(torture_catches, readers_that_do_not_share)
{
    expect_caught<readers_take_turns, kind::rwlock, may_sleep>("fails beside a reader", "promises");
}
Test(torture_catches, a_reader_that_stays_offline)
{
    expect_caught<stays_offline, kind::rcu>("while a reader was inside", "promises");
}
Test(torture_catches, a_backlog_without_limit)
{
    expect_caught<ignores_its_limit, kind::rcu>("past the backlog limit", "promises");
}
Test(torture_catches, a_reader_without_a_slot)
{
    expect_caught<has_few_slots, kind::rcu, central>("one of many readers", "crowd");
}
Test(torture_catches, readers_that_a_fork_has_lost)
{
    expect_caught<counts_lost_readers, kind::rcu, survives_fork>("the child of a fork() hangs", "fork");
}
Test(torture_catches, a_reader_behind_two_writers)
{
    expect_caught<fair_rwlock, kind::rwlock, phase_fair>("a second writer", "phases");
    expect_caught<readers_yield_to_all, kind::rwlock>("a second writer");
}

Test(torture_catches, a_useless_try_lock)
{
    expect_caught<try_never_works, kind::lock>("keeps failing", "stress", "0.05");
}
Test(torture_catches, readers_beside_a_writer)
{
    expect_caught<readers_walk_in, kind::rwlock, may_sleep>("FAILED: a ");
}
Test(torture_catches, a_deadlock_taken_for_a_timeout)
{
    expect_caught<blind_to_deadlocks, kind::lock>("a timeout came early", "hangs");
}
Test(torture_catches, a_function_that_runs_twice)
{
    expect_caught<combines_twice, kind::lock>("did not run exactly once", "combine");
}
Test(torture_catches, an_upgrade_with_a_gap)
{
    expect_caught<lets_go_to_upgrade, kind::rwlock, may_sleep>("during a change of mode", "upgrade");
}
Test(torture_catches, stale_reads) { expect_caught<stale_value, kind::seq>("a read was stale"); }
Test(torture_catches, a_hasty_poll) { expect_caught<hasty_poll, kind::rcu>("a reader holds an object"); }
Test(torture_catches, an_idle_rcu_barrier) { expect_caught<idle_barrier, kind::rcu>("a barrier returned before"); }
Test(torture_catches, broken_nesting) { expect_caught<inner_exit_ends_all, kind::rcu>("a reader holds an object"); }
Test(torture_catches, a_hasty_once) { expect_caught<hasty_once, kind::once>("went on before the initialization"); }
Test(torture_catches, a_torn_register) { expect_register_caught<merely_safe<u64, 4>>("was torn"); }
Test(torture_catches, a_stale_register)
{
    expect_register_caught<caching_register<u64, 4>>("went back in time");
    expect_register_caught<caching_register<u64, 4>>("not linearizable", "history");
}

Test(torture_catches, a_false_empty) { expect_caught<shy_queue, kind::queue, fifo>("not linearizable", "history"); }
Test(torture_catches, a_lost_item)
{
    expect_caught<leaky_queue, kind::queue, fifo>("an item was lost", "stress", "0.05");
}
Test(torture_catches, a_stack_for_a_queue) { expect_caught<treiber_stack<u64>, kind::queue, fifo>("out of order"); }
Test(torture_catches, a_key_that_blinks) { expect_caught<blinking_map, kind::list>("missed a key"); }
Test(torture_catches, a_list_for_a_tree) { expect_caught<list_map<torture::sealed>, kind::tree>("out of order"); }
Test(torture_catches, an_idle_hazard_pointer) { expect_caught<idle_hazard, kind::hazard>("that was freed"); }
Test(torture_catches, no_isolation) { expect_caught<unisolated_stm, kind::stm, may_sleep>("transaction"); }
Test(torture_catches, a_forgotten_party)
{
    expect_caught<forgetful_phaser, kind::barrier, may_sleep>("phase", "membership");
}

Test(torture_catches, a_leaky_barrier)
{
    expect_caught<leaky_barrier, kind::barrier>("left before another had arrived");
}

Test(torture_catches, a_barrier_that_a_flood_starves)
{
    expect_caught<greedy_barrier, kind::rcu>("starved a barrier", "fwd_progress", "0.1");
}

Test(torture_catches, a_double_call_without_a_warning)
{
    expect_caught<silent_about_double_calls, kind::rcu>("without a warning", "object_debug");
}

Test(torture_catches, a_heavy_fence_that_reaches_nobody)
{
    if (ksync_host_cpu_count() == 1)
        cr_skip_test("one CPU sees its own stores in order");
    torture::subject faulty{entry<rcu_memb, kind::rcu>("faulty", ""), origin::ours, {}, 0};
    faulty.add(
        {&torture::subtest_kinds::heavy_fence, &torture::run_workload<torture::fence_litmus<fence_only_here>>, 1, 2});
    expect_caught_in(faulty, "missed the other's store", "heavy_fence", "100");
}
