// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Torture without the command and its libraries: for make torture, make check, sanitizers and other architectures.
// Its arguments are the module's parameters.
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <tools/harness/selection.hpp>
#include <tools/support/verdicts.hpp>
#include <tools/torture/run.hpp>

using namespace ksync::detail;

int main(int count, char** words)
{
    // So that a write fails, and is reported.
    for (const int number : {SIGPIPE, SIGXFSZ})
        static_cast<void>(std::signal(number, SIG_IGN));
    torture::settings options;
    set_defaults(options);
    text error;
    for (const std::string parameter : std::span(words + 1, words + count)) {
        const std::size_t equals = parameter.find('=');
        if (error.size() == 0)
            set_option(options, parameter.substr(0, equals).c_str(), parameter.substr(equals + 1).c_str(), error);
    }
    if (error.size() != 0 || !check_run(options, torture::subjects(), platform_kind::user, error)) {
        ksync_host_progress(error.c_str());
        return 2;
    }
    const verdict overall = torture::run(options);
    if (torture::threads_are_stuck())
        std::_Exit(1);
    if (std::ferror(stdout) != 0 && overall != verdict::fail)
        return 2;
    return static_cast<int>(ksync::tool::status_of(overall));
}
