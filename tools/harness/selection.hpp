// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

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

/// What a harness makes of a catalog's entries. One unit instantiates it, from gather.hpp.
template <Subject S, Object Catalog>
std::span<const S> subjects_from() noexcept;

/// The subjects of the whole catalog, and then those of `Others`. The first call must not race with another.
template <Subject S, Object... Others>
std::span<S> all_subjects() noexcept
{
    static constinit S all[128]{};
    static constinit std::size_t count = 0;
    if (count == 0) {
        for (const std::span<const S> family :
             {subjects_from<S, lock_catalog>(), subjects_from<S, read_mostly_catalog>(),
              subjects_from<S, blocking_catalog>(), subjects_from<S, structure_catalog>(),
              subjects_from<S, classic_catalog>(), subjects_from<S, Others>()...}) {
            for (const S& each : family) {
                if (count == std::extent_v<decltype(all)>)
                    report_misuse("a harness has more subjects than room for them");
                else
                    all[count++] = each;
            }
        }
    }
    return {all, count};
}

/// Each line of the catalog, also of what is switched off or does not exist here. Defined in descriptions.hpp.
std::span<const description> descriptions() noexcept;

/// Whether its threads spin until others have run, which hangs where a waiter cannot give up its CPU.
constexpr bool spins_for_others(const description& subject) noexcept
{
    return subject.family == kind::barrier && !subject.has(may_sleep);
}

/// Why a catalog entry cannot run here, or null.
inline const char* why_absent(word name, platform_kind where) noexcept
{
    for (const description& primitive : descriptions()) {
        if (name != primitive.name)
            continue;
        if (!primitive.enabled())
            return "is switched off in .config";
        if (where == platform_kind::simulator)
            return "cannot be simulated, since its grace periods are not ksync's own";
        if (primitive.has(kernel_only) && where == platform_kind::user)
            return "exists only in the kernel: add --in vm";
        if (primitive.has(inherits_priority) && where == platform_kind::kernel)
            return "needs a kernel with CONFIG_RT_MUTEXES";
        if (primitive.has(user_only))
            return where == platform_kind::kernel ? "exists only in userspace"
                                                  : "needs liburcu, which this build lacks";
    }
    return nullptr;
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
