// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "inline_assembly.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <tools/support/debug_info.hpp>
#include <tools/support/pattern.hpp>

namespace ksync::tool::assembly {

namespace {

/// FILE:LINE, from: # LINE "FILE" 1
std::string place_of(std::string_view marker)
{
    const std::size_t quote = marker.find('"');
    return fmt::format("{}:{}", printable(marker.substr(quote + 1, marker.rfind('"') - quote - 1)),
                       number_in(marker.substr(marker.find(' ') + 1)));
}

bool is_harmless(const instruction& made)
{
    static const pattern hint("^(nop|yield|isb|prfm|prefetch[a-z0-9]*|\\.(p2|b)?align)$");
    static const pattern arithmetic("^(mov|cmov|set|lea|ad[dc]|sub|sbb|inc|dec|neg|i?mul|i?div|and|x?or|not|s[ah][lr]|"
                                    "r[oc][lr]|bs[fr]|bswap|bt|(pop|lz|tz)cnt|crc32|cmp|test|xchg)");
    const std::string mnemonic(made.mnemonic);
    const std::vector<std::string_view> operands = made.split_operands();
    const auto is_value = [](std::string_view operand) {
        return (operand.starts_with('%') || operand.starts_with('$')) && operand.find(':') == operand.npos &&
               operand != "%rsp" && operand != "%rbp";
    };
    return hint.is_in(mnemonic) ||
           (arithmetic.is_in(mnemonic) && !operands.empty() && std::ranges::all_of(operands, is_value));
}

/// It could wait for a thread that cannot run meanwhile, or leave the fiber.
bool may_not_return(const instruction& made)
{
    static const pattern leaving("^(syscall|sysenter|int|svc|hlt|u?mwait|wf[ei]|call|ret|j|loop|b$|b[.lr]|[ct]bn?z)|:");
    return leaving.is_in(std::string(made.mnemonic));
}

} // namespace

bool is_pause(const function& within, std::size_t index)
{
    const instruction& made = within.code[index];
    if (made.mnemonic != "rep")
        return made.mnemonic == "pause";
    return made.operands.empty() ? index + 1 < within.code.size() && within.code[index + 1].text == "nop"
                                 : made.operands == "nop";
}

bool reads_cycle_counter(const instruction& made) { return made.text == "rdtsc" || made.text == "rdtscp"; }

concern concern_about(const function& within, std::size_t index)
{
    using enum concern::degree;
    const instruction& made = within.code[index];
    if (made.is_inline()) {
        if (is_pause(within, index) || is_harmless(made))
            return {};
        // A prefix alone would say little.
        const bool is_prefix = made.text == "lock" && index + 1 < within.code.size();
        std::string shown((is_prefix ? within.code[index + 1] : made).text.substr(0, 40));
        std::ranges::replace(shown, '\t', ' ');
        return {may_not_return(made) ? must_not_run : unseen,
                fmt::format("inline assembly, such as {} at {}", in_quotes(shown), place_of(made.inline_marker))};
    }
    const auto in_function = [&] { return in_quotes(demangled(std::string(within.name))); };
    if (made.operands.find("%fs:") != made.operands.npos)
        return {must_not_run, "a use of the real thread's pointer in " + in_function()};
    // Of builtins that have no hook.
    static const std::unordered_set<std::string_view> hidden{
        "lock",   "mfence", "sfence", "lfence", "movnti",   "movntil", "movntiq", "movntdq", "movntps",
        "rdrand", "rdseed", "rdpid",  "xbegin", "umonitor", "umwait",  "dmb",     "ldaxr",   "ldxr"};
    if (hidden.contains(made.mnemonic))
        return {unseen, fmt::format("the instruction {} in {}", in_quotes(made.mnemonic), in_function())};
    return {};
}

} // namespace ksync::tool::assembly
