// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <ksync/stm/stm.hpp>

using ksync::stm;

namespace {

constinit stm memory;

template <ksync::detail::WordSized T>
T value_of(const stm::word<T>& word)
{
    T value{};
    memory.atomically([&](stm::transaction& attempt) { value = attempt.read(word).value_or(T{}); });
    return value;
}

} // namespace

KSYNC_SUITE(stm);

Test(stm, a_word_holds_any_small_value)
{
    struct colour {
        char red, green, blue;
    };
    static constinit stm::word<double> real(1.5);
    stm::word<colour> odd(colour{1, 2, 3});
    stm::word<const char*> pointer;
    cr_expect(value_of(real) == 1.5 && value_of(odd).blue == 3 && value_of(pointer) == nullptr);
}

Test(stm, what_does_not_commit_has_no_effect)
{
    stm::word<int> words[100];
    const auto write_all = [&](stm::transaction& attempt) {
        for (stm::word<int>& each : words)
            attempt.write(each, attempt.read(each).value_or(0) + 1);
    };
    for (long successes = 0; successes < 4; ++successes) {
        const scarce_memory limit(successes);
        cr_expect(memory.atomically(write_all) == stm::outcome::no_memory);
    }
    cr_expect(memory.atomically([&](stm::transaction& attempt) { write_all(attempt), attempt.cancel(); }) ==
              stm::outcome::cancelled);
    cr_expect(memory.try_atomically([&](stm::transaction& attempt) { write_all(attempt), attempt.retry(); }) ==
              stm::outcome::timed_out);
    cr_expect_throw(memory.atomically([&](stm::transaction& attempt) { write_all(attempt), throw 1; }), int);
    cr_expect(memory.atomically([&](stm::transaction& attempt) { write_all(attempt), write_all(attempt); }) ==
              stm::outcome::committed);
    cr_expect(value_of(words[0]) == 2 && value_of(words[99]) == 2 && blocks_in_use() == 0);
}

Test(stm, a_doomed_attempt_reads_nothing_and_cannot_cancel)
{
    stm::word<int> first;
    stm::word<int> second;
    int attempts = 0;
    const auto ended = memory.atomically([&](stm::transaction& attempt) {
        const std::optional<int> seen = attempt.read(first);
        if (++attempts == 1) {
            in_threads(1, [&](unsigned) {
                memory.atomically([&](stm::transaction& rival) { rival.write(first, 1), rival.write(second, 1); });
            });
            cr_expect_not(attempt.read(second) || attempt.read(first));
        }
        if (attempt.read(second) != seen)
            attempt.cancel();
    });
    cr_expect(ended == stm::outcome::committed && attempts == 2);
}

Test(stm, a_retry_runs_again_only_for_what_it_has_read)
{
    stm::word<int> watched;
    stm::word<int> other;
    std::atomic<int> attempts = 0;
    sleeper waiter([&] {
        memory.atomically([&](stm::transaction& attempt) {
            ++attempts;
            if (attempt.read(watched) == 0)
                attempt.retry();
        });
    });
    memory.atomically([&](stm::transaction& attempt) { attempt.write(other, 1); });
    expect_sleep_for_good(waiter);
    cr_expect_eq(attempts, 1);
    memory.atomically([&](stm::transaction& attempt) { attempt.write(watched, 1); });
    waiter.join();
}
