// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/platform.hpp>
#include <tools/harness/fiber_locals.hpp>

namespace ksync::detail::model {

template <typename P>
concept Worker = std::default_initializable<P> && requires(P& scripted_play)
{
    scripted_play.act(u32{}, std::span<const char>());
};

/// A scenario is a script such as "LL|T": one string of letters for each thread, which `Scripted` interprets.
template <Worker Scripted>
class scripted final : public play {
public:
    explicit scripted(const char* script) noexcept : script_(script) {}

    void run(u32 thread) noexcept override
    {
        const char* start = script_;
        for (u32 bars = 0; bars < thread; ++start)
            bars += *start == '|' ? 1 : 0;
        const char* end = start;
        while (*end != '|' && *end != '\0')
            ++end;
        acting_.act(thread, {start, end});
    }

private:
    const char* script_;
    Scripted acting_;
};

class scenario_list {
public:
    /// The scenarios that follow are about this primitive, if it takes their threads.
    constexpr void turn_to(const description& subject) noexcept { subject_ = subject; }

    template <Worker Scripted>
    constexpr void add(const char* name, const char* script, std::span<const char* const> goals = {}) noexcept
    {
        u32 threads = 1;
        for (const char* letter = script; *letter != '\0'; ++letter)
            threads += *letter == '|' ? 1 : 0;
        if (!subject_.takes(threads))
            return;
        items_[count_++] = {subject_.name,
                            name,
                            script,
                            threads,
                            [](const char* played) -> play* { return new scripted<Scripted>(played); },
                            goals};
    }

    [[nodiscard]] constexpr u32 size() const noexcept { return count_; }

    [[nodiscard]] constexpr const scenario* at(u32 index) const noexcept
    {
        return index < count_ ? &items_[index] : nullptr;
    }

private:
    description subject_{};
    scenario items_[1024]{};
    u32 count_ = 0;
};

/// One unit instantiates it, from gather.hpp.
template <Object Catalog>
const scenario_list& scenarios_from() noexcept;

} // namespace ksync::detail::model

// Defines what the checker looks for in a library.
#define KSYNC_OFFER_SCENARIOS(list) \
    const ksync::detail::model::scenario* ksync::detail::model::ksync_model_scenario(u32 index) noexcept \
    { \
        return (list).at(index); \
    } \
    KSYNC_FIBER_LOCALS(ksync::detail::model::thread_local_address)
