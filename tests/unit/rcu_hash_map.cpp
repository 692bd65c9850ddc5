// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <ksync/blocking/event.hpp>
#include <ksync/rcu/rcu_hash_map.hpp>
#include <ksync/rcu/srcu.hpp>
#include <malloc.h>
#include <map>
#include <memory_resource>
#include <random>
#include <string>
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
        cr_expect_eq(blocks_in_use(), 64, "each shard has one leaf, at shift %u", shift);
        counting_equal::calls = 0;
        for (u64 key = 0; key < 2 * keys; ++key)
            cr_assert_eq(map.contains(key << shift), key < keys);
        cr_expect_lt(counting_equal::calls, keys + keys / 8, "at shift %u", shift);
    }
}

Test(rcu_hash_map, grows_and_shrinks_in_small_steps)
{
    constexpr unsigned keys = 800000;
    instant_domain domain;
    instant_map<int> map(domain);
    for (unsigned key = 0; key < keys; ++key) {
        // A branch and its leaves, and a larger one of those.
        const scarce_memory limit(9 + 1);
        cr_assert(map.insert(key, 0) == update_result::inserted);
    }
    cr_expect_eq(blocks_in_use(), 64 * 9);
    for (unsigned key = 1000; key < keys; ++key)
        cr_assert(map.erase(key) == update_result::erased);
    cr_expect_eq(blocks_in_use(), 64);
    cr_expect(map.size() == 1000 && map.contains(999));
}

Test(rcu_hash_map, an_entry_of_integers_takes_at_most_40_bytes)
{
    const auto allocated = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
    instant_domain domain;
    ksync::rcu_hash_map<u64, u64, ksync::detail::key_hash, std::equal_to<>, instant_domain> map(domain);
    const std::size_t before = allocated();
    for (u64 keys = 1; keys <= 200000; ++keys) {
        cr_assert(map.insert(keys, keys) == update_result::inserted);
        if (keys % 10000 != 0)
            continue;
        if (allocated() == before)
            cr_skip_test("the allocator is not glibc's");
        cr_assert_leq(allocated() - before, 40 * keys, "with %lu keys", keys);
    }
}

Test(rcu_hash_map, strings_that_differ_in_a_byte_or_in_length_have_different_hashes)
{
    std::vector<u64> hashes;
    for (std::size_t length = 0; length <= 50; ++length) {
        for (const char filler : {'\0', 'a'}) {
            std::string text(length, filler);
            for (std::size_t place = 0; place < length; text[place++] = filler) {
                for (text[place] = '0'; text[place] <= '9'; ++text[place])
                    hashes.push_back(ksync::detail::key_hash()(text));
            }
        }
        hashes.push_back(ksync::detail::key_hash()(std::string(length, '\0')));
    }
    std::ranges::sort(hashes);
    // A text of one character has no filler.
    cr_expect_eq(hashes.end() - std::unique(hashes.begin(), hashes.end()), 10);
}

Test(rcu_hash_map, a_slot_that_is_reused_for_ever_seldom_costs_a_copy)
{
    instant_domain domain;
    instant_map<unsigned> map(domain);
    for (unsigned key = 1; key < 20000; ++key)
        cr_assert(map.insert(key, key) == update_result::inserted);
    unsigned copies = 0;
    for (unsigned round = 0; round < 50000; ++round) {
        if (const scarce_memory none(0); map.insert(0, round) == update_result::no_memory)
            ++copies;
        cr_assert(map.insert(0, round) != update_result::no_memory && map.find(0) == round);
        cr_assert(map.erase(0) == update_result::erased);
    }
    cr_expect(copies >= 1 && copies <= 10, "%u copies", copies);
}

Test(rcu_hash_map, leaves_that_erasures_use_up_count_in_the_backlog)
{
    ksync::srcu domain;
    ksync::rcu_hash_map<int, int, std::hash<int>, std::equal_to<>, ksync::srcu> map(domain);
    const ksync::rcu_read_guard reading(domain);
    for (int round = 0; round < 100; ++round)
        cr_assert(map.insert(1, 1) == update_result::inserted && map.erase(1) == update_result::erased);
    cr_expect_geq(domain.backlog(), 100);
}

Test(rcu_hash_map, moves_a_value_only_if_it_goes_in)
{
    ksync::rcu_hash_map<std::string, std::unique_ptr<int>> map;
    const auto value_of = [&](std::string_view key) {
        int found = 0;
        map.visit(key, [&](const auto& value) { found = *value; });
        return found;
    };
    auto one = std::make_unique<int>(1);
    for (long successes = 0; one; ++successes) {
        const scarce_memory limit(successes);
        const update_result done = map.insert("a", std::move(one));
        cr_assert(done == (one ? update_result::no_memory : update_result::inserted));
    }
    auto two = std::make_unique<int>(2);
    cr_expect(map.insert("a", std::move(two)) == update_result::unchanged && two);
    cr_expect(map.try_emplace("a", std::move(two)) == update_result::unchanged && two && value_of("a") == 1);
    if (const scarce_memory none(0); true)
        cr_expect(map.insert_or_assign("a", std::move(two)) == update_result::no_memory && two);
    cr_expect(map.insert_or_assign("a", std::move(two)) == update_result::assigned && value_of("a") == 2);
    cr_expect(map.update("a", [](const auto& old) { return std::make_unique<int>(*old + 1); }) ==
              update_result::assigned);
    cr_expect_eq(value_of("a"), 3);
}

