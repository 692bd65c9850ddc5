// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

namespace ksync::detail::torture {

/// Writes a list as KTAP comments, on as many lines as it needs.
class listing : non_movable {
public:
    listing(const ktap& out, const text& title) noexcept : out_(out), title_(title) {}
    listing(const plan& what, const char* title) noexcept : listing(what.out, what.heading() << title) {}

    ~listing() { flush(); }

    /// For the lines that are not yet begun.
    void retitle(const text& title) noexcept { title_ = title; }

    /// Returns the line, ready for one more item.
    text& item() noexcept
    {
        constexpr std::size_t long_enough = 100;
        if (line_.size() > long_enough)
            flush();
        return line_.size() == 0 ? line_ << title_.c_str() : line_ << ", ";
    }

private:
    void flush() noexcept
    {
        if (line_.size() != 0)
            out_.comment(line_);
        line_.clear();
    }

    const ktap& out_;
    text title_;
    text line_;
};

/// Lists the counts that are not zero, and that of `always`.
template <Object Key>
void list_counts(listing& list, const tally<Key>& counts, Key always) noexcept
{
    for (u8 index = 0; index < static_cast<u8>(Key::count); ++index) {
        if (counts[Key{index}] != 0 || Key{index} == always)
            list.item() << counts[Key{index}] << ' ' << label_of(Key{index});
    }
}

} // namespace ksync::detail::torture
