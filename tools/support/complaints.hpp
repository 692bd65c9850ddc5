// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "errors.hpp"
#include "files.hpp"
#include <concepts>

namespace ksync::tool {

/// Turns what `work` throws into a one-line message and an exit status.
template <std::invocable Work>
status run_or_complain(Work work)
{
    try {
        return work();
    } catch (const error& problem) {
        say(problem.what());
        return problem.code();
    } catch (const fs::filesystem_error& problem) {
        say(in_quotes(problem.path1().native()) + ": " + problem.code().message());
        return status::usage;
    } catch (const std::exception& problem) {
        say(printable(problem.what()));
        return status::fail;
    }
}

} // namespace ksync::tool
