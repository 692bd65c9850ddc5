// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "supervise.hpp"

namespace ksync::tool::campaign {

std::optional<int> supervise(command what, const std::function<void()>& meanwhile,
                             std::chrono::milliseconds time_to_stop)
{
    std::exception_ptr trouble;
    const auto guarded = [&](const std::function<void()>& step) {
        try {
            if (!trouble)
                step();
        } catch (const std::exception&) {
            trouble = std::current_exception();
        }
    };
    for (line_sink& sink : what.outputs)
        sink = [&guarded, inner = sink](std::string_view line) { guarded([&] { inner(line); }); };
    what.stops_itself = true;

    constexpr std::chrono::milliseconds moment{50};
    process child(what);
    std::optional<int> ended;
    while (!ended && !trouble && !was_interrupted()) {
        ended = child.poll(moment);
        guarded(meanwhile);
    }
    const auto asked = std::chrono::steady_clock::now();
    // Twice, since GNU parallel ignores the signal while it starts.
    for (const std::chrono::milliseconds until : {usual_time_to_stop / 2, time_to_stop}) {
        if (!ended)
            child.ask_to_stop();
        while (!ended && std::chrono::steady_clock::now() - asked < until)
            ended = child.poll(moment);
    }
    if (trouble)
        std::rethrow_exception(trouble);
    return ended;
}

} // namespace ksync::tool::campaign
