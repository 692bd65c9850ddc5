// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The semaphores, the condition variable, a buffer and the map of glibc and libstdc++.
#include "peers.hpp"
#include <condition_variable>
#include <linux/futex.h>
#include <map>
#include <semaphore.h>
#include <semaphore>
#include <shared_mutex>
#include <sys/syscall.h>
#include <thread>
#include <tools/bench/suites.hpp>
#include <unistd.h>

namespace ksync::detail::bench {
namespace {

/// libstdc++ 12's semaphore can sleep while a permit is available, and at a window's end no release follows. So a
/// helper thread wakes its sleepers now and then, which leaves the measured code unchanged.
class standard_semaphore : public std::counting_semaphore<> {
public:
    explicit standard_semaphore(std::ptrdiff_t permits) : std::counting_semaphore<>(permits) {}

private:
    void wake_now_and_then(const std::stop_token& stop)
    {
        std::mutex unshared;
        std::unique_lock held(unshared);
        for (std::condition_variable_any nap;
             !nap.wait_for(held, stop, std::chrono::milliseconds(100), [&] { return stop.stop_requested(); });)
            syscall(SYS_futex, static_cast<std::counting_semaphore<>*>(this), FUTEX_WAKE, __INT_MAX__);
    }

    std::jthread waker_{[this](const std::stop_token& stop) { wake_now_and_then(stop); }};
};

class posix_semaphore : non_movable {
public:
    explicit posix_semaphore(unsigned permits) noexcept { sem_init(&semaphore_, 0, permits); }
    ~posix_semaphore() { sem_destroy(&semaphore_); }

    void acquire() noexcept
    {
        while (sem_wait(&semaphore_) != 0) {}
    }

    void release(u32 permits = 1) noexcept
    {
        for (; permits > 0; --permits)
            sem_post(&semaphore_);
    }

private:
    sem_t semaphore_{};
};

struct standard_condition : std::condition_variable {
    using lock_type = std::mutex;

    void wait(std::mutex& held)
    {
        std::unique_lock borrowed(held, std::adopt_lock);
        std::condition_variable::wait(borrowed); // NOLINT(bugprone-spuriously-wake-up-functions): the caller loops
        borrowed.release();
    }

    void wait_for(std::mutex& held, brief_wait timeout)
    {
        std::unique_lock borrowed(held, std::adopt_lock);
        // NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions): as above
        std::condition_variable::wait_for(borrowed, std::chrono::microseconds(timeout.count()));
        borrowed.release();
    }
};

/// The bounded buffer that a program would build from the standard library.
template <std::default_initializable T, std::size_t Capacity>
class standard_buffer {
public:
    static constexpr std::size_t capacity() noexcept { return Capacity; }

    void push(T item) { push_if(true, item); }
    bool try_push(T item) { return push_if(false, item); }
    T pop() { return *pop_if(true); }
    std::optional<T> try_pop() { return pop_if(false); }

private:
    bool push_if(bool waits, T item)
    {
        std::unique_lock held(lock_);
        has_room_.wait(held, [&] { return size_ != Capacity || !waits; });
        if (size_ == Capacity)
            return false;
        items_[(first_ + size_++) % Capacity] = item;
        held.unlock();
        has_item_.notify_one();
        return true;
    }

    std::optional<T> pop_if(bool waits)
    {
        std::unique_lock held(lock_);
        has_item_.wait(held, [&] { return size_ != 0 || !waits; });
        if (size_ == 0)
            return std::nullopt;
        const T item = items_[std::exchange(first_, (first_ + 1) % Capacity)];
        --size_;
        held.unlock();
        has_room_.notify_one();
        return item;
    }

    std::mutex lock_;
    std::condition_variable has_room_;
    std::condition_variable has_item_;
    std::size_t first_ = 0;
    std::size_t size_ = 0;
    T items_[Capacity]{};
};

class locked_map {
public:
    update_result put(u32 key, u64 value)
    {
        const std::lock_guard held(lock_);
        return entries_.insert_or_assign(key, value).second ? update_result::inserted : update_result::assigned;
    }

    template <std::invocable<u64> Use>
    void visit(u32 key, Use use)
    {
        const std::shared_lock held(lock_);
        if (const auto found = entries_.find(key); found != entries_.end())
            use(found->second);
    }

private:
    std::shared_mutex lock_;
    alignas(apart) std::map<u32, u64> entries_;
};

const peer_registration system_structures_peers{
    peer<standard_semaphore, kind::semaphore, may_sleep>("std_semaphore", "libstdc++'s std::counting_semaphore"),
    peer<posix_semaphore, kind::semaphore, may_sleep>("glibc_semaphore", "sem_t"),
    peer<standard_condition, kind::condition, may_sleep>("std_condition_variable", "with std::mutex; they are glibc's"),
    peer<standard_buffer<u64, 1>, kind::buffer, may_sleep | fifo>("std_buffer",
                                                                  "a std::mutex and two condition variables"),
    peer<locked_map, kind::tree>("std_map", "std::map under std::shared_mutex"),
};

} // namespace
} // namespace ksync::detail::bench
