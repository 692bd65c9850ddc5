// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "harness_flags.hpp"
#include "user_file_flags.hpp"
#include <tools/support/choices.hpp>
#include <tools/support/verdicts.hpp>
#include <tools/try/linux_tree/check.hpp>
#include <tools/try/stages.hpp>

namespace ksync::tool {

namespace {

constexpr unsigned default_executions = 20000;
constexpr unsigned default_linux_seconds = 50;

std::vector<stage> chosen_stages(const arguments& given)
{
    const std::optional<std::string> said = given.value_of("stages");
    if (!said)
        return {stages.begin(), stages.end()};
    std::vector<const char*> known;
    std::ranges::transform(stages, std::back_inserter(known), &stage::name);
    detail::option::names named;
    detail::text problem;
    if (!named.parse(said->c_str(), {}))
        refuse("--stages needs a list of names");
    if (!detail::all_are_known(named, "stage", known, problem))
        refuse(printable(problem.c_str()));
    std::vector<stage> chosen;
    std::ranges::copy_if(stages, std::back_inserter(chosen),
                         [&](const stage& each) { return named.contains(each.name); });
    return chosen;
}

/// Indents a stage's own KTAP, and names it as a subtest.
line_sink nested_under(const char* name)
{
    return [name](std::string_view line) {
        print(fmt::format("    {}\n", printable(line)));
        if (line == "KTAP version 1")
            print(fmt::format("    # Subtest: {}\n", name));
    };
}

bool is_model(const stage& each) { return detail::same_text(each.name, "model"); }

/// A pass of the other stages must not be taken for more than it is.
void warn_of_unchecked_orderings(const stage_result& model)
{
    print(fmt::format(
        "# ORDERINGS UNCHECKED: {}.\n# On x86, no other stage finds a missing acquire or release. To check them, {}.\n",
        printable(model.why), model.cure));
}

status try_linux_tree(const arguments& given, const std::string& tree)
{
    for (const char* name :
         {"one_at_a_time", "never_freed", "threads", "timeout", "kernel", "library", "library_dir"}) {
        if (given.value_of(name) || (given.lists.contains(name) && !given.lists.at(name).empty()))
            refuse(fmt::format("{} is for a lock of your own, and not for --linux", flag{name, "", ""}.long_form()));
    }
    if (given.value_of("stages") && !std::ranges::all_of(chosen_stages(given), is_model))
        refuse("--linux has only the model stage");
    word_list flags{"--seconds",
                    std::to_string(given.number_of("seconds", 1, 10000000).value_or(default_linux_seconds))};
    if (const std::optional<unsigned> executions = given.number_of("executions", 100, 1000000000))
        flags.insert(flags.end(), {"--executions", std::to_string(*executions)});
    if (const std::optional<unsigned> seed = given.number_of("seed", 0, ~0U))
        flags.insert(flags.end(), {"--seed", std::to_string(*seed)});
    for (const std::string name : {"strict", "relax"}) {
        if (given.value_of(name))
            flags.push_back("--" + name);
    }
    return check_linux_tree({tree, given.operands, user_files_of(given, {}), flags});
}

status run_try(const arguments& given)
{
    if (const std::optional<std::string> tree = given.value_of("linux"))
        return try_linux_tree(given, *tree);
    if (given.operands.empty())
        refuse("try needs a header or a C file, which defines struct candidate");
    const std::vector<stage> chosen = chosen_stages(given);
    for (const char* flag : {"strict", "relax"}) {
        if (given.value_of(flag) && !is_model(chosen[0]))
            refuse(fmt::format("--{} needs the model stage, which --stages leaves out", flag));
    }
    const unsigned executions = given.number_of("executions", 100, 1000000000).value_or(default_executions);
    arguments for_torture{{}, given.flags};
    for_torture.flags.insert({{"seconds", "5"}, {"timeout", "10"}});
    if (given.value_of("one_at_a_time"))
        for_torture.flags["nested_locks"] = "0";
    const harness_request<detail::torture::settings> torture(for_torture, std::span<const detail::description>(),
                                                             detail::platform_kind::user);
    const std::string kernel_choice = given.value_of("kernel").value_or(default_kernel());
    if (given.value_of("kernel"))
        guest_kernel(kernel_choice); // a wrong name is an error, not a skip

    const candidate_builds builds(user_files_of(given, given.operands),
                                  {!given.value_of("one_at_a_time"), !given.value_of("never_freed")});
    // A module may use any of the kernel's symbols.
    if (chosen.size() > 1 || !detail::same_text(chosen[0].name, "kernel"))
        builds.lock().expect_to_link();
    const try_request asked{builds,
                            kernel_choice,
                            torture.settings,
                            torture.parameters,
                            executions,
                            given.value_of("relax").has_value(),
                            given.value_of("strict").has_value()};
    stage_result model{detail::verdict::skip, "--stages leaves out the model stage", "add it"};
    detail::ktap out(static_cast<detail::u32>(chosen.size()));
    for (const stage& each : chosen) {
        stage_result ended{detail::verdict::skip, "an earlier stage failed"};
        if (out.overall() != detail::verdict::fail) {
            say(fmt::format("stage {}", each.name));
            ended = each.run(asked, nested_under(each.name));
        }
        if (is_model(each))
            model = ended;
        if (is_model(each) && ended.verdict == detail::verdict::skip && given.value_of("strict"))
            ended.verdict = detail::verdict::fail;
        out.result(each.name, {ended.verdict, printable(ended.why).c_str()});
    }
    out.totals();
    if (model.verdict == detail::verdict::skip)
        warn_of_unchecked_orderings(model);
    return status_of(out.overall());
}

} // namespace

subcommand try_command()
{
    return {"try",
            "Model-check, torture, benchmark and simulate a lock of your own",
            {"FILE",
             "A C++ header or a C file that defines struct candidate, and then any other source files. With --linux, "
             "the names of files to check, as in osq_lock (default: those that differ from git's HEAD, or else all)"},
            with_user_file_flags(
                {{"linux", "TREE", "Model-check the synchronization code of that Linux source tree"},
                 {"stages", "NAME,...", "Some of model, torture, kernel, bench and sim (default: all)"},
                 {"one_at_a_time", "", "Waive the demand that one thread can hold two such locks"},
                 {"never_freed", "", "Waive the demand that the next owner can free the lock at once"},
                 {"strict", "", "Fail if the model stage cannot check its orderings"},
                 {"relax", "", "List the orderings that no scenario needs"},
                 {"executions", "N",
                  fmt::format("The most for each of the model's searches (default: {})", default_executions)},
                 {"seconds", "S",
                  fmt::format("Of each torture (default: 5), or with --linux of each file (default: {})",
                              default_linux_seconds)},
                 {"threads", "N", "Of each torture"},
                 {"timeout", "S", "Seconds without progress that count as a hang (default: 10)"},
                 {"seed", "N", "Of the torture and of the model's random search"},
                 {"kernel", kernel_choices(), fmt::format("The guest's kernel (default: {})", default_kernel())}}),
            run_try};
}

} // namespace ksync::tool
