// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <utility>

namespace ksync::detail::torture {

/// A function that can be passed through a virtual call.
template <Object... Arguments>
class callable {
public:
    virtual void operator()(Arguments&... arguments) const noexcept = 0;

protected:
    ~callable() = default;
};

template <std::move_constructible F, Object... Arguments>
class callable_of final : public callable<Arguments...> {
public:
    explicit callable_of(F function) noexcept : function_(function) {}

    void operator()(Arguments&... arguments) const noexcept override { function_(arguments...); }

private:
    F function_;
};

template <Object... Arguments, std::invocable<Arguments&...> F>
callable_of<F, Arguments...> taking(F function) noexcept
{
    return callable_of<F, Arguments...>(function);
}

/// Owns what a type's make() returns.
template <Object Erased>
class owned : non_movable {
public:
    owned() noexcept = default;
    explicit owned(Erased* made) noexcept : object_(made) {}
    ~owned() { reset(); }

    void reset(Erased* made = nullptr) noexcept
    {
        if (Erased* const old = std::exchange(object_, made))
            old->dispose();
    }

    explicit operator bool() const noexcept { return object_ != nullptr; }
    Erased* operator->() const noexcept { return object_; }
    Erased& operator*() const noexcept { return *object_; }

private:
    Erased* object_ = nullptr;
};

} // namespace ksync::detail::torture
