// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A child of fork() has one thread, and must not wait for the others.
#include "expect.hpp"
#include <ksync/ksync.hpp>
#include <mutex>
#include <optional>
#include <sys/mman.h>
#include <sys/wait.h>
#include <vector>

#ifdef KSYNC_HAVE_LIBURCU
#include <ksync/rcu/rcu_liburcu.hpp>
#endif

namespace {

using namespace std::chrono_literals;

std::atomic<int> callbacks_run;

void count_and_free(ksync::rcu_head* head)
{
    ++callbacks_run;
    delete head;
}

template <std::invocable F>
void in_child(F body)
{
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        body();
        std::exit(0); // NOLINT(concurrency-mt-unsafe): with its exit handlers, on purpose
    }
    int status = 1;
    expect(waitpid(child, &status, 0) == child && status == 0);
}

template <ksync::Rcu Domain, std::invocable F>
void while_reading(Domain& domain, F body)
{
    std::optional<ksync::rcu_qsbr::reader> registered;
    if constexpr (std::same_as<Domain, ksync::rcu_qsbr>)
        registered.emplace(domain);
    const ksync::rcu_read_guard section(domain);
    body();
}

template <ksync::Rcu Domain>
void use_fully(Domain& domain)
{
    domain.synchronize();
    const int before = callbacks_run;
    domain.call(new ksync::rcu_head, count_and_free);
    eventually([&] { return callbacks_run > before; });
    domain.barrier();
}

/// At the fork one thread reads, one leads a grace period, and the job waits with a batch.
template <ksync::Rcu Domain>
void fork_while_all_is_stalled()
{
    Domain domain;
    std::atomic<bool> is_reading = false;
    std::jthread waiter;
    std::jthread reader([&](const std::stop_token& leave) {
        while_reading(domain, [&] {
            is_reading = true;
            eventually([&] { return leave.stop_requested(); });
        });
    });
    eventually([&] { return is_reading.load(); });
    waiter = std::jthread([&] { domain.synchronize(); });
    callbacks_run = 0;
    domain.call(new ksync::rcu_head, count_and_free);
    const auto cookie = domain.start_poll();
    std::this_thread::sleep_for(50ms);
    domain.call(new ksync::rcu_head, count_and_free);
    in_child([&] {
        eventually([&] { return domain.poll(cookie); });
        domain.barrier();
        expect(callbacks_run == 2 && domain.backlog() == 0);
        use_fully(domain);
        in_child([&] { use_fully(domain); });
    });
    expect(callbacks_run == 0);
}

template <ksync::Rcu Domain>
void fork_inside_own_section()
{
    Domain domain;
    while_reading(domain, [&] {
        in_child([&] {
            const auto cookie = domain.start_poll();
            std::this_thread::sleep_for(50ms);
            expect(!domain.poll(cookie));
        });
    });
}

template <ksync::Rcu Domain>
void fork_at_any_instant()
{
    Domain domain;
    domain.set_backlog_limit(1000);
    std::vector<std::jthread> threads;
    for (int role = 0; role < 3; ++role) {
        threads.emplace_back([&domain, role](const std::stop_token& stop) {
            while (!stop.stop_requested()) {
                while_reading(domain, [] { std::this_thread::yield(); });
                role == 0 ? domain.synchronize() : domain.retire(new ksync::rcu_head, count_and_free);
            }
        });
    }
    for (int round = 0; round < 40; ++round)
        in_child([&] { use_fully(domain); });
}

#define FOR_EACH_VARIANT(function) \
    named_case \
    { \
#function, [] { \
            function<ksync::rcu_memb>(); \
            function<ksync::rcu_qsbr>(); \
            function<ksync::srcu>(); \
        } \
    }

void fork_holding_a_contended_mutex()
{
    ksync::mutex lock;
    lock.lock();
    const std::jthread first([&] { const std::lock_guard held(lock); });
    const std::jthread second([&] { const std::lock_guard held(lock); });
    std::this_thread::sleep_for(50ms);
    in_child([&] {
        lock.unlock();
        expect(lock.try_lock());
        const std::jthread waiter([&] { const std::lock_guard held(lock); });
        std::this_thread::sleep_for(20ms);
        lock.unlock();
    });
    lock.unlock();
}

void fork_while_others_wait_and_scan()
{
    struct node : ksync::hazard_pointer_obj_base<node> {};
    ksync::semaphore permits(0);
    const std::jthread waiter([&] { permits.acquire(); });
    const std::jthread retirer([](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            (new node)->retire();
            ksync::hazard_pointer_clean_up();
        }
    });
    std::this_thread::sleep_for(20ms);
    for (int round = 0; round < 10; ++round) {
        in_child([&] {
            const std::jthread own_waiter([&] { permits.acquire(); });
            std::this_thread::sleep_for(5ms);
            permits.release();
            ksync::hazard_pointer_clean_up();
        });
    }
    permits.release();
}

