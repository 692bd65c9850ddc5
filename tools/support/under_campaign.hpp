// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "errors.hpp"
#include <cstdlib>

// What a torture does differently as a scenario of ksync campaign, which may be on another machine.
namespace ksync::tool {

inline constexpr const char* campaign_variable = "KSYNC_UNDER_CAMPAIGN";

inline bool is_under_campaign()
{
    return std::getenv(campaign_variable) != nullptr; // NOLINT(concurrency-mt-unsafe): nobody sets it
}

/// A user who asks for it alone has made a mistake, but a product of lists is bound to hold some.
[[noreturn]] inline void refuse_or_skip(const std::string& what_the_kernel_lacks)
{
    throw error(is_under_campaign() ? status::skip : status::usage, what_the_kernel_lacks);
}

} // namespace ksync::tool
