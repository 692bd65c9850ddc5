// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the stack, the queues and the buffer do with their items and their memory.
#include "each_primitive.hpp"
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <memory>
#include <tools/harness/container_user.hpp>

using namespace ksync::detail;

namespace {

using boxed = std::unique_ptr<std::shared_ptr<int>>;
/// A push of a `boxed` converts it, which must not happen unless there is room.
using stored = std::unique_ptr<const std::shared_ptr<int>>;

struct unconvertible {
    operator stored() const { throw 1; }
};

template <std::move_constructible F>
void for_each_container(F test)
{
    for_each_primitive<kind::stack>(test);
    for_each_primitive<kind::queue>(test);
    for_each_primitive<kind::buffer>(test);
}

template <Container C, Object T>
bool push_or_keep(C& items, T& item)
{
    if constexpr (BoundedContainer<C>)
        return items.try_push(std::move(item));
    else
        return items.push(std::move(item));
}

/// Its move stops the thread, in the middle of a push or a pop, for as long as the gate is closed.
struct stalling {
    static inline ksync::event gate;
    static inline thread_local bool stalls = false;

    stalling(int number) noexcept : value(number) {}

    stalling(stalling&& other) noexcept
    {
        if (stalls)
            gate.wait();
        value = other.value;
    }

    int value;
};

constinit ksync::treiber_stack<int> constant_stack;
constinit ksync::ms_queue<int> constant_queue;
constinit ksync::spsc_queue<int, 2> constant_ring;
constinit ksync::bounded_buffer<int, 2> constant_buffer;

} // namespace

KSYNC_SUITE(containers);

Test(containers, can_be_constant_initialized)
{
    cr_expect(constant_stack.empty() && constant_stack.push(1) && !constant_stack.empty() &&
              constant_stack.try_pop() == 1);
    cr_expect(constant_queue.push(2) && constant_queue.try_pop() == 2);
    cr_expect(constant_ring.try_push(3) && constant_ring.try_pop() == 3);
    cr_expect(constant_buffer.try_push(4) && constant_buffer.pop() == 4);
}

Test(containers, a_failed_push_keeps_its_item_and_the_rest_is_whole)
{
    for_each_container([]<Object Listed>(const char* name) {
        const auto counted = std::make_shared<int>();
        {
            typename rebound<Listed, stored, 5>::type items;
            unconvertible throws;
            cr_expect_throw(push_or_keep(items, throws), int, "%s", name);
            const scarce_memory limit(2);
            long pushed = 0;
            boxed item;
            while (push_or_keep(items, item = std::make_unique<std::shared_ptr<int>>(counted)))
                ++pushed;
            cr_expect(item && pushed >= 5 && counted.use_count() == pushed + 2, "%s", name);
            cr_expect(**items.try_pop() == counted && push_or_keep(items, item) && !item, "%s", name);
        }
        cr_expect(counted.use_count() == 1 && blocks_in_use() == 0, "%s leaks", name);
    });
}

Test(containers, what_is_reserved_needs_no_more_memory)
{
    const auto test = []<Object T>(T items, bool is_stack) {
        cr_expect(items.reserve(100000));
        const scarce_memory none(0);
        cr_expect_not(items.reserve(SIZE_MAX) || items.reserve(1000000));
        int wrong = 0;
        for (int round = 0; round < 2; ++round) {
            for (int item = 0; item < 100000; ++item)
                wrong += items.push(item) ? 0 : 1;
            for (int item = 0; item < 100000; ++item)
                wrong += items.try_pop() == (is_stack ? 99999 - item : item) ? 0 : 1;
        }
        cr_expect(wrong == 0 && !items.try_pop());
    };
    test(ksync::treiber_stack<int>(), true);
    test(ksync::ms_queue<int>(), false);
}

Test(containers, threads_that_stop_in_mid_call_stop_no_other)
{
    const auto test = []<Object T>(T items) {
        stalling::gate.reset();
        cr_expect(items.push(-1));
        sleeper popper([&] { cr_expect((stalling::stalls = true) && items.try_pop()->value == -1); });
        sleeper pusher([&] { cr_expect((stalling::stalls = true) && items.push(stalling(-2))); });
        int wrong = 0;
        for (int item = 0; item < 1000; ++item)
            wrong += items.push(item) && items.try_pop()->value == item ? 0 : 1;
        cr_expect(wrong == 0 && !popper.is_done() && !pusher.is_done());
        stalling::gate.set();
        pusher.join();
        cr_expect_eq(items.try_pop()->value, -2);
    };
    test(ksync::treiber_stack<stalling>());
    test(ksync::ms_queue<stalling>());
}
