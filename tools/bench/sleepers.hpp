// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/blocking/condition_variable.hpp>
#include <ksync/blocking/event.hpp>
#include <ksync/blocking/semaphore.hpp>
#include <ksync/rwlock/shared_mutex.hpp>
#include <tools/harness/basics.hpp>

namespace ksync::detail::bench {

/// Threads that sleep for as long as this lives, each on an object of its own. They take turns at the kinds of object.
class sleepers : non_movable {
public:
    explicit sleepers(u32 count) noexcept : all_(count)
    {
        if (!all_)
            return;
        for (; started_ < count && !ksync_host_should_stop(); ++started_) {
            if (!all_[started_].start(way{static_cast<u8>(started_ % way_count)}, ready_))
                break;
        }
        sleep_until([this] { return ready_.load(relaxed) == started_; }, endless);
        // A waiter spins and yields before it parks.
        sleep_ns(count != 0 ? 200 * millisecond : 0);
    }

    ~sleepers()
    {
        for (u32 index = 0; index < started_; ++index)
            all_[index].wake_and_join();
    }

    /// False if the system lacked the memory or the threads.
    explicit operator bool() const noexcept { return all_ && started_ == all_.size(); }

private:
    enum class way : u8 { on_event, on_semaphore, on_condition, on_mutex, on_shared_mutex };
    static constexpr u32 way_count = 5;

    class sleeper {
    public:
        bool start(way how, atomic<u32>& ready) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
        {
            how_ = how;
            ready_ = &ready;
            if (how == way::on_mutex)
                lock_.lock();
            else if (how == way::on_shared_mutex)
                shared_.lock();
            if (handle_.start(*this, "ksync_sleeper"))
                return true;
            wake_and_join();
            return false;
        }

        void run() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
        {
            // The kernel would take an untimed wait for a lock for a hung task.
            constexpr brief_wait a_minute{60000000};
            ready_->fetch_add(1, relaxed);
            if (how_ == way::on_event) {
                is_over_.wait();
            } else if (how_ == way::on_semaphore) {
                permit_.acquire();
            } else if (how_ == way::on_condition) {
                const auto held = hold(lock_);
                changed_.wait(lock_, [this] { return is_over_.try_wait(); });
            } else if (how_ == way::on_mutex) {
                while (!lock_.try_lock_for(a_minute)) {}
                lock_.unlock();
            } else {
                while (!shared_.try_lock_shared_for(a_minute)) {}
                shared_.unlock_shared();
            }
        }

        void wake_and_join() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
        {
            if (how_ != way::on_mutex)
                lock_.lock();
            is_over_.set();
            lock_.unlock();
            permit_.release();
            changed_.notify_one();
            if (how_ == way::on_shared_mutex)
                shared_.unlock();
            handle_.join();
        }

    private:
        way how_{};
        atomic<u32>* ready_ = nullptr;
        event is_over_;
        semaphore permit_{0};
        condition_variable changed_;
        mutex lock_;
        shared_mutex shared_;
        thread handle_;
    };

    heap_array<sleeper> all_;
    u32 started_ = 0;
    atomic<u32> ready_;
};

} // namespace ksync::detail::bench
