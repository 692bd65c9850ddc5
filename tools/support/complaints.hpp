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
        // Without a signal, the cause of an interruption has been told already.
        if (problem.code() != status::interrupted || was_signalled())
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

/// The whole of a program's main(). Its status is never 0 if output was lost.
template <std::invocable Work>
int run_as_main(Work work)
{
    guard_standard_streams();
    return static_cast<int>(status_after_output(run_or_complain(work)));
}

} // namespace ksync::tool
