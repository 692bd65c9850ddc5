// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <boost/context/detail/fcontext.hpp>
#include <cerrno>
#include <span>

namespace ksync::detail::model {

/// A context that can be left for good, without unwinding its stack. Boost's own class for one always unwinds.
class fiber {
public:
    /// `Body` must not return.
    template <void Body()>
    void prepare(std::span<std::byte> stack)
    {
        context_ = boost::context::detail::make_fcontext(stack.data() + stack.size(), stack.size(),
                                                         [](boost::context::detail::transfer_t from) {
                                                             arrive(from);
                                                             errno = 0;
                                                             Body();
                                                         });
    }

    /// Each has an errno of its own.
    void switch_to(const fiber& other)
    {
        const int own_error = errno;
        frame_ = static_cast<const std::byte*>(__builtin_frame_address(0));
        arrive(boost::context::detail::jump_fcontext(other.context_, this));
        errno = own_error;
    }

    /// Where it was when it last switched.
    [[nodiscard]] const std::byte* frame() const { return frame_; }
    void forget_frame() { frame_ = nullptr; }

private:
    static void arrive(boost::context::detail::transfer_t from)
    {
        static_cast<fiber*>(from.data)->context_ = from.fctx;
    }

    boost::context::detail::fcontext_t context_ = nullptr;
    const std::byte* frame_ = nullptr;
};

} // namespace ksync::detail::model
