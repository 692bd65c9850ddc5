// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What mpmc_queue has beyond the other containers: batches, and ends that do not wait for each other.
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <array>
#include <deque>
#include <ksync/blocking/event.hpp>
#include <ksync/lockfree/mpmc_queue.hpp>
#include <memory>
#include <random>

namespace {

/// Its move stops the thread, in the middle of a push or a pop, for as long as the gate is closed.
struct gated {
    static inline ksync::event gate;
    static inline thread_local bool stalls = false;

    gated(int number) noexcept : value(number) {}

    gated(gated&& other) noexcept : value(other.value)
    {
        if (stalls)
            gate.wait();
    }

    int value;
};

constinit ksync::mpmc_queue<int, 1> constant_queue;

} // namespace

KSYNC_SUITE(mpmc_queue);

Test(mpmc_queue, works_with_room_for_one)
{
    for (int item = 0; item < 3; ++item) {
        cr_expect(constant_queue.try_push(item) && !constant_queue.try_push(-1));
        cr_expect(constant_queue.try_pop() == item && !constant_queue.try_pop());
    }
}

Test(mpmc_queue, batches_move_what_fits_and_allocate_nothing)
{
    const scarce_memory none(0);
    std::minstd_rand random;
    ksync::mpmc_queue<std::unique_ptr<int>, 5> ours;
    std::deque<int> theirs;
    for (int round = 0; round < 2000; ++round) {
        std::vector<std::unique_ptr<int>> batch(random() % 8);
        if (random() % 2 == 0) {
            for (auto& item : batch)
                item = std::make_unique<int>(random());
            const std::size_t fitting = std::min(batch.size(), ours.capacity() - theirs.size());
            for (std::size_t index = 0; index < fitting; ++index)
                theirs.push_back(*batch[index]);
            cr_assert_eq(ours.try_push_batch(batch), fitting);
            for (std::size_t index = 0; index < batch.size(); ++index)
                cr_assert_eq(batch[index] == nullptr, index < fitting);
        } else {
            const std::size_t popped = ours.try_pop_batch(batch);
            cr_assert_eq(popped, std::min(batch.size(), theirs.size()));
            for (std::size_t index = 0; index < popped; ++index, theirs.pop_front())
                cr_assert_eq(*batch[index], theirs.front());
        }
    }
}

Test(mpmc_queue, no_push_comes_into_a_batch)
{
    constexpr unsigned threads = 4, batches = 2000, each = 3;
    const auto queue = std::make_unique<ksync::mpmc_queue<unsigned, threads * batches * each>>();
    in_threads(threads, [&](unsigned self) {
        for (unsigned batch = 0; batch < batches; ++batch) {
            std::array<unsigned, each> items{};
            items.fill(batch * threads + self);
            cr_assert_eq(queue->try_push_batch(items), each);
        }
    });
    unsigned popped = 0;
    for (std::array<unsigned, each> items{}; queue->try_pop_batch(items) == each; ++popped)
        cr_assert(items[0] == items[1] && items[1] == items[2]);
    cr_expect_eq(popped, threads * batches);
}

Test(mpmc_queue, a_stalled_producer_holds_up_no_consumer)
{
    ksync::mpmc_queue<gated, 2> queue;
    cr_assert(queue.try_push(1));
    sleeper producer([&] {
        gated::stalls = true;
        cr_assert(queue.try_push(gated(2)));
    });
    cr_expect(queue.try_pop()->value == 1 && !queue.try_pop());
    gated::gate.set();
    producer.join();
    cr_expect_eq(queue.try_pop()->value, 2);
}

Test(mpmc_queue, a_stalled_consumer_holds_up_no_producer)
{
    ksync::mpmc_queue<gated, 2> queue;
    cr_assert(queue.try_push(1));
    sleeper consumer([&] {
        gated::stalls = true;
        cr_assert(queue.try_pop()->value == 1);
    });
    cr_expect(queue.try_push(2) && !queue.try_push(3));
    gated::gate.set();
    consumer.join();
    cr_expect(queue.try_push(3) && queue.try_pop()->value == 2);
}
