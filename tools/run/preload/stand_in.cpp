// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stand_in.hpp"

#include <ksync/rwlock/shared_mutex.hpp>

#include <tools/harness/basics.hpp>
#include <tools/run/replaceable.hpp>

struct ksync::detail::stand_in_access {
    template <Lockable Lock>
    static bool lock_within(Lock& lock, deadline limit) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        return lock.try_lock() || lock.lock_within(limit);
    }

    template <AnyLockable Lock, Object... Node>
    static bool try_lock_out_of_turn(Lock& lock, Node&... own) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if constexpr (requires { lock.take_if_free(); })
            return lock.take_if_free();
        else if constexpr (requires { lock.state_.try_write_at_once(); })
            return lock.state_.try_claim(shared_state::claim::write, shared_state::turn::reserved) &&
                   lock.drain_or_reopen(deadline::past());
        else
            return lock.try_lock(own...);
    }
};

namespace ksync::detail::preload {
namespace {

/// The pthread interface has no node, so a holder borrows one, and the mutex keeps its number.
template <NodeLockable Lock>
struct borrowed_nodes {
    struct alignas(cache_line) node : stackable {
        typename Lock::node own;
    };

    node_pool<node> pool{false};
};

template <AnyLockable Lock>
class inside_mutex {
public:
    static void lock(pthread_mutex_t& mutex) noexcept
    {
        take(mutex, [](Lock& lock, auto&... own) { return lock.lock(own...), true; });
    }

    static bool try_lock(pthread_mutex_t& mutex) noexcept
    {
        return take(mutex, [](Lock& lock, auto&... own) { return lock.try_lock(own...); });
    }

    static bool try_lock_out_of_turn(pthread_mutex_t& mutex) noexcept
    {
        return take(mutex,
                    [](Lock& lock, auto&... own) { return stand_in_access::try_lock_out_of_turn(lock, own...); });
    }

    static bool try_lock_within(pthread_mutex_t& mutex, deadline limit) noexcept
    {
        if constexpr (std::derived_from<Lock, ksync::mutex> || std::derived_from<Lock, shared_mutex>)
            return take(mutex, [&](Lock& lock) { return stand_in_access::lock_within(lock, limit); });
        else
            return sleep_until([&] { return try_lock(mutex); }, limit.remaining());
    }

    static void unlock(pthread_mutex_t& mutex) noexcept
    {
        [[maybe_unused]] const u32 number = std::exchange(mutex.__data.__nusers, 0) - 1;
        if constexpr (NodeLockable<Lock>) {
            lock_in(mutex).unlock(nodes()[number].own);
            nodes().give_back(number);
        } else {
            lock_in(mutex).unlock();
        }
    }

private:
    static Lock& lock_in(pthread_mutex_t& mutex) noexcept
    {
        return *std::launder(reinterpret_cast<Lock*>(&mutex.__data.__list));
    }

    static auto& nodes() noexcept { return borrowed<Lock>.get().pool; }

    template <std::move_constructible Attempt>
    static bool take(pthread_mutex_t& mutex, Attempt attempt) noexcept
    {
        u32 number = 0;
        if constexpr (NodeLockable<Lock>) {
            // POSIX gives a lock no way to fail for want of memory.
            sleep_until([&] { return (number = nodes().take()) != no_node; }, endless);
            if (!attempt(lock_in(mutex), nodes()[number].own)) {
                nodes().give_back(number);
                return false;
            }
        } else if (!attempt(lock_in(mutex))) {
            return false;
        }
        mutex.__data.__nusers = number + 1;
        return true;
    }

    template <NodeLockable Queued>
    static inline constinit immortal<borrowed_nodes<Queued>> borrowed;
};

template <AnyLockable Lock>
constexpr stand_in stand_in_for{inside_mutex<Lock>::lock, inside_mutex<Lock>::try_lock,
                                inside_mutex<Lock>::try_lock_out_of_turn, inside_mutex<Lock>::try_lock_within,
                                inside_mutex<Lock>::unlock};

} // namespace

const stand_in* stand_in_named(const char* name) noexcept
{
    const stand_in* found = nullptr;
    walk_catalog([&]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        if constexpr (obstacle_of(entry<T, Family, Traits>("", "")) == nullptr)
            found = same_text(primitive.name, name) ? &stand_in_for<T> : found;
    });
    return found;
}

} // namespace ksync::detail::preload
