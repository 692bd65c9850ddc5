// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"

#include <tools/harness/once_user.hpp>

namespace ksync::detail::model {

/// C calls, and reads what the initialization wrote.
template <CallsOnce Once>
class once_worker {
public:
    void act(u32, std::span<const char> letters) noexcept
    {
        for (std::size_t calls = letters.size(); calls > 0; --calls) {
            flag_.call([this] { runs_.set(runs_.get() + 1); });
            expect(runs_.get() == 1, "the initialization did not run once");
        }
    }

private:
    Once flag_{};
    plain<u32> runs_;
};

template <CallsOnce Once>
constexpr void add_once_scenarios(scenario_list& list) noexcept
{
    list.add<once_worker<Once>>("two_threads", "CC|CC");
    list.add<once_worker<Once>>("three_threads", "C|C|C");
}

} // namespace ksync::detail::model
