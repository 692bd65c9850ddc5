// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>

namespace ksync {

/// A pointer that writers publish and readers follow, under any RCU variant.
template <detail::Object T>
class rcu_ptr {
public:
    constexpr rcu_ptr() noexcept = default;
    constexpr explicit rcu_ptr(T* initial) noexcept : pointer_(initial) {}

    /// The object stays valid until the read-side critical section ends.
    [[nodiscard]] T* load() const noexcept
    {
        return pointer_.load(acquire); // pairs with store() and exchange(): the object is initialized
    }

    void store(T* object) noexcept
    {
        pointer_.store(object, release); // pairs with load()
    }

    /// Returns the old object, which is the caller's to retire.
    [[nodiscard]] T* exchange(T* object) noexcept
    {
        return pointer_.exchange(object, acq_rel); // pairs with load(), and with other writers
    }

private:
    atomic<T*> pointer_;
};

/// A read-side critical section that lasts as long as this object.
template <RcuReadable Domain>
class rcu_read_guard : detail::non_movable {
public:
    [[gnu::always_inline]] explicit rcu_read_guard(Domain& domain) noexcept
        : domain_(domain), token_(domain.read_lock())
    {}
    [[gnu::always_inline]] ~rcu_read_guard() { domain_.read_unlock(token_); }

private:
    Domain& domain_;
    decltype(domain_.read_lock()) token_;
};

} // namespace ksync
