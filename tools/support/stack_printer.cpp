// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stack_printer.hpp"
#include <algorithm>
#include <charconv>
#include <fmt/format.h>

namespace ksync::tool {

namespace {

/// Takes a trailing `mark` and hexadecimal number off `text`.
std::optional<std::uint64_t> take_number(std::string_view& text, std::string_view mark)
{
    const std::size_t start = text.rfind(mark);
    std::uint64_t number = 0;
    if (start == std::string_view::npos)
        return {};
    const auto [end, problem] = std::from_chars(text.begin() + start + mark.size(), text.end(), number, 16);
    if (problem != std::errc() || end != text.end())
        return {};
    text = text.substr(0, start);
    return number;
}

bool holds_any(std::string_view text, std::initializer_list<std::string_view> parts)
{
    return std::ranges::any_of(parts, [&](std::string_view part) { return text.find(part) != std::string_view::npos; });
}

/// What starts every thread, or takes the stacks.
bool is_scaffolding(std::string_view function)
{
    return function == "kthread" || function == "thread_main" || function == "_FUN" ||
           function.ends_with("::thread_main(void*)") ||
           holds_any(function, {"ret_from_fork", "worker_thread::run", "subtest_run::work", "detail::thread::start",
                                "ksync_os_thread_start", "explain_violation"});
}

bool is_system_library(const fs::path& object)
{
    return holds_any('/' + object.filename().native(), {"/libc.so", "/ld-", "/libstdc++", "san.so", "/linux-vdso"});
}

/// As in a checkout, so that it does not matter where this one is.
std::string in_checkout(const fs::path& file)
{
    const std::string path = '/' + file.lexically_normal().native();
    std::size_t start = std::string::npos;
    for (const char* top : {"/kernel/include/", "/kernel/platform/", "/kernel/lib/", "/kernel/modules/", "/userspace/",
                            "/tools/torture/", "/tools/harness/", "/tools/bench/", "/tools/litmus/", "/tools/try/"}) {
        if (const std::size_t found = path.rfind(top); found != std::string::npos)
            start = start == std::string::npos ? found : std::max(start, found);
    }
    if (start != std::string::npos)
        return path.substr(start + 1);
    for (const char* top : {"/arch/", "/include/linux/", "/include/asm-generic/"}) {
        if (const std::size_t found = path.rfind(top); found != std::string::npos)
            return path.substr(found + 1);
    }
    // ksync try reaches a user's file through a link.
    std::error_code problem;
    const fs::path real = fs::canonical(file, problem);
    return problem ? file : real;
}

std::string without(std::string text, std::string_view part)
{
    for (std::size_t found = 0; (found = text.find(part, found)) != std::string::npos;)
        text.erase(found, part.size());
    return text;
}

} // namespace

std::optional<raw_frame> raw_frame::parse(std::string_view text)
{
    raw_frame frame;
    if (const std::size_t bracket = text.find(" ["); bracket != std::string_view::npos && text.ends_with(']')) {
        std::string_view object = text.substr(bracket + 2, text.size() - bracket - 3);
        frame.address = take_number(object, "+0x");
        // The kernel may add a module's build id.
        frame.object = object.substr(0, frame.address ? object.size() : object.find(' '));
        text = text.substr(0, bracket);
    }
    frame.size = take_number(text, "/0x").value_or(0);
    const std::optional<std::uint64_t> offset = take_number(text, "+0x");
    if (!offset || text.empty() || text.find(' ') != std::string_view::npos)
        return {};
    frame.symbol = text;
    frame.offset = *offset;
    return frame;
}

std::string shortened(std::string_view name)
{
    constexpr std::size_t longest_list = 48;
    std::string kept;
    std::vector<std::size_t> lists;
    for (const char character : without(std::string(name), "(anonymous namespace)::")) {
        const std::size_t last_word = kept.find_last_not_of("<>-=");
        const bool is_operator = std::string_view(kept).substr(0, last_word + 1).ends_with("operator");
        if (character == '(' || (character == '<' && !is_operator)) {
            lists.push_back(kept.size() + 1);
        } else if (!lists.empty() && (character == ')' || (character == '>' && !is_operator))) {
            std::string list = kept.substr(lists.back());
            for (const char* scope : {"ksync::", "detail::", "torture::"})
                list = without(list, scope);
            kept.replace(lists.back(), std::string::npos, list.size() > longest_list ? "..." : list);
            lists.pop_back();
        }
        kept += character;
    }
    return without(kept, "ksync::detail::torture::");
}

std::string with_names_demangled(std::string_view line)
{
    std::string plain;
    for (std::size_t start = 0; (start = line.find(" _Z")) != std::string_view::npos;) {
        plain += line.substr(0, start + 1);
        line.remove_prefix(start + 1);
        const std::string_view symbol = line.substr(0, line.find_first_of(" +"));
        plain += shortened(demangled(std::string(symbol)));
        line.remove_prefix(symbol.size());
    }
    return plain.append(line);
}

stack_printer::stack_printer(const fs::path& modules)
{
    for (const fs::directory_entry& file : fs::directory_iterator(modules))
        modules_[file.path().filename()] = file.path();
}

stack_printer::stack_printer(const std::map<fs::path, fs::path>& files)
{
    for (const auto& [inside, path] : files)
        modules_[inside.filename()] = path;
}

std::vector<source_frame> stack_printer::look_up([[maybe_unused]] const raw_frame& frame)
{
#ifdef KSYNC_HAVE_LIBDW
    const bool is_module = frame.size != 0;
    if (is_module ? !modules_.contains(frame.object + ".ko") : !frame.address)
        return {};
    const fs::path path = is_module ? modules_.at(frame.object + ".ko") : fs::path(frame.object);
    const debug_info& object = objects_.try_emplace(path, path).first->second;
    if (!is_module)
        return object.frames_at(*frame.address);
    const std::optional<std::uint64_t> start = object.find_function(
        frame.symbol, frame.size, frame.address ? std::optional(*frame.address - frame.offset) : std::nullopt);
    if (start)
        return object.frames_at(*start + frame.offset);
#endif
    return {};
}

std::vector<std::string> stack_printer::lines_for(const raw_frame& frame)
{
    if (is_system_library(frame.object))
        return {};
    std::vector<source_frame> functions = look_up(frame);
    if (functions.empty())
        functions.push_back({frame.symbol, {}});
    // What is inlined into scaffolding goes with it.
    if (is_scaffolding(demangled(functions.back().function)))
        return {};
    std::vector<std::string> lines;
    for (const source_frame& each : functions) {
        std::string line = shortened(demangled(each.function));
        if (each.place.file)
            line += fmt::format(" ({}:{})", in_checkout(each.place.file), each.place.line);
        else if (frame.size == 0 && frame.address)
            line += fmt::format(" [{}+{:#x}]", frame.object, *frame.address);
        else if (!frame.object.empty())
            line += fmt::format("+{:#x} [{}]", frame.offset, frame.object);
        lines.push_back(printable(line));
    }
    return lines;
}

void stack_printer::relay(std::string_view line, const line_sink& next)
{
    constexpr std::string_view mark = ":     at ";
    const std::size_t found = line.starts_with("    # ") ? line.find(mark) : std::string_view::npos;
    const std::optional<raw_frame> frame =
        found == std::string_view::npos ? std::nullopt : raw_frame::parse(line.substr(found + mark.size()));
    if (!frame)
        return next(line);
    for (const std::string& each : lines_for(*frame))
        next(std::string(line.substr(0, found + mark.size())) + each);
}

} // namespace ksync::tool
