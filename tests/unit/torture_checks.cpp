// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Each check of the torture, shown to catch a primitive with just that fault.
#include "helpers.hpp"
#include <tests/harness/user/host.hpp>
#include <tests/torture/suites.hpp>

using namespace ksync;
using namespace ksync::detail;

namespace {

template <Object T, kind Family, u32 Traits = no_traits>
void expect_caught(const char* complaint, const char* seconds = "100")
{
    torture::settings options;
    text error;
    set_defaults(options);
    cr_assert(set_option(options, "seconds", seconds, error));
    std::string output;
    host::send_results_to([&](std::string_view line) { output += line; });
    torture::subject faulty = torture::subject::of(entry<T, Family, Traits>("faulty", ""), origin::ours);
    // Only the subtest that is meant to catch it, which ends at the first fault.
    faulty.subtests[0] = faulty.subtests[(Traits & fifo) != 0 ? faulty.subtest_count - 1 : 0];
    faulty.subtest_count = 1;
    cr_expect(torture::run(options, {&faulty, 1}) == verdict::fail, "%s", output.c_str());
    cr_expect(output.find(complaint) != std::string::npos, "%s", output.c_str());
}

/// Exclusive, and the newest waiter goes first.
class lifo_lock {
public:
    void lock() noexcept
    {
        const u32 place = waiters_.fetch_add(1, relaxed) + 1;
        spin_until([&] { return waiters_.load(relaxed) <= place && inner_.try_lock(); });
        waiters_.fetch_sub(1, relaxed);
    }
    void unlock() noexcept { inner_.unlock(); }

private:
    atomic<u32> waiters_;
    ticket_lock inner_;
};

struct try_never_works : ticket_lock {
    static bool try_lock() noexcept { return false; }
};

struct readers_walk_in : mutex {
    void lock_shared() noexcept {}
    void unlock_shared() noexcept {}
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
    static void arrive_and_wait() noexcept { offer_cpu(); }
};

} // namespace

KSYNC_SUITE(torture_catches);

Test(torture_catches, unfair_order) { expect_caught<lifo_lock, kind::lock, fifo>("out of turn"); }
Test(torture_catches, a_useless_try_lock) { expect_caught<try_never_works, kind::lock>("keeps failing", "0.05"); }
Test(torture_catches, readers_beside_a_writer)
{
    expect_caught<readers_walk_in, kind::rwlock, may_sleep>("FAILED: a ");
}
Test(torture_catches, stale_reads) { expect_caught<stale_value, kind::seq>("a read was stale"); }
Test(torture_catches, a_hasty_poll) { expect_caught<hasty_poll, kind::rcu>("a reader holds an object"); }
Test(torture_catches, an_idle_rcu_barrier) { expect_caught<idle_barrier, kind::rcu>("a barrier returned before"); }
Test(torture_catches, broken_nesting) { expect_caught<inner_exit_ends_all, kind::rcu>("a reader holds an object"); }
Test(torture_catches, a_hasty_once) { expect_caught<hasty_once, kind::once>("went on before the initialization"); }

Test(torture_catches, a_leaky_barrier)
{
    expect_caught<leaky_barrier, kind::barrier>("left before another had arrived");
}
