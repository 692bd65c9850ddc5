// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "state_files.hpp"
#include "durable_file.hpp"
#include <fmt/core.h>
#include <tools/support/json.hpp>

namespace ksync::tool::campaign {

namespace {

using nlohmann::json;

constexpr int state_format = 1;

std::string text_of(json content)
{
    content["format"] = state_format;
    return content.dump(2, ' ', false, json::error_handler_t::replace) + '\n';
}

const json& field(const json& object, const char* name, bool (json::*is_right)() const noexcept, const char* kind)
{
    if (!object.is_object() || !object.contains(name) || !(object[name].*is_right)())
        refuse(fmt::format("lacks {} {}", kind, in_quotes(name)));
    return object[name];
}

std::string text_field(const json& object, const char* name)
{
    return field(object, name, &json::is_string, "the string").get<std::string>();
}

template <std::invocable<const json&> Reader>
auto read_state(const fs::path& path, std::string_view remedy, Reader read)
{
    constexpr std::size_t limit = 16 << 20;
    // A pipe would keep us waiting.
    const bool is_file = fs::is_regular_file(path);
    const std::string bytes = is_file ? read_file(path, limit) : "";
    try {
        if (!is_file)
            refuse("is not a file");
        const json content = parse_json(bytes);
        if (const json& format = field(content, "format", &json::is_number, "the number"); format != state_format)
            refuse(fmt::format("has format {}, and this ksync reads format {}", format.dump(), state_format));
        return read(content);
    } catch (const error& problem) {
        refuse(fmt::format("{} {}; {}", in_quotes(path.native()), problem.what(), remedy));
    }
}

std::map<std::string, std::string> choices_in(const json& content)
{
    std::map<std::string, std::string> choices;
    const json& stored = field(content, "choices", &json::is_object, "the object");
    for (const auto& each : stored.items())
        choices[each.key()] = text_field(stored, each.key().c_str());
    return choices;
}

verdict verdict_in(const json& content)
{
    const std::string said = text_field(content, "verdict");
    const auto* const found = std::ranges::find(outcome_names, said);
    if (found == outcome_names.end())
        refuse("has the unknown verdict " + in_quotes(said));
    verdict judged{.result = static_cast<outcome>(found - outcome_names.begin()),
                   .reason = printable(text_field(content, "reason")),
                   .host = printable(text_field(content, "host")),
                   .seconds = field(content, "seconds", &json::is_number, "the number").get<double>()};
    for (const json& each : field(content, "failures", &json::is_array, "the list"))
        judged.failures.push_back({printable(text_field(each, "primitive")), printable(text_field(each, "what"))});
    if (judged.failures.empty() == (judged.result == outcome::fail))
        refuse(fmt::format("has the verdict {}, which its failures contradict", in_quotes(said)));
    if (judged.seconds < 0)
        refuse("has a negative time");
    return judged;
}

} // namespace

void write_choices(const fs::path& path, const std::map<std::string, std::string>& choices)
{
    replace_durably(path, text_of({{"choices", choices}}));
}

std::map<std::string, std::string> read_choices(const fs::path& path)
{
    return read_state(path, "restore it, or name another folder", choices_in);
}

std::map<std::string, std::string> as_stored(const std::map<std::string, std::string>& choices)
{
    return choices_in(parse_json(text_of({{"choices", choices}})));
}

void write_verdict(const fs::path& path, const std::string& scenario_name, const verdict& judged)
{
    json failures = json::array();
    for (const failure& each : judged.failures)
        failures.push_back({{"primitive", each.primitive}, {"what", each.what}});
    replace_durably(path, text_of({{"scenario", scenario_name},
                                   {"verdict", name_of(judged.result)},
                                   {"reason", judged.reason},
                                   {"failures", failures},
                                   {"host", judged.host},
                                   {"seconds", judged.seconds}}));
}

verdict read_verdict(const fs::path& path, const std::string& scenario_name)
{
    return read_state(path, "remove it to run that scenario again", [&](const json& content) {
        if (const std::string name = text_field(content, "scenario"); name != scenario_name)
            refuse("is the verdict of " + in_quotes(name));
        return verdict_in(content);
    });
}

} // namespace ksync::tool::campaign
