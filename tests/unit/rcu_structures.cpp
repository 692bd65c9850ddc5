// SPDX-License-Identifier: GPL-2.0-only OR MIT
// rcu_list and rcu_tree, beside the standard's containers.
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <ksync/rcu/rcu_list.hpp>
#include <ksync/rcu/rcu_tree.hpp>
#include <ksync/rcu/srcu.hpp>
#include <list>
#include <map>
#include <memory>
#include <random>
#include <tools/harness/map_user.hpp>

using ksync::update_result;

namespace {

/// Counts itself, and throws from a copy when that is due.
struct fragile {
    static inline std::atomic<long> living;
    static inline long copies_left = -1;

    fragile(int number) : value(number) { ++living; }

    fragile(const fragile& other) : value(other.value)
    {
        if (copies_left-- == 0)
            throw 1;
        ++living;
    }

    ~fragile() { --living; }

    int value;
};

using tree = ksync::rcu_tree<int, fragile>;

bool holds_the_same(const tree& ours, const std::map<int, int>& theirs)
{
    std::vector<std::pair<const int, int>> entries;
    ours.for_each([&](int key, const fragile& value) { entries.emplace_back(key, value.value); });
    return std::ranges::equal(entries, theirs) && ours.size() == theirs.size() &&
           ksync::detail::tree_inspector::is_balanced(ours);
}

/// Makes 3,000 random updates. `disrupt(update, n)` is to make it fail at its step n, and says whether it got through.
template <std::move_constructible F>
void update_despite(F disrupt)
{
    std::minstd_rand random;
    std::map<int, int> theirs;
    long failures = 0;
    {
        tree ours;
        for (int round = 0; round < 3000; ++round) {
            const int key = random() % 200;
            const bool erases = random() % 5 < 2;
            const bool was_there = theirs.contains(key);
            update_result done{};
            const auto update = [&] { return done = erases ? ours.erase(key) : ours.insert_or_assign(key, round); };
            for (long step = 0; !disrupt(update, step); ++step, ++failures)
                cr_assert(holds_the_same(ours, theirs));
            erases ? void(theirs.erase(key)) : void(theirs[key] = round);
            const update_result if_absent = erases ? update_result::unchanged : update_result::inserted;
            cr_assert(done == (!was_there ? if_absent : erases ? update_result::erased : update_result::assigned));
        }
        cr_expect(holds_the_same(ours, theirs));
    }
    ksync::rcu_barrier();
    cr_expect_eq(fragile::living, 0);
    cr_expect_gt(failures, 1000, "the updates were hardly disrupted");
}

} // namespace

KSYNC_SUITE(rcu_tree);

Test(rcu_tree, is_as_it_was_after_any_failed_allocation)
{
    update_despite([](auto update, long step) {
        const scarce_memory limit(step);
        return update() != update_result::no_memory;
    });
}

Test(rcu_tree, is_as_it_was_after_any_copy_that_throws)
{
    update_despite([](auto update, long step) {
        fragile::copies_left = step;
        try {
            static_cast<void>(update());
        } catch (int) {
            return false;
        }
        return true;
    });
}

Test(rcu_tree, takes_an_order_and_a_domain)
{
    ksync::srcu domain;
    ksync::rcu_tree<std::string, int, std::greater<>, ksync::srcu> words(domain);
    for (const char* word : {"b", "c", "a"})
        cr_expect(words.insert(word, 1) == update_result::inserted);
    cr_expect(words.insert("a", 2) == update_result::unchanged && words.find("a") == 1);
    cr_expect(words.contains("c") && !words.contains("bb") && !words.find("d"));
    std::string order;
    words.for_each([&](const std::string& word, int) { order += word; });
    cr_expect(order == "cba");
}

Test(rcu_tree, a_walk_stays_in_order_behind_an_erased_node)
{
    ksync::rcu_tree<int, int> numbers;
    for (const int key : {50, 20, 80, 10, 30, 70, 90, 5})
        cr_expect(numbers.insert(key, 0) == update_result::inserted);
    std::vector<int> met;
    numbers.for_each([&](int key, int) {
        met.push_back(key);
        if (key == 5)
            cr_expect(numbers.erase(50) == update_result::erased && numbers.insert(60, 0) == update_result::inserted);
    });
    cr_expect(std::ranges::is_sorted(met) && met.size() >= 7);
}

KSYNC_SUITE(rcu_list);

Test(rcu_list, agrees_with_the_standard_list)
{
    std::minstd_rand random;
    ksync::rcu_list<int> ours;
    std::list<int> theirs;
    for (int round = 0; round < 3000; ++round) {
        const auto matches = [rest = int(random() % 5)](int each) { return each % 5 == rest; };
        const auto first = std::ranges::find_if(theirs, matches);
        cr_assert(ours.find_if(matches) == (first != theirs.end() ? std::optional(*first) : std::nullopt));
        if (const auto choice = random() % 4; choice == 0) {
            cr_assert(ours.push_front(theirs.emplace_front(round)));
        } else if (choice == 1) {
            cr_assert(ours.push_back(theirs.emplace_back(round)));
        } else if (choice == 2) {
            cr_assert((ours.insert_or_assign(matches, round) == update_result::assigned) == (first != theirs.end()));
            (first != theirs.end() ? *first : theirs.emplace_back()) = round;
        } else {
            cr_assert(ours.erase_if(matches) == theirs.remove_if(matches));
        }
        std::list<int> walked;
        ours.for_each([&](int each) { walked.push_back(each); });
        cr_assert(walked == theirs && ours.empty() == theirs.empty());
    }
}

Test(rcu_list, a_failed_update_loses_nothing)
{
    ksync::rcu_list<std::unique_ptr<int>> list;
    auto element = std::make_unique<int>(7);
    const auto throws = [](const std::unique_ptr<int>&) -> bool { throw 1; };
    {
        const scarce_memory none(0);
        // NOLINTBEGIN(bugprone-use-after-move): a failure moves nothing
        cr_expect_not(list.push_front(std::move(element)) || list.push_back(std::move(element)));
        cr_expect(list.insert_or_assign([](const auto&) { return true; }, std::move(element)) ==
                  update_result::no_memory);
    }
    // The predicate sees it before it is moved.
    cr_expect(list.empty() && list.push_back(nullptr));
    cr_expect(list.insert_or_assign([&](const auto&) { return *element != 7; }, std::move(element)) ==
              update_result::inserted);
    // NOLINTEND(bugprone-use-after-move)
    cr_expect_throw(static_cast<void>(list.insert_or_assign(throws, nullptr)), int);
    // Two nodes, and the bin for those that it will erase.
    cr_expect(blocks_in_use() == 3 && list.push_back(nullptr));
}