Test(rcu_hash_map, emplaces_a_value_that_cannot_move)
{
    ksync::rcu_hash_map<int, std::atomic<long>> map;
    cr_expect(map.try_emplace(1, 5) == update_result::inserted && map.try_emplace(1) == update_result::unchanged);
    cr_expect(map.try_emplace(2) == update_result::inserted);
    map.for_each([](int key, const std::atomic<long>& value) { cr_expect_eq(value, key == 1 ? 5 : 0); });
}

Test(rcu_hash_map, an_update_changes_a_copy_and_one_that_throws_changes_nothing)
{
    ksync::rcu_hash_map<int, std::vector<int>> map;
    const auto append = [](auto& numbers) { numbers.push_back(2); };
    cr_expect(map.update(1, append) == update_result::unchanged);
    cr_expect(map.insert_or_update(1, {1}, append) == update_result::inserted);
    map.visit(1, [&](const auto& held) {
        cr_expect(map.insert_or_update(1, {}, append) == update_result::assigned && held.size() == 1);
    });
    cr_expect_throw(static_cast<void>(map.update(1, [](auto& numbers) { numbers.clear(), throw 1; })), int);
    if (const scarce_memory none(0); true)
        cr_expect(map.update(1, append) == update_result::no_memory);
    cr_expect(map.find(1) == (std::vector{1, 2}));
    // It would change only its own parameter.
    static_assert(!ksync::detail::ValueUpdater<void (*)(int), int>);
}

Test(rcu_hash_map, no_update_is_lost)
{
    constexpr int rounds = 20000;
    ksync::rcu_hash_map<int, long> words;
    ksync::rcu_hash_map<std::string, long> named;
    ksync::rcu_hash_map<int, counted> objects;
    in_threads(4, [&](unsigned) {
        for (int round = 0; round < rounds; ++round) {
            static_cast<void>(words.insert_or_update(0, 1, [](long& count) { ++count; }));
            static_cast<void>(named.insert_or_update("a", 1, [](long count) { return count + 1; }));
            static_cast<void>(objects.insert_or_update(0, 1, [](counted& count) { ++count.value; }));
        }
    });
    cr_expect(words.find(0) == 4 * rounds && named.find("a") == 4 * rounds && objects.find(0)->value == 4 * rounds);
}

Test(rcu_hash_map, finds_a_string_without_building_one)
{
    static bool may_allocate = true;
    struct guarded_allocator : std::pmr::memory_resource {
        void* do_allocate(std::size_t size, std::size_t) override
        {
            cr_assert(may_allocate);
            return std::malloc(size);
        }
        void do_deallocate(void* room, std::size_t, std::size_t) override { std::free(room); }
        bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
    } guarded;
    std::pmr::set_default_resource(&guarded);
    ksync::rcu_hash_map<std::pmr::string, int> map;
    const char* const key = "longer than a string's own buffer";
    const std::string_view view = key;
    cr_assert(map.insert(key, 1) == update_result::inserted);
    may_allocate = false;
    cr_expect(map.find(view) == 1 && map.contains(key) && map.contains(std::string(key)));
    cr_expect(!map.contains(view.substr(1)) && !map.contains(""));
    cr_expect(map.update(view, [](int& value) { ++value; }) == update_result::assigned);
    cr_expect(map.erase_if(view, [](int value) { return value == 1; }) == update_result::unchanged);
    cr_expect(map.erase(view) == update_result::erased && map.size() == 0);
}

Test(rcu_hash_map, erase_if_asks_once_about_each_key_while_tables_merge)
{
    constexpr unsigned keys = 200;
    instant_domain domain;
    instant_map<counted, ksync::detail::cramped_hash> map(domain);
    for (unsigned key = 0; key < keys; ++key)
        cr_assert(map.insert(key, key) == update_result::inserted);
    std::vector<int> asked(keys);
    cr_expect_throw(map.erase_if([](unsigned, const counted&) -> bool { throw 1; }), int);
    if (const scarce_memory few(20); true)
        cr_expect_eq(map.erase_if([&](unsigned key, const counted&) { return ++asked[key], key % 25 != 0; }), keys - 8);
    cr_expect(std::ranges::count(asked, 1) == keys && map.size() == 8 && counted::living == 8 && map.contains(25));
    if (const scarce_memory none(0); true)
        map.clear();
    cr_expect(map.size() == 0 && counted::living == 0 && blocks_in_use() == 0);
}

Test(rcu_hash_map, keeps_the_room_that_was_reserved)
{
    constexpr unsigned keys = 100000;
    instant_domain domain;
    instant_map<unsigned> map(domain);
    cr_assert(map.insert(keys, 1) == update_result::inserted);
    if (const scarce_memory few(10); true)
        cr_expect(!map.reserve(keys) && blocks_in_use() == 1, "a failure gives back what it got");
    cr_expect(!map.reserve(SIZE_MAX) && map.reserve(keys) && map.find(keys) == 1);
    for (int round = 0; round < 2; ++round) {
        const scarce_memory none(0);
        for (unsigned key = 0; key < keys; ++key)
            cr_assert(map.insert(key, key) == update_result::inserted);
        map.clear();
    }
    cr_expect(map.size() == 0 && map.reserve(0) && blocks_in_use() == 0);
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
