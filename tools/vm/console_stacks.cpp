// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "console_stacks.hpp"
#include "console.hpp"
#include <fmt/format.h>
#include <set>
#include <sstream>

namespace ksync::tool {

namespace {

std::string word_after(std::string_view mark, std::string_view line)
{
    const std::size_t found = line.find(mark);
    std::string word;
    if (found != std::string_view::npos)
        std::istringstream(std::string(line.substr(found + mark.size()))) >> word;
    return word;
}

class stack_reader {
public:
    void take(std::string_view message)
    {
        constexpr std::string_view interrupted = "RIP: 0010:";
        if (message.starts_with("CPU: ") && !word_after(" PID: ", message).empty()) {
            begin(word_after(" Comm: ", message), word_after(" PID: ", message),
                  " on CPU " + word_after("CPU: ", message));
        } else if (message.starts_with("task:")) {
            begin(word_after("task:", message), word_after(" pid:", message), "");
        } else if (message.ends_with(':') && message.find(" by ") != std::string_view::npos) {
            // As in KCSAN's "write to ADDRESS of 8 bytes by task 5 on cpu 1:", and KASAN's "Freed by task 5:".
            stacks_.push_back({std::string(message.substr(0, message.size() - 1)), {}});
            is_wanted_ = true;
        } else if (message.starts_with(interrupted)) {
            add(message.substr(interrupted.size()), false);
        } else if (message.starts_with(' ')) {
            add(message.substr(1), true);
        }
    }

    std::vector<console_stack> finish()
    {
        // Enough to tell a sleep from an interrupt, without all that it takes to print a warning.
        constexpr std::ptrdiff_t most_inside_the_kernel = 3;
        std::vector<console_stack> kept;
        for (console_stack& each : stacks_) {
            const auto ours = std::ranges::find_if(each.frames, &raw_frame::is_in_our_module);
            if (ours == each.frames.end())
                continue;
            each.frames.erase(each.frames.begin(), ours - std::min(ours - each.frames.begin(), most_inside_the_kernel));
            if (const auto same = std::ranges::find(kept, each.frames, &console_stack::frames); same != kept.end())
                same->title += ", " + each.title;
            else
                kept.push_back(std::move(each));
        }
        return kept;
    }

private:
    /// A later dump of all tasks shows a stale stack for one that is on a CPU.
    void begin(const std::string& name, const std::string& id, const std::string& where)
    {
        is_wanted_ = seen_.insert(id == "0" ? name : id).second;
        if (is_wanted_)
            stacks_.push_back({fmt::format("{} (id {}){}", name, id, where), {}});
    }

    /// A frame that the kernel only guesses begins with "? ", and does not parse.
    void add(std::string_view text, bool is_return_address)
    {
        std::optional<raw_frame> frame = raw_frame::parse(text);
        if (!frame || !is_wanted_)
            return;
        if (is_return_address && frame->offset != 0)
            --frame->offset;
        std::vector<raw_frame>& frames = stacks_.back().frames;
        // An oops names its instruction again at its end.
        if (is_return_address || std::ranges::find(frames, *frame) == frames.end())
            frames.push_back(*frame);
    }

    std::vector<console_stack> stacks_;
    std::set<std::string> seen_;
    bool is_wanted_ = false;
};

} // namespace

std::vector<console_stack> stacks_on_console(const std::string& log)
{
    stack_reader reader;
    std::istringstream lines(log);
    for (std::string line; std::getline(lines, line);)
        reader.take(without_timestamp(line));
    return reader.finish();
}

} // namespace ksync::tool
