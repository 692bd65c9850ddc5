// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <tools/harness/container_user.hpp>

namespace ksync::detail::model {

template <typename B>
concept Closable = requires(B& buffer)
{
    buffer.close();
    buffer.pop_unless_closed();
};

/// P pushes, D pops until the buffer is closed and drained, and C closes it.
template <Closable Buffer>
class closing_worker {
public:
    ~closing_worker()
    {
        const u32 popped_by_threads = popped_.sum();
        const bool was_drained = drains_.sum() != 0;
        drain();
        expect(popped_.sum() == pushed_.sum(), "an item that was accepted did not come out once");
        expect(!was_drained || popped_by_threads == pushed_.sum(), "a closed buffer accepted an item");
    }

    void act(u32, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (letter == 'C')
                close();
            else if (letter == 'D')
                drain();
            else
                push();
        }
    }

private:
    void close() noexcept
    {
        items_.close();
        ++closes_.own();
    }

    void push() noexcept
    {
        if (!items_.push_unless_closed(1U))
            return expect(items_.is_closed(), "a push failed on an open buffer");
        expect(closes_.own() == 0, "a closed buffer accepted an item");
        ++pushed_.own();
    }

    void drain() noexcept
    {
        while (items_.pop_unless_closed())
            ++popped_.own();
        ++drains_.own();
        expect(items_.is_closed() && !items_.try_pop(), "a pop failed before the end");
    }

    Buffer items_;
    per_thread<u32> pushed_;
    per_thread<u32> popped_;
    per_thread<u32> closes_;
    per_thread<u32> drains_;
};

template <Object Listed>
constexpr void add_closing_scenarios(scenario_list& list) noexcept
{
    if constexpr (Closable<Listed>) {
        using worker = closing_worker<typename rebound<Listed, plain<u32>, 1>::type>;
        list.add<worker>("drained_after_close", "PPCP|D");
        list.add<worker>("close_wakes_consumers", "D|D|C");
        list.add<worker>("close_wakes_producers", "PP|P|C");
        list.add<worker>("close_beside_both", "PP|D|C");
    }
}

} // namespace ksync::detail::model
