// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A reference count. Three threads use an object, and the last to let go deletes it.
//
// Make the decrement or the fence relaxed, and the deletion races with another thread's use.
#include <atomic>
#include <cassert>
#include <thread>

struct document {
    std::atomic<int> references = 1;
    int pages = 12;
};

/// The caller has a reference already, so this needs no ordering.
static document* retain(document* held)
{
    held->references.fetch_add(1, std::memory_order_relaxed);
    return held;
}

static void read_and_release(document* held)
{
    assert(held->pages == 12);
    if (held->references.fetch_sub(1, std::memory_order_release) == 1) {
        std::atomic_thread_fence(std::memory_order_acquire); // pairs with the other decrements
        delete held;
    }
}

int main()
{
    auto* const shared = new document;
    const std::jthread first(read_and_release, retain(shared));
    const std::jthread second(read_and_release, retain(shared));
    read_and_release(shared);
}
