// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/item_slot.hpp>
#include <ksync/platform.hpp>

#ifdef __cpp_exceptions
#include <exception>
#endif

namespace ksync::detail {

/// A call that waits in a combining_lock's queue, on its caller's stack.
struct alignas(cache_line) combining_request : non_movable {
    enum state : u32 { waiting, running, done, leading };

    explicit combining_request(void (*call)(combining_request&) noexcept) noexcept : run(call) {}

    atomic<combining_request*> next;
    atomic<u32> now{waiting};
    plain<void (*)(combining_request&) noexcept> run;
};

/// Carries what a function returns from one thread to another.
template <typename Result>
requires std::is_void_v<Result> || std::is_reference_v<Result> || Item<Result>
class carried_result {
public:
    template <std::invocable F>
    void set_by(F&& function)
    {
        if constexpr (std::is_void_v<Result>) {
            std::forward<F>(function)();
        } else if constexpr (std::is_reference_v<Result>) {
            Result result = std::forward<F>(function)();
            slot_.put(__builtin_addressof(result));
        } else {
            slot_.put(std::forward<F>(function)());
        }
    }

    Result take() noexcept
    {
        if constexpr (std::is_reference_v<Result>)
            return static_cast<Result>(*slot_.take());
        else if constexpr (!std::is_void_v<Result>)
            return slot_.take();
    }

private:
    item_slot<std::conditional_t<std::is_object_v<Result>, std::remove_cv_t<Result>, std::add_pointer_t<Result>>> slot_;
};

/// A request with its function. A temporary is moved in, so that its captures share the request's cache line.
template <std::invocable F>
class combining_call : public combining_request {
public:
    using result = std::invoke_result_t<F>;

    explicit combining_call(F&& function) : combining_request(&call), function_(std::forward<F>(function)) {}

    result take_result()
    {
#ifdef __cpp_exceptions
        if (thrown_)
            std::rethrow_exception(thrown_);
#endif
        return result_.take();
    }

private:
    static void call(combining_request& request) noexcept
    {
        auto& self = static_cast<combining_call&>(request);
#ifdef __cpp_exceptions
        try {
            self.result_.set_by(std::forward<F>(self.function_));
        } catch (...) {
            self.thrown_ = std::current_exception();
        }
#else
        self.result_.set_by(std::forward<F>(self.function_));
#endif
    }

    F function_;
    carried_result<result> result_;
#ifdef __cpp_exceptions
    std::exception_ptr thrown_;
#endif
};

} // namespace ksync::detail
