// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "errors.hpp"
#include <tools/harness/verdict.hpp>

namespace ksync::tool {

constexpr status status_of(detail::verdict overall)
{
    if (overall == detail::verdict::skip)
        return status::skip;
    return overall == detail::verdict::pass ? status::pass : status::fail;
}

} // namespace ksync::tool
