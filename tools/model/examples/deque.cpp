// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Chase and Lev's work-stealing deque, with the orderings of Lê, Pop, Cohen and Zappa Nardelli (PPoPP 2013).
// Its owner pushes and pops at the bottom, while thieves take from the top. Each task must run exactly once.
//
// Make either fence acq_rel, and the owner and a thief can both take one task.
#include <atomic>
#include <cassert>
#include <thread>

struct task {
    int runs = 0;
};

class deque {
public:
    void push(task* added)
    {
        const long bottom = bottom_.load(std::memory_order_relaxed);
        assert(bottom - top_.load(std::memory_order_acquire) < capacity);
        slots_[bottom % capacity].store(added, std::memory_order_relaxed);
        bottom_.store(bottom + 1, std::memory_order_release); // pairs with steal()
    }

    task* pop()
    {
        const long bottom = bottom_.load(std::memory_order_relaxed) - 1;
        // In C++20 a relaxed store would end push()'s release sequence, so both of these stores release.
        bottom_.store(bottom, std::memory_order_release);
        std::atomic_thread_fence(std::memory_order_seq_cst); // a thief sees our claim, or we see its theft
        long top = top_.load(std::memory_order_relaxed);
        task* taken = top <= bottom ? slots_[bottom % capacity].load(std::memory_order_relaxed) : nullptr;
        if (top < bottom)
            return taken;
        if (top == bottom && !top_.compare_exchange_strong(top, top + 1))
            taken = nullptr; // a thief has won the last one
        bottom_.store(bottom + 1, std::memory_order_release);
        return taken;
    }

    task* steal()
    {
        long top = top_.load(std::memory_order_acquire);
        std::atomic_thread_fence(std::memory_order_seq_cst); // pairs with pop()'s
        if (top >= bottom_.load(std::memory_order_acquire))
            return nullptr;
        task* const taken = slots_[top % capacity].load(std::memory_order_relaxed);
        return top_.compare_exchange_strong(top, top + 1) ? taken : nullptr;
    }

private:
    static constexpr long capacity = 4;

    std::atomic<long> top_ = 0;
    std::atomic<long> bottom_ = 0;
    std::atomic<task*> slots_[capacity]{};
};

static bool run(task* taken)
{
    if (taken)
        ++taken->runs;
    return taken != nullptr;
}

int main()
{
    deque work;
    task tasks[3];
    std::thread first_thief([&] { run(work.steal()); });
    std::thread second_thief([&] { run(work.steal()); });
    for (task& each : tasks)
        work.push(&each);
    while (run(work.pop())) {}
    first_thief.join();
    second_thief.join();
    for (const task& each : tasks)
        assert(each.runs == 1);
}
