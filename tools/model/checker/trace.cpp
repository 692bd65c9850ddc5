// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "trace.hpp"
#include <fmt/core.h>

namespace ksync::detail::model {

namespace {

std::string words_for(const event& step, const variable_namer& name_of_variable)
{
    const char* order = name_of(step.order);
    const std::string variable = name_of_variable(step);
    switch (step.what) {
    case action::load:
        return fmt::format("load {}: {} is {:#x}{}", order, variable, step.value, step.is_stale ? " (stale)" : "");
    case action::store:
        return fmt::format("store {}: {} = {:#x}", order, variable, step.value);
    case action::lost_store:
        return fmt::format("store {}: {} = {:#x}, but {:#x} lands later", order, variable, step.value, step.before);
    case action::modify:
        return fmt::format("modify {}: {} {:#x} -> {:#x}", order, variable, step.before, step.value);
    case action::decline:
        return fmt::format("compare {} fails: {} is {:#x}", order, variable, step.before);
    case action::fence:
        return fmt::format("fence {}", order);
    case action::read:
    case action::write:
    case action::free:
    case action::park:
        return fmt::format("{} {}", name_of(step.what), variable);
    default:
        return name_of(step.what);
    }
}

} // namespace

const char* name_of(action what)
{
    static constexpr const char* names[] = {"load",          "store",          "store",         "modify",
                                            "compare",       "fence",          "light_fence",   "heavy_fence",
                                            "plain read of", "plain write to", "free or reuse", "park on",
                                            "wake",          "time out",       "wait",          "keep polling"};
    return names[static_cast<u8>(what)];
}

const char* name_of(memory_order order)
{
    static constexpr const char* names[] = {"relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"};
    return names[static_cast<int>(order)];
}

std::string short_path(const char* file)
{
    const std::string path = file;
    for (const std::string_view root : {"/kernel/include/", "/tools/"}) {
        if (const std::size_t start = path.rfind(root); start != std::string::npos)
            return path.substr(start + (root == "/tools/" ? 1 : root.size()));
    }
    return path;
}

std::vector<std::string> lines_of(const std::vector<event>& events, u32 threads, const variable_namer& name_of_variable)
{
    std::vector<std::string> lines;
    for (const event& step : events) {
        const std::string who = step.thread >= threads ? "job     " : fmt::format("thread {}", step.thread);
        const std::string words = words_for(step, name_of_variable);
        // An operator of plain data cannot know its caller.
        const bool has_site = step.at.line != 0 && !std::string_view(step.at.file).ends_with("model/atomic.hpp");
        lines.push_back(has_site ? fmt::format("{}  {:<52} {}:{}", who, words, short_path(step.at.file), step.at.line)
                                 : fmt::format("{}  {}", who, words));
    }
    return lines;
}

} // namespace ksync::detail::model
