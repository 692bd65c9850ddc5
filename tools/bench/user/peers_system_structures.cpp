// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The semaphores, the condition variable and the map of glibc and libstdc++.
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

/// libstdc++ 12's can go to sleep while it has a permit, and at a window's end no release follows.
/// So a thread wakes its sleepers now and then, which leaves its own code as it is.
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

class posix_semaphore : pinned {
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

const peer_registration registration{
    subject::of(
        entry<standard_semaphore, kind::semaphore, may_sleep>("std_semaphore", "libstdc++'s std::counting_semaphore"),
        origin::peer),
    subject::of(entry<posix_semaphore, kind::semaphore, may_sleep>("glibc_semaphore", "sem_t"), origin::peer),
    subject::of(entry<standard_condition, kind::condition, may_sleep>("std_condition_variable",
                                                                      "with std::mutex; they are glibc's"),
                origin::peer),
    subject::of(entry<locked_map, kind::tree>("std_map", "std::map under std::shared_mutex"), origin::peer),
};

} // namespace
} // namespace ksync::detail::bench
