// SPDX-License-Identifier: GPL-2.0-only OR MIT
// glibc and libstdc++.
#include "peers.hpp"
#include <barrier>
#include <mutex>
#include <pthread.h>
#include <shared_mutex>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {

namespace {

/// glibc's adaptive mutex. std::mutex already covers its default one.
class adaptive_mutex : non_movable {
public:
    void lock() noexcept { pthread_mutex_lock(&mutex_); }
    void unlock() noexcept { pthread_mutex_unlock(&mutex_); }

private:
    pthread_mutex_t mutex_ = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
};

class inheriting_mutex : non_movable {
public:
    inheriting_mutex() noexcept
    {
        pthread_mutexattr_t attributes;
        pthread_mutexattr_init(&attributes);
        pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
        is_made_ = pthread_mutex_init(&mutex_, &attributes) == 0;
        pthread_mutexattr_destroy(&attributes);
    }

    [[nodiscard]] bool usable() const noexcept { return is_made_; }
    void lock() noexcept { pthread_mutex_lock(&mutex_); }
    void unlock() noexcept { pthread_mutex_unlock(&mutex_); }

private:
    pthread_mutex_t mutex_{};
    bool is_made_;
};

class posix_barrier : non_movable {
public:
    explicit posix_barrier(u32 threads) noexcept { pthread_barrier_init(&barrier_, nullptr, threads); }
    ~posix_barrier() { pthread_barrier_destroy(&barrier_); }

    void arrive_and_wait() noexcept { pthread_barrier_wait(&barrier_); }

private:
    pthread_barrier_t barrier_{};
};

class standard_once {
public:
    template <std::invocable F>
    void call(F&& initialize)
    {
        std::call_once(flag_, initialize);
    }

private:
    std::once_flag flag_;
};

const peer_registration system_peers{
    peer<standard_once, kind::once, may_sleep>("std_call_once", "libstdc++'s std::call_once"),
    peer<std::mutex, kind::lock, may_sleep>("glibc_mutex", "pthread_mutex_t, which std::mutex is too"),
    peer<adaptive_mutex, kind::lock, may_sleep>("glibc_adaptive_mutex", "pthread_mutex_t that spins first"),
    peer<inheriting_mutex, kind::lock, may_sleep | inherits_priority>("glibc_pi_mutex",
                                                                      "pthread_mutex_t with PTHREAD_PRIO_INHERIT"),
    peer<std::shared_mutex, kind::rwlock, may_sleep>("glibc_rwlock",
                                                     "pthread_rwlock_t, which std::shared_mutex is too"),
    peer<posix_barrier, kind::barrier, may_sleep>("glibc_barrier", "pthread_barrier_t"),
    peer<std::barrier<>, kind::barrier, may_sleep>("std_barrier", "libstdc++'s std::barrier"),
};

} // namespace

} // namespace ksync::detail::bench
