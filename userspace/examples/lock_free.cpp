// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Items pass through a ring, a queue and a stack, and a hazard pointer guards a setting that changes.
#include <atomic>
#include <cstdio>
#include <ksync/ksync.hpp>
#include <string>
#include <thread>

struct setting : ksync::hazard_pointer_obj_base<setting> {
    std::string prefix = "item ";
};

int main()
{
    std::atomic<setting*> current = new setting;
    ksync::spsc_queue<int, 8> ring;
    ksync::ms_queue<std::string> queue;
    ksync::treiber_stack<std::string> stack;

    std::thread producer([&] {
        for (int number = 1; number <= 1000; ++number) {
            ksync::spin_until([&] { return ring.try_push(number); });
            current.exchange(new setting)->retire();
        }
    });
    ksync::hazard_pointer hazard = ksync::make_hazard_pointer();
    for (int count = 0; count < 1000; ++count) {
        std::optional<int> number;
        ksync::spin_until([&] { return number = ring.try_pop(); });
        if (!queue.push(hazard.protect(current)->prefix + std::to_string(*number)))
            return 1; // out of memory
    }
    producer.join();
    current.exchange(nullptr)->retire();

    while (std::optional<std::string> item = queue.try_pop()) {
        if (!stack.push(std::move(*item)))
            return 1;
    }
    const std::string last = *stack.try_pop();
    std::puts(last.c_str());
    return last == "item 1000" ? 0 : 1;
}
