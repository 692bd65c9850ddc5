// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include <tools/cli/torture_summary.hpp>
#include <tools/vm/console_stacks.hpp>
#include <tools/vm/kconfig.hpp>

using namespace ksync::tool;

namespace {

/// The line that it adds, or nothing.
std::string hint_for(std::vector<std::string> flags, bool needs_all, std::initializer_list<const char*> lines)
{
    std::string added;
    rerun_hint hint("ksync", {}, std::move(flags), needs_all, [&](std::string_view line) {
        if (line.starts_with("# To run"))
            added += line;
    });
    for (const char* line : lines)
        hint.take(line);
    if (!std::string_view(*std::rbegin(lines)).starts_with("# Totals"))
        hint.give_anyway();
    return added;
}

bool is_refused_as_kconfig(const char* said)
{
    try {
        kconfig_of_flag(said);
        return false;
    } catch (const error&) {
        return true;
    }
}

} // namespace

Test(failure_reports, the_command_names_what_failed)
{
    const auto run = {"# ksync torture in userspace: seed 7, 2 CPUs",
                      "    # Subtest: a",
                      "ok 1 a",
                      "    # Subtest: b",
                      "not ok 2 b",
                      "# Totals: pass:1 fail:1 skip:0"};
    cr_expect(hint_for({"--bootargs", "a='$b'"}, false, run) ==
              R"(# To run it again: ksync torture b --bootargs 'a='\''$b'\''' --seed 7)");
    cr_expect(hint_for({"--seed", "7"}, true, run) == "# To run it again: ksync torture --seed 7");
    cr_expect(hint_for({}, false, {"    # Subtest: a", "ok 1 a", "# Totals: pass:1 fail:0 skip:0"}).empty());
}

Test(failure_reports, the_command_names_what_was_running_at_a_crash)
{
    cr_expect(hint_for({}, false, {"    # Subtest: a", "ok 1 a", "    # Subtest: b"}) ==
              "# To run it again: ksync torture b");
}

Test(failure_reports, frames_of_the_kernel_and_of_a_program_parse)
{
    cr_expect(raw_frame::parse("f+0x1a/0x40 [ksync_core 12ab]") == (raw_frame{"f", 0x1a, 0x40, "ksync_core"}));
    cr_expect(raw_frame::parse("?+0x0 [/a b/c+0x10]") == (raw_frame{"?", 0, 0, "/a b/c", 0x10}));
    for (const char* other : {"? f+0x1/0x2", "<TASK>", "+0x1", "f+0xg", "f+0x1 [", ""})
        cr_expect(!raw_frame::parse(other), "%s", other);
}

Test(failure_reports, a_frame_without_its_file_is_still_demangled)
{
    std::string shown;
    stack_printer().relay("    # stress:     at _ZN5ksync5mutex4lockEv+0x4/0x20 [ksync_torture+0x104]",
                          [&](std::string_view line) { shown += line; });
    cr_expect(shown == "    # stress:     at ksync::mutex::lock()+0x4 [ksync_torture]", "%s", shown.c_str());
    cr_expect(with_names_demangled("race in _Z1fv+0x1 / _Z1gi / _Zbad") == "race in f()+0x1 / g(int) / _Zbad");
}

Test(failure_reports, only_long_lists_are_left_out_of_a_name)
{
    cr_expect(shortened("a<ksync::b>::operator<<(" + std::string(60, 'c') + ')') == "a<b>::operator<<(...)");
}

Test(failure_reports, like_stacks_on_the_console_are_shown_once)
{
    const std::vector<console_stack> found = stacks_on_console(R"([ 1.0] task:one state:D pid:5 ppid:2
[ 1.0]  schedule+0x5/0x10
[ 1.0]  ? guess+0x5/0x10 [ksync_core]
[ 1.0]  park+0x5/0x10 [ksync_core]
[ 1.0] task:other state:S pid:6 ppid:2
[ 1.0]  schedule+0x5/0x10
[ 1.0] task:two state:D pid:7 ppid:2
[ 1.0]  schedule+0x5/0x10
[ 1.0]  park+0x5/0x10 [ksync_core]
)");
    cr_assert(found.size() == 1);
    cr_expect(found[0].title == "one (id 5), two (id 7)");
    cr_expect(found[0].frames == (std::vector<raw_frame>{{"schedule", 4, 0x10}, {"park", 4, 0x10, "ksync_core"}}));
}

Test(failure_reports, kconfig_takes_only_options)
{
    cr_expect(as_fragment(kconfig_of_flag(" CONFIG_B=\"a \\\" b\"\nCONFIG_A=n CONFIG_A=-1")) ==
              "CONFIG_A=-1\nCONFIG_B=\"a \\\" b\"\n");
    for (const char* wrong : {"", "A=y", "CONFIG_A", "CONFIG_=y", "CONFIG_A=", "CONFIG_A=$(x)", "CONFIG_A=\"a",
                              "CONFIG_A=\"a\nCONFIG_B=y\"", "CONFIG_A=\"a\"b\"c\"", "CONFIG_A=\"a\\\""})
        cr_expect(is_refused_as_kconfig(wrong), "%s", wrong);
}

Test(failure_reports, an_absent_option_is_off)
{
    const kconfig made = kconfig_of_file("CONFIG_A=m\n# CONFIG_B is not set\n");
    const std::string symbols = "CONFIG_A\nCONFIG_B\n";
    cr_expect(options_not_taken({{"CONFIG_A", "m"}, {"CONFIG_B", "n"}}, made, symbols).empty());
    cr_expect(options_not_taken({{"CONFIG_A", "y"}, {"CONFIG_B", "y"}, {"CONFIG_C", "n"}}, made, symbols).size() == 3);
}
