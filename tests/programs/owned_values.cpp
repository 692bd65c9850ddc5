// SPDX-License-Identifier: GPL-2.0-only OR MIT
// rcu_list, rcu_tree and rcu_hash_map own their values: none outlives its container, and no update runs another's code.
#include "expect.hpp"
#include <algorithm>
#include <functional>
#include <ksync/ksync.hpp>
#include <latch>
#include <memory>
#include <mutex>
#include <sys/wait.h>
#include <vector>

using namespace std::chrono_literals;

namespace {

std::atomic<long> living;

/// Counts its copies. The last to go runs `at_the_end`.
struct value {
    value() { ++living; }
    value(const value& other) : shared(other.shared) { ++living; }
    ~value() { shared.reset(), --living; }

    template <std::invocable F>
    explicit value(F at_the_end) : shared(&living, [at_the_end](std::atomic<long>*) mutable { at_the_end(); })
    {
        ++living;
    }

    std::shared_ptr<std::atomic<long>> shared;
};

/// rcu_list, with the members of the other two.
class list_of_values {
public:
    explicit list_of_values(ksync::srcu& domain) : list_(domain) {}

    auto insert_or_assign(int key, const value& given)
    {
        return list_.insert_or_assign(has_key{key}, keyed{key, given});
    }
    auto erase(int key) { return list_.erase_if(has_key{key}); }

private:
    using keyed = std::pair<int, value>;

    struct has_key {
        int key;

        bool operator()(const keyed& each) const { return each.first == key; }
    };

    ksync::rcu_list<keyed, ksync::srcu> list_;
};

using tree = ksync::rcu_tree<int, value, std::less<>, ksync::srcu>;
using hash_map = ksync::rcu_hash_map<int, value, std::hash<int>, std::equal_to<>, ksync::srcu>;
using default_map = ksync::rcu_hash_map<int, value>;

/// Calls `test(make, domain)` for each kind of container, where `make()` gives a new one. No value may be left.
template <std::copy_constructible Test>
void for_each_kind(Test test)
{
    const auto run = [&]<std::destructible Container>(std::type_identity<Container>) {
        ksync::srcu domain;
        test([&domain] { return std::make_shared<Container>(domain); }, domain);
        expect(living == 0);
    };
    run(std::type_identity<list_of_values>());
    run(std::type_identity<tree>());
    run(std::type_identity<hash_map>());
}

template <std::destructible Container>
void put(Container& container, int key, const value& given)
{
    expect(container.insert_or_assign(key, given) != ksync::update_result::no_memory);
}

template <std::destructible Container>
void erase(Container& container, int key)
{
    static_cast<void>(container.erase(key));
}

/// Leaves the container without that value, which still waits for its grace period.
template <std::destructible Container, std::invocable F>
void pass_through(Container& container, F at_the_end)
{
    put(container, -1, value(std::move(at_the_end)));
    erase(container, -1);
}

template <std::destructible Container>
void churn(Container& container, int rounds)
{
    for (int round = 0; round < rounds; ++round) {
        put(container, round % 7, value());
        erase(container, (round + 3) % 7);
    }
}

/// A thread that stays in a read-side critical section for as long as this lives.
class stalled_reader {
public:
    template <ksync::Rcu Domain>
    explicit stalled_reader(Domain& domain)
        : thread_([this, &domain](const std::stop_token& stop) {
              const ksync::rcu_read_guard reading(domain);
              is_reading_ = true;
              eventually([&] { return stop.stop_requested(); });
          })
    {
        eventually([this] { return is_reading_.load(); });
    }

private:
    std::atomic<bool> is_reading_ = false;
    std::jthread thread_;
};

struct callback : ksync::rcu_head {
    callback(ksync::srcu& domain, std::function<void()> given) : ksync::rcu_head{}, body(std::move(given))
    {
        domain.call(this, [](ksync::rcu_head* head) { static_cast<callback*>(head)->body(); });
    }

    std::function<void()> body;
};

void expect_success_of(pid_t child)
{
    int status = 1;
    expect(waitpid(child, &status, 0) == child && status == 0);
}

void none_outlives_its_container()
{
    for_each_kind([](auto make, ksync::srcu&) {
        for (int rounds = 1; rounds < 3000; rounds = rounds * 3 / 2 + 1) {
            churn(*make(), rounds);
            expect(living == 0);
        }
    });
}

void a_destructor_waits_for_no_reader()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        const stalled_reader another(domain);
        churn(*make(), 1000);
        expect(living == 0);
        const ksync::rcu_read_guard itself(domain);
        churn(*make(), 1000);
    });
}

