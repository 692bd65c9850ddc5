// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "run_here.hpp"
#include "supervise.hpp"
#include <tools/support/under_campaign.hpp>

namespace ksync::tool::campaign {

void run_here(ledger& book, bool loads_modules)
{
    std::optional<no_forced_exit> until_unloaded;
    if (loads_modules)
        until_unloaded.emplace();
    for (const std::size_t index : book.pending()) {
        if (was_interrupted())
            return;
        // env would take a program with a = in its path for one more variable.
        command torture{
            {"sh", "-c", std::string(campaign_variable) + R"(=1 exec "$0" torture "$@")", book.program()},
            {},
            {std::bind_front(&ledger::take_result, &book, index), std::bind_front(&ledger::take_log, &book, index)}};
        const std::vector<std::string>& arguments = book.entries()[index].planned.arguments;
        torture.words.insert(torture.words.end(), arguments.begin(), arguments.end());
        book.begin(index, "");
        if (const std::optional<int> ended = supervise(
                torture, [&] { book.show_progress(); }, loads_modules ? std::chrono::days(1) : usual_time_to_stop))
            book.end(index, *ended);
    }
}

} // namespace ksync::tool::campaign
