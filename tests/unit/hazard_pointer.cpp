// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <functional>
#include <ksync/lockfree/hazard_pointer.hpp>

namespace {

std::atomic<long> living;

/// Its base is not at its start.
struct node : std::string, ksync::hazard_pointer_obj_base<node> {
    node() { ++living; }

    ~node()
    {
        --living;
        if (successor)
            successor->retire();
    }

    node* successor = nullptr;
};

constexpr long batch = ksync::detail::hazard_domain::batch_size;

} // namespace

KSYNC_SUITE(hazard_pointer);

Test(hazard_pointer, follows_the_standard)
{
    std::atomic<node*> source = new node;
    ksync::hazard_pointer kept;
    ksync::hazard_pointer made = ksync::make_hazard_pointer();
    cr_expect(kept.empty() && !made.empty());
    node* guess = nullptr;
    cr_expect(!made.try_protect(guess, source) && guess == source && made.try_protect(guess, source));
    swap(kept, made);
    source.exchange(nullptr)->retire();
    ksync::hazard_pointer_clean_up();
    cr_expect(made.empty() && living == 1);
    cr_expect_null(kept.protect(source));
    ksync::hazard_pointer_clean_up();
    cr_expect_eq(living, 0);
}

Test(hazard_pointer, runs_the_deleter_that_it_was_given)
{
    struct item : ksync::hazard_pointer_obj_base<item, std::function<void(item*)>> {
    } retired;
    item* deleted = nullptr;
    retired.retire([&](item* which) { deleted = which; });
    ksync::hazard_pointer_clean_up();
    cr_expect_eq(deleted, &retired);
}

Test(hazard_pointer, a_stalled_reader_holds_up_only_what_it_protects)
{
    constexpr long held = 100;
    ksync::atomic<node*> source;
    std::vector<ksync::hazard_pointer> stalled;
    in_threads(1, [&](unsigned) {
        for (long count = 0; count < held; ++count) {
            source.store(new node, ksync::release);
            stalled.emplace_back(ksync::make_hazard_pointer()).protect(source)->retire();
        }
    });
    long most = 0;
    for (long count = 0; count < 100 * batch; ++count) {
        (new node)->retire();
        most = std::max<long>(most, living);
    }
    cr_expect_leq(most, batch + held);
    ksync::hazard_pointer_clean_up();
    cr_expect_eq(living, held);
    stalled.clear();
    ksync::hazard_pointer_clean_up();
    cr_expect_eq(living, 0);
}

Test(hazard_pointer, deleters_that_retire_do_not_recurse)
{
    for (long chain = 0; chain < batch; ++chain) {
        node* first = nullptr;
        for (int length = 0; length < 200; ++length) {
            node* const rest = std::exchange(first, new node);
            first->successor = rest;
        }
        first->retire();
    }
    // That was one scan, which has shortened each chain by one.
    cr_expect_eq(living, 199 * batch);
    ksync::hazard_pointer_clean_up();
    cr_expect_eq(living, 0);
}

Test(hazard_pointer, a_lack_of_memory_is_an_exception)
{
    std::vector<ksync::hazard_pointer> held;
    const scarce_memory none(0);
    const auto make_many = [&] {
        while (held.size() < 100)
            held.push_back(ksync::make_hazard_pointer());
    };
    cr_expect_throw(make_many(), std::bad_alloc);
    held.pop_back();
    cr_expect_not(ksync::make_hazard_pointer().empty());
}