void a_destructor_waits_for_a_value_that_is_going()
{
    for_each_kind([](auto make, ksync::srcu&) {
        auto container = make();
        std::latch has_begun(1);
        pass_through(*container, [&] { has_begun.count_down(), std::this_thread::sleep_for(20ms); });
        has_begun.wait();
        container.reset();
        expect(living == 0);
    });
}

void a_callback_may_destroy_a_container()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        const callback destroys(domain, [&] {
            churn(*make(), 1000);
            expect(living == 0);
        });
        domain.barrier();
    });
}

void a_value_may_hold_a_container()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        const auto outer = make();
        for (int round = 0; round < 1500; ++round)
            pass_through(*outer, [inner = make()] { churn(*inner, 5); });
        domain.barrier();
        expect(living == 0);
    });
}

void a_value_may_hold_its_own_container()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        auto container = make();
        {
            const ksync::rcu_read_guard not_yet(domain);
            pass_through(*container, [container]() mutable {
                container.reset();
                expect(living == 1);
            });
            churn(*container, 10);
            container.reset();
        }
        domain.barrier();
    });
}

void a_value_may_update_its_own_container()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        domain.set_backlog_limit(4);
        const ksync::rcu_read_guard left_to_the_destructor(domain);
        const auto container = make();
        pass_through(*container, [&same = *container] { churn(same, 1000); });
    });
}

/// The callbacks wait for the value's destructor, so that must not wait for them.
void a_value_may_retire_past_the_limit()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        domain.set_backlog_limit(4);
        auto container = make();
        {
            const ksync::rcu_read_guard not_yet(domain);
            pass_through(*container, [&domain] {
                for (int round = 0; round < 1000; ++round)
                    domain.retire(new ksync::rcu_head, [](ksync::rcu_head* head) { delete head; });
            });
        }
        container.reset();
    });
}

void a_container_may_outlive_its_domain()
{
    auto domain = std::make_unique<ksync::srcu>();
    tree container(*domain);
    pass_through(container, [] {});
    domain.reset();
    expect(living == 0);
}

void an_update_runs_no_foreign_code()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        static thread_local bool is_updating;
        const auto other = make();
        for (const unsigned limit : {50000U, 8U}) {
            domain.set_backlog_limit(limit);
            for (int round = 0; round < 20; ++round) {
                const callback foreign(domain, [] { expect(!is_updating); });
                pass_through(*other, [] { expect(!is_updating); });
                is_updating = true;
                churn(*make(), 600);
                is_updating = false;
                domain.barrier();
            }
        }
    });
}

void an_insertion_ends_no_erased_value()
{
    for_each_kind([](auto make, ksync::srcu&) {
        static thread_local bool is_inserting;
        const auto container = make();
        for (int key = 0; key < 3000; ++key) {
            if (key % 100 == 0)
                pass_through(*container, [] { expect(!is_inserting); });
            is_inserting = true;
            put(*container, key, value());
            is_inserting = false;
        }
    });
}

void a_blocked_reclaimer_holds_up_no_other_container()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        std::mutex lock;
        std::latch is_blocked(1);
        const auto other = make();
        const std::lock_guard held(lock);
        pass_through(*other, [&] {
            is_blocked.count_down();
            const std::lock_guard wanted(lock);
        });
        is_blocked.wait();
        // The other container alone is past the limit.
        churn(*other, 200);
        domain.set_backlog_limit(100);
        const long before = living;
        {
            const auto own = make();
            churn(*own, 5000);
            expect(living < before + 100);
        }
        expect(living == before);
    });
}

void the_backlog_limit_holds_for_all_containers_together()
{
    for_each_kind([](auto make, ksync::srcu& domain) {
        static constexpr long limit = 640;
        domain.set_backlog_limit(limit);
        std::vector<decltype(make())> containers(100);
        std::ranges::generate(containers, make);
        std::jthread writer;
        const stalled_reader reader(domain);
        const auto start = std::chrono::steady_clock::now();
        writer = std::jthread([&] {
            for (unsigned round = 0; round < 10 * limit; ++round)
                pass_through(*containers[round % containers.size()], [] {});
        });
        eventually([] { return living > limit; });
        std::this_thread::sleep_for(30ms);
        const long seen = living;
        expect(seen <= limit + 4 + (std::chrono::steady_clock::now() - start) / 1s * (limit / 64 + 2));
    });
}

void erased_values_go_by_themselves()
{
    for_each_kind([](auto make, ksync::srcu&) {
        const auto container = make();
        for (int round = 0; round < 1000; ++round)
            pass_through(*container, [] {});
        eventually([] { return living == 0; });
    });
}

