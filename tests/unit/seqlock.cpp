// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include <algorithm>
#include <array>
#include <csignal>
#include <ksync/seq/seqcount.hpp>
#include <ksync/seq/seqlatch.hpp>
#include <ksync/seq/seqlock.hpp>

namespace {

template <template <ksync::detail::TriviallyCopyable> class Holder, std::size_t Size>
void expect_whole_copies()
{
    using payload = std::array<unsigned char, Size>;
    Holder<payload> value;
    std::atomic<bool> writing = true;
    std::atomic<unsigned> torn = 0;
    std::atomic<unsigned> started = 0;
    in_threads(3, [&](unsigned index) {
        // Small writes are over sooner than a thread starts.
        ++started;
        while (started < 3)
            std::this_thread::yield();
        for (unsigned round = 1; index == 0 && round <= 20001; ++round)
            value.update([](payload& bytes) { bytes.fill(bytes[0] + 1); });
        if (index == 0)
            writing = false;
        while (writing) {
            const payload seen = value.load();
            torn += std::ranges::count(seen, seen[0]) != Size ? 1 : 0;
        }
    });
    cr_expect_eq(torn, 0, "%zu bytes", Size);
    cr_expect_eq(value.load()[Size - 1], 20001 % 256, "%zu bytes", Size);
}

template <template <ksync::detail::TriviallyCopyable> class Holder>
void expect_whole_copies_of_any_size()
{
    expect_whole_copies<Holder, 1>();
    expect_whole_copies<Holder, 7>();
    expect_whole_copies<Holder, 24>();
    expect_whole_copies<Holder, 4096>();
}

struct point {
    int x = 1;
    int y = 2;
};

struct no_default {
    explicit no_default(int initial) : value(initial) {}
    const int value;
};

constinit ksync::seqlatch<long> latch;
long seen_by_handler;

} // namespace

KSYNC_SUITE(seqlock);

Test(seqlock, copies_are_whole) { expect_whole_copies_of_any_size<ksync::seqlock>(); }
Test(seqlock, latched_copies_are_whole) { expect_whole_copies_of_any_size<ksync::seqlatch>(); }

Test(seqlock, takes_any_trivially_copyable_type)
{
    cr_expect_eq(ksync::seqlock<point>().load().y, 2);
    ksync::seqlock<no_default> held(no_default(5));
    held.update([](no_default old) { return no_default(old.value + 1); });
    cr_expect_eq(held.load().value, 6);
    held.store(no_default(9));
    cr_expect_eq(held.load().value, 9);
}

Test(seqlock, a_throwing_update_changes_nothing)
{
    ksync::seqlock<int> value(3);
    const auto spoil = [](int& number) {
        number = 4;
        throw std::runtime_error("spoilt");
    };
    cr_expect_throw(value.update(spoil), std::runtime_error);
    cr_expect_eq(value.load(), 3);
}

Test(seqlock, an_upgrade_fails_after_a_write)
{
    ksync::seqlock<int> value(1);
    const auto stale = value.read();
    cr_expect(value.try_upgrade(stale, [](int& number) { number += 10; }));
    cr_expect_not(value.try_upgrade(stale, [](int& number) { number = 0; }));
    cr_expect_eq(value.load(), 11);
}

Test(seqlock, the_count_wraps)
{
    ksync::seqcount count(-4ULL);
    for (unsigned round = 0; round < 4; ++round) {
        const auto begun = count.read_begin();
        cr_expect_not(count.read_retry(begun));
        count.write_begin();
        cr_expect(count.read_retry(begun));
        count.write_end();
        cr_expect(count.read_retry(begun));
    }
}

Test(seqlock, a_handler_reads_the_latch_in_mid_write)
{
    static ksync::detail::latch_count count;
    static long copies[2] = {1, 1};
    static_cast<void>(
        std::signal(SIGUSR1, [](int) { count.read([](unsigned which) { seen_by_handler = copies[which]; }); }));
    count.write([](unsigned which) {
        copies[which] = -1;
        cr_assert_eq(std::raise(SIGUSR1), 0);
        cr_expect_eq(seen_by_handler, which == 0 ? 1 : 2);
        copies[which] = 2;
    });
    latch.store(7);
    cr_expect_eq(latch.load(), 7);
}

namespace {

template <typename F>
concept updates_a_number = requires(ksync::seqlock<std::uint16_t>& value, F change)
{
    value.update(change);
};

} // namespace

Test(seqlock, an_update_is_converted_or_refused)
{
    ksync::seqlock<std::uint16_t> value(1);
    value.update([](std::uint16_t old) { return old + 1; });
    value.update([](auto old) { return old + 1; });
    value.update([](const auto& old) { return old + 1; });
    value.update([](auto&& old) { ++old; });
    value.update([](std::uint16_t& old) { return ++old != 0; });
    cr_expect(value.try_upgrade(value.read(), [](const std::uint16_t& old) { return old * 2.0; }));
    cr_expect_eq(value.load(), 12);

    const auto changes_a_copy = [](std::uint16_t old) { static_cast<void>(++old); };
    const auto changes_any_copy = [](auto old) { static_cast<void>(++old); };
    const auto returns_text = [](std::uint16_t) { return "2"; };
    cr_expect_not(updates_a_number<decltype(changes_a_copy)> || updates_a_number<decltype(changes_any_copy)> ||
                  updates_a_number<decltype(returns_text)>);
}
