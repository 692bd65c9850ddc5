// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <ksync/blocking/event.hpp>
#include <ksync/rcu/rcu_hash_map.hpp>
#include <ksync/rcu/srcu.hpp>
#include <map>
#include <random>
#include <tools/harness/map_user.hpp>

using ksync::update_result;
using ksync::detail::u64;

namespace {

/// Counts itself, and throws from a copy when that is due.
struct counted {
    static inline std::atomic<long> living;
    static inline bool copies_throw = false;

    counted(int number) : value(number) { ++living; }

    counted(const counted& other) : value(other.value)
    {
        if (copies_throw)
            throw 1;
        ++living;
    }

    ~counted() { --living; }

    int value;
};

/// Reclaims at once, so one thread's count of blocks is exact. For tests whose reads and updates never overlap.
struct instant_domain : ksync::rcu_memb {

    static void retire(ksync::rcu_head* head, ksync::rcu_callback reclaim) noexcept { reclaim(head); }
};

struct counting_equal {
    static inline long calls = 0;

    bool operator()(u64 left, u64 right) const { return ++calls, left == right; }
};

struct constant_hash {
    int operator()(unsigned) const { return 7; }
};

template <std::copy_constructible Value, std::default_initializable Hash = ksync::detail::key_hash>
using instant_map = ksync::rcu_hash_map<unsigned, Value, Hash, std::equal_to<>, instant_domain>;

template <ksync::detail::Object Map>
bool holds_the_same(const Map& ours, const std::map<unsigned, int>& theirs)
{
    std::multimap<unsigned, int> walked;
    ours.for_each([&](unsigned key, const counted& value) { walked.emplace(key, value.value); });
    return std::ranges::equal(walked, theirs) && ours.size() == theirs.size() &&
           std::ranges::all_of(theirs, [&](const auto& each) { return ours.contains(each.first); });
}

/// Fills and drains a map twice. Each insertion first fails at each of its allocations, and many erasures find no
/// memory.
template <std::default_initializable Hash>
void update_with_scarce_memory(unsigned keys, unsigned checked_one_in)
{
    std::minstd_rand random;
    std::map<unsigned, int> theirs;
    instant_domain domain;
    instant_map<counted, Hash> ours(domain);
    for (unsigned round = 0; round < 12 * keys; ++round) {
        const unsigned key = random() % keys;
        const bool was_there = theirs.contains(key);
        if ((round / (3 * keys) % 2 == 0) == (random() % 16 == 0)) {
            const scarce_memory limit(random() % 3);
            cr_assert(ours.erase(key) == (theirs.erase(key) ? update_result::erased : update_result::unchanged));
            continue;
        }
        update_result done = update_result::no_memory;
        for (long step = 0; done == update_result::no_memory; ++step) {
            cr_assert(ours.size() == theirs.size() && ours.contains(key) == was_there);
            cr_assert((step < 3 && round % checked_one_in != 0) || holds_the_same(ours, theirs));
            const scarce_memory limit(step);
            done = ours.insert_or_assign(key, round);
            cr_assert(step > 0 || done == update_result::no_memory, "an entry needs memory");
        }
        cr_assert(done == (was_there ? update_result::assigned : update_result::inserted));
        theirs[key] = round;
    }
    cr_expect(holds_the_same(ours, theirs));
    for (const auto& [key, value] : theirs)
        cr_assert(ours.erase(key) == update_result::erased);
    cr_expect(blocks_in_use() == 0 && counted::living == 0);
}

/// Its copy stops the thread for as long as the gate is closed.
struct slow_to_copy {
    static inline ksync::event gate;

    slow_to_copy(bool is_slow) : stalls(is_slow) {}

    slow_to_copy(const slow_to_copy& other) : stalls(false)
    {
        if (other.stalls)
            gate.wait();
    }

    bool stalls;
};

constinit ksync::rcu_hash_map<int, int> constant_map;

} // namespace

KSYNC_SUITE(rcu_hash_map);

Test(rcu_hash_map, survives_any_failed_allocation) { update_with_scarce_memory<ksync::detail::cramped_hash>(200, 1); }

Test(rcu_hash_map, survives_a_hash_that_is_constant) { update_with_scarce_memory<constant_hash>(900, 1000); }

Test(rcu_hash_map, is_as_it_was_after_a_copy_that_throws)
{
    instant_domain domain;
    {
        instant_map<counted> map(domain);
        cr_assert(map.insert(1, 10) == update_result::inserted);
        counted::copies_throw = true;
        cr_expect_throw(static_cast<void>(map.insert_or_assign(1, 11)), int);
        cr_expect_throw(static_cast<void>(map.insert(2, 20)), int);
        cr_expect(holds_the_same(map, {{1, 10}}));
    }
    cr_expect(blocks_in_use() == 0 && counted::living == 0);
}

Test(rcu_hash_map, an_equality_that_throws_leaves_no_lock_held)
{
    static bool throws = true;
    const auto equal = [](int left, int right) { return throws ? throw 1 : left == right; };
    ksync::rcu_hash_map<int, counted, std::hash<int>, decltype(equal)> map;
    cr_assert(map.insert(1, 10) == update_result::inserted);
    cr_expect_throw(static_cast<void>(map.insert_or_assign(1, 11)), int);
    cr_expect_throw(static_cast<void>(map.erase(1)), int);
    throws = false;
    cr_expect(counted::living == 1 && map.erase(1) == update_result::erased);
}

