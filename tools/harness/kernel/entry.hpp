// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/descriptions.hpp>
#include <tools/harness/kernel/module.h>

namespace ksync::detail {

/// Runs `check(text&)`, and logs its complaint if it fails.
template <std::predicate<text&> F>
bool passes_or_logs(F check) noexcept
{
    text error;
    if (check(error))
        return true;
    ksync_host_progress(error.c_str());
    return false;
}

} // namespace ksync::detail

// Defines the functions of module.h that deal with options.
#define KSYNC_DEFINE_OPTION_ENTRIES(settings, subjects) \
    void ksync_harness_set_defaults() { set_defaults(settings); } \
    bool ksync_harness_set(const char* name, const char* value) \
    { \
        return passes_or_logs([&](text& error) { return set_option(settings, name, value, error); }); \
    } \
    bool ksync_harness_check() \
    { \
        return passes_or_logs( \
            [](text& error) { return check_run(settings, subjects, platform_kind::kernel, error); }); \
    } \
    extern "C" void __cxa_pure_virtual() { report_misuse("a pure virtual function was called"); }