/// No container gets the 512 updates after which it would tend its values unasked.
void the_writers_of_many_quiet_containers_end_their_own_values()
{
    ksync::srcu domain;
    std::vector<std::unique_ptr<list_of_values>> lists;
    const std::thread::id writer = std::this_thread::get_id();
    const list_of_values* updated = nullptr;
    bool has_ended_one = false;
    const auto update = [&](list_of_values& list) {
        updated = &list;
        pass_through(list, [&, own = &list] {
            if (std::this_thread::get_id() == writer) {
                expect(updated == own);
                has_ended_one = true;
            }
        });
    };
    eventually([&] {
        const std::size_t first = lists.size();
        for (int count = 0; count < 100; ++count)
            lists.push_back(std::make_unique<list_of_values>(domain));
        for (std::size_t round = 0; round < 40'000 && !has_ended_one; ++round)
            update(*lists[first + round % 100]);
        return has_ended_one;
    });
    // What was left to a writer that never comes again goes, too.
    eventually([] { return living == 0; });
}

/// Not a tree, where another thread's update may still hold a copy of the value.
void a_barrier_outlasts_the_values_erased_before_it()
{
    default_map map;
    in_threads(3, [&](unsigned self) {
        for (int round = 0; round < 1000; ++round) {
            std::atomic<bool> is_gone = false;
            churn(map, static_cast<int>(self) * 100);
            put(map, 100 + static_cast<int>(self), value([&] { is_gone = true; }));
            erase(map, 100 + static_cast<int>(self));
            ksync::rcu_barrier();
            expect(is_gone);
        }
    });
}

void a_callback_comes_after_the_values_erased_before_it()
{
    default_map map;
    in_threads(2, [&](unsigned self) {
        for (int round = 0; round < 5000; ++round) {
            auto* const is_gone = new std::atomic<bool>;
            put(map, static_cast<int>(self), value([is_gone] { *is_gone = true; }));
            erase(map, static_cast<int>(self));
            ksync::rcu_retire(is_gone, [](std::atomic<bool>* flag) { expect(*flag), delete flag; });
        }
    });
    ksync::rcu_barrier();
}

void a_child_forgets_the_thread_that_was_destroying_a_value()
{
    auto map = std::make_unique<default_map>();
    std::latch has_begun(1);
    std::latch may_end(1);
    pass_through(*map, [&] { has_begun.count_down(), may_end.wait(); });
    has_begun.wait();
    churn(*map, 100);
    const pid_t child = fork();
    if (child == 0) {
        note_progress();
        map.reset();
        std::_Exit(living == 1 ? 0 : 1);
    }
    expect_success_of(child);
    may_end.count_down();
    map.reset();
}

void a_child_may_begin_at_any_moment()
{
    auto map = std::make_unique<default_map>();
    const std::jthread writer([&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            default_map on_its_stack;
            churn(on_its_stack, 600);
        }
    });
    for (int round = 0; round < 50; ++round) {
        churn(*map, 100);
        const pid_t child = fork();
        if (child == 0) {
            note_progress();
            std::atomic<bool> is_gone = false;
            pass_through(*map, [&] { is_gone = true; });
            round % 2 == 0 ? ksync::rcu_barrier() : map.reset();
            std::_Exit(is_gone ? 0 : 1);
        }
        expect_success_of(child);
    }
}

void a_static_container_takes_its_values_along_at_exit()
{
    expect(std::atexit([] { expect(living == 0); }) == 0);
    static default_map map;
    ksync::rcu_default_domain().lock();
    churn(map, 100);
}

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {
                        CASE(none_outlives_its_container),
                        CASE(a_destructor_waits_for_no_reader),
                        CASE(a_destructor_waits_for_a_value_that_is_going),
                        CASE(a_callback_may_destroy_a_container),
                        CASE(a_value_may_hold_a_container),
                        CASE(a_value_may_hold_its_own_container),
                        CASE(a_value_may_update_its_own_container),
                        CASE(a_value_may_retire_past_the_limit),
                        CASE(a_container_may_outlive_its_domain),
                        CASE(an_update_runs_no_foreign_code),
                        CASE(an_insertion_ends_no_erased_value),
                        CASE(a_blocked_reclaimer_holds_up_no_other_container),
                        CASE(the_backlog_limit_holds_for_all_containers_together),
                        CASE(erased_values_go_by_themselves),
                        CASE(the_writers_of_many_quiet_containers_end_their_own_values),
                        CASE(a_barrier_outlasts_the_values_erased_before_it),
                        CASE(a_callback_comes_after_the_values_erased_before_it),
                        CASE(a_child_forgets_the_thread_that_was_destroying_a_value),
                        CASE(a_child_may_begin_at_any_moment),
                        CASE(a_static_container_takes_its_values_along_at_exit),
                    });
}