Test(rcu_hash_map, takes_strings_and_a_domain)
{
    ksync::srcu domain;
    ksync::rcu_hash_map<std::string, int, std::hash<std::string>, std::equal_to<>, ksync::srcu> words(domain);
    cr_expect(words.insert("a", 1) == update_result::inserted && words.insert("a", 2) == update_result::unchanged);
    cr_expect(words.find("a") == 1 && !words.find("b") && words.erase("b") == update_result::unchanged);
    ksync::rcu_hash_map<std::string, int> by_default;
    cr_expect(by_default.insert("a", 1) == update_result::inserted && by_default.contains("a"));
    cr_expect(constant_map.insert(-1, 1) == update_result::inserted && constant_map.find(-1) == 1);
}

Test(rcu_hash_map, assigns_a_word_in_place_and_a_reader_keeps_its_copy)
{
    ksync::rcu_hash_map<int, double> map;
    cr_assert(map.insert(1, 0.5) == update_result::inserted);
    const scarce_memory none(0);
    map.visit(1,
              [&](auto& held) { cr_expect(map.insert_or_assign(1, 1.5) == update_result::assigned && held == 0.5); });
    cr_expect(map.insert(1, 2.5) == update_result::unchanged && map.insert(2, 2.5) == update_result::no_memory);
    cr_expect(map.find(1) == 1.5 && map.size() == 1);
}

Test(rcu_hash_map, does_not_degrade_on_multiples_of_a_power_of_two)
{
    constexpr u64 keys = 4096;
    instant_domain domain;
    for (unsigned shift = 0; shift <= 51; ++shift) {
        ksync::rcu_hash_map<u64, int, ksync::detail::key_hash, counting_equal, instant_domain> map(domain);
        for (u64 key = 0; key < keys; ++key)
            cr_assert(map.insert(key << shift, 0) == update_result::inserted);
        cr_expect_eq(blocks_in_use(), keys + 64, "each shard has one leaf, at shift %u", shift);
        counting_equal::calls = 0;
        for (u64 key = 0; key < 2 * keys; ++key)
            cr_assert_eq(map.contains(key << shift), key < keys);
        cr_expect_lt(counting_equal::calls, keys + keys / 8, "at shift %u", shift);
    }
}

Test(rcu_hash_map, grows_and_shrinks_in_small_steps)
{
    constexpr unsigned keys = 200000;
    instant_domain domain;
    instant_map<int> map(domain);
    for (unsigned key = 0; key < keys; ++key) {
        // The entry, a branch and its leaves, and a larger one of those.
        const scarce_memory limit(1 + 17 + 1);
        cr_assert(map.insert(key, 0) == update_result::inserted);
    }
    cr_expect_eq(blocks_in_use(), keys + 64 * 17);
    for (unsigned key = 1000; key < keys; ++key)
        cr_assert(map.erase(key) == update_result::erased);
    cr_expect_eq(blocks_in_use(), 1000 + 64);
    cr_expect(map.size() == 1000 && map.contains(999));
}

Test(rcu_hash_map, a_walk_may_erase_all_that_it_meets)
{
    constexpr unsigned keys = 60000;
    ksync::rcu_hash_map<unsigned, counted> map;
    for (unsigned key = 0; key < keys; ++key)
        cr_assert(map.insert(key, key) == update_result::inserted);
    map.for_each([&](const unsigned& key, const counted& value) {
        cr_assert(map.erase(key) == update_result::erased && value.value == int(key));
    });
    ksync::rcu_barrier();
    cr_expect(map.size() == 0 && counted::living == 0);
}

Test(rcu_hash_map, readers_miss_nothing_while_it_resizes)
{
    constexpr unsigned lasting = 500, keys = 80000;
    ksync::rcu_hash_map<unsigned, unsigned> map;
    for (unsigned key = 0; key < lasting; ++key)
        cr_assert(map.insert(key, key) == update_result::inserted);
    std::atomic<int> writers = 2;
    in_threads(3, [&](unsigned self) {
        if (self < 2) {
            for (unsigned key = lasting + self; key < keys; key += 2)
                cr_assert(map.insert(key, key) == update_result::inserted);
            for (unsigned key = lasting + self; key < keys; key += 2)
                cr_assert(map.erase(key) == update_result::erased);
            --writers;
        }
        do {
            unsigned met = 0;
            map.for_each([&](unsigned key, unsigned) { met += key < lasting && map.find(key) == key; });
            cr_assert_eq(met, lasting);
        } while (writers > 0);
    });
    cr_expect_eq(map.size(), lasting);
}

Test(rcu_hash_map, a_slow_copy_holds_up_no_other_writer)
{
    ksync::rcu_hash_map<int, slow_to_copy> map;
    sleeper slow([&] { cr_assert(map.insert(0, true) == update_result::unchanged); });
    for (int key = 0; key < 1000; ++key)
        cr_assert(map.insert(key, false) == update_result::inserted);
    slow_to_copy::gate.set();
    slow.join();
}
