// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A pool's shutdown. Idle workers sleep on a condition variable, and shut_down() spares itself the lock when nobody
// does. The job must have run, and each worker must end.
//
// A worker counts itself and then reads the flag, while shut_down() sets the flag and then reads the count. Weaken any
// of those four from seq_cst, and each can miss the other: the worker sleeps for ever.
#include <atomic>
#include <cassert>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

class pool {
public:
    explicit pool(int size)
    {
        for (int count = 0; count < size; ++count)
            workers_.emplace_back([this] { work(); });
    }

    void submit(int* job)
    {
        const std::lock_guard held(lock_);
        jobs_.push_back(job);
        changed_.notify_one();
    }

    void shut_down()
    {
        is_stopping_.store(true, std::memory_order_seq_cst);
        if (idle_.load(std::memory_order_seq_cst) != 0) {
            const std::lock_guard held(lock_);
            changed_.notify_all();
        }
        for (std::thread& worker : workers_)
            worker.join();
    }

private:
    void work()
    {
        while (int* const job = next_job())
            ++*job;
    }

    int* next_job()
    {
        std::unique_lock held(lock_);
        if (jobs_.empty()) {
            idle_.fetch_add(1, std::memory_order_seq_cst);
            changed_.wait(held, [this] { return !jobs_.empty() || is_stopping_.load(std::memory_order_seq_cst); });
            idle_.fetch_sub(1, std::memory_order_relaxed);
        }
        if (jobs_.empty())
            return nullptr;
        int* const job = jobs_.back();
        jobs_.pop_back();
        return job;
    }

    std::mutex lock_;
    std::condition_variable changed_;
    std::vector<int*> jobs_;
    std::atomic<int> idle_ = 0;
    std::atomic<bool> is_stopping_ = false;
    std::vector<std::thread> workers_;
};

int main()
{
    int runs = 0;
    pool workers(2);
    workers.submit(&runs);
    workers.shut_down();
    assert(runs == 1);
}
