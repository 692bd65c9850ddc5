// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/catalog.hpp>
#include <span>
#include <tools/harness/options.hpp>

namespace ksync::detail {

template <typename S>
concept Subject = std::derived_from<S, description> && requires(S subject)
{
    {
        subject.from
        } -> std::convertible_to<origin>;
};

/// The subjects that a harness gathers at compile time.
template <Subject S>
class subject_list {
public:
    /// A catalog visitor that adds what exists here and is switched on, by S::of().
    constexpr auto adder(origin from) noexcept
    {
        return [this, from]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
            if constexpr (Defined<T> && is_built<T>()) {
                if (primitive.enabled())
                    items_[count_++] = S::of(primitive, from);
            }
        };
    }

    [[nodiscard]] constexpr std::span<const S> all() const noexcept { return {items_, count_}; }

private:
    S items_[128]{};
    std::size_t count_ = 0;
};

/// Whether its threads spin until others have run, which hangs where a waiter cannot give up its CPU.
constexpr bool spins_for_others(const description& subject) noexcept
{
    return subject.family == kind::barrier && !subject.has(may_sleep);
}

/// Why a catalog entry cannot run here, or null.
inline const char* why_absent(word name, platform_kind where) noexcept
{
    const char* why = nullptr;
    walk_catalog([&](const description& primitive) {
        if (name != primitive.name)
            return;
        if (!primitive.enabled())
            why = "is switched off in .config";
        else if (where == platform_kind::simulator)
            why = "cannot be simulated, since its grace periods are not ksync's own";
        else if (primitive.has(kernel_only) && where == platform_kind::user)
            why = "exists only in the kernel: add --in vm";
        else if (primitive.has(inherits_priority) && where == platform_kind::kernel)
            why = "needs a kernel with CONFIG_RT_MUTEXES";
        else if (primitive.has(user_only))
            why = where == platform_kind::kernel ? "exists only in userspace" : "needs liburcu, which this build lacks";
    });
    return why;
}

/// Checks that each of `chosen` is a subject that can take `threads`. On failure, says why in `error`.
template <std::derived_from<description> S>
bool check_selection(std::span<const S> subjects, const option::names& chosen, u32 threads, platform_kind where,
                     text& error) noexcept
{
    return chosen.empty() || all_items(chosen.list, [&](word name) {
               nearest_name nearest(name);
               for (const S& subject : subjects) {
                   if (name != subject.name) {
                       nearest.consider(subject.name);
                       continue;
                   }
                   if (subject.takes(threads))
                       return true;
                   error << name << " takes at most " << subject.thread_limit << " threads, not " << threads;
                   return false;
               }
               if (const char* why = why_absent(name, where))
                   error << name << ' ' << why;
               else
                   complain_of_unknown(error, "primitive", name, nearest);
               return false;
           });
}

/// All that a harness asks of its settings before it runs. On failure, says why in `error`.
template <OptionTable Settings, std::derived_from<description> S>
bool check_run(const Settings& options, std::span<const S> subjects, platform_kind where, text& error) noexcept
{
    return check_selection(subjects, options.chosen(), options.most_threads(), where, error) &&
           options.check(where, error);
}

} // namespace ksync::detail