/// That is what dlclose() relies on.
void a_child_still_reclaims_hazards_before_an_unload()
{
    struct node : ksync::hazard_pointer_obj_base<node> {
        ~node() { ++callbacks_run; }
    };
    (new node)->retire();
    in_child([] {
        ksync_before_unload();
        expect(callbacks_run == 1);
    });
}

/// In a child and in a grandchild, also from a thread that is an online reader.
template <ksync::Rcu Domain>
void an_unload_waits_for_inherited_callbacks()
{
    Domain domain;
    std::atomic<bool> is_reading = false;
    const std::jthread reader([&](const std::stop_token& leave) {
        while_reading(domain, [&] {
            is_reading = true;
            eventually([&] { return leave.stop_requested(); });
        });
    });
    eventually([&] { return is_reading.load(); });
    callbacks_run = 0;
    domain.call(new ksync::rcu_head, count_and_free);
    std::this_thread::sleep_for(50ms);
    const auto unload = [&] {
        std::optional<ksync::rcu_qsbr::reader> online;
        if constexpr (std::same_as<Domain, ksync::rcu_qsbr>)
            online.emplace(domain);
        ksync_before_unload();
        expect(callbacks_run == 1);
    };
    in_child([&] {
        in_child(unload);
        unload();
    });
}

void a_child_forgets_the_domains_on_other_stacks()
{
    std::atomic<bool> is_armed = false;
    const std::jthread owner([&](const std::stop_token& leave) {
        ksync::srcu domain;
        domain.synchronize();
        is_armed = true;
        eventually([&] { return leave.stop_requested(); });
    });
    eventually([&] { return is_armed.load(); });
    in_child([] {
        std::thread([] {
            volatile char over_the_old_stack[65536];
            for (volatile char& each : over_the_old_stack)
                each = 0x55;
        }).join();
        in_child(ksync_before_unload);
    });
}

#ifdef KSYNC_HAVE_LIBURCU
void liburcus_readers_are_forgotten_too()
{
    ksync::rcu_liburcu domain;
    std::atomic<bool> is_reading = false;
    const std::jthread reader([&](const std::stop_token& leave) {
        const ksync::rcu_liburcu::reader registered(domain);
        const ksync::rcu_read_guard reading(domain);
        is_reading = true;
        eventually([&] { return leave.stop_requested(); });
    });
    eventually([&] { return is_reading.load(); });
    in_child([&] {
        use_fully(domain);
        in_child([&] { use_fully(domain); });
    });
}
#endif

template <ksync::BasicLockable Lock>
void count_in_two_processes()
{
    struct shared_page {
        Lock lock;
        ksync::seqlock<int> count;
        ksync::spsc_queue<int, 1> done;
    };
    auto* const page =
        new (mmap(nullptr, sizeof(shared_page), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0))
            shared_page{};
    const auto count = [page] {
        for (int round = 0; round < 2000; ++round) {
            const std::lock_guard held(page->lock);
            const int seen = page->count.load();
            if (round % 100 == 0)
                std::this_thread::sleep_for(100us);
            page->count.store(seen + 1);
        }
    };
    std::jthread beside(count);
    in_child([&] { count(), expect(page->done.try_push(1)); });
    beside.join();
    expect(page->count.load() == 4000 && page->done.try_pop() == 1);
}

void these_work_in_memory_that_processes_share()
{
    count_in_two_processes<ksync::ticket_lock>();
    count_in_two_processes<ksync::ttas_lock>();
    count_in_two_processes<ksync::backoff_lock>();
    count_in_two_processes<ksync::fair_rwlock>();
    count_in_two_processes<ksync::phase_fair_rwlock>();
    count_in_two_processes<ksync::writer_pref_rwlock>();
}

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {
#ifdef KSYNC_HAVE_LIBURCU
                        CASE(liburcus_readers_are_forgotten_too),
#endif
                        FOR_EACH_VARIANT(an_unload_waits_for_inherited_callbacks),
                        CASE(a_child_forgets_the_domains_on_other_stacks),
                        CASE(these_work_in_memory_that_processes_share), FOR_EACH_VARIANT(fork_while_all_is_stalled),
                        FOR_EACH_VARIANT(fork_inside_own_section), FOR_EACH_VARIANT(fork_at_any_instant),
                        CASE(fork_holding_a_contended_mutex), CASE(fork_while_others_wait_and_scan),
                        CASE(a_child_still_reclaims_hazards_before_an_unload)});
}
