// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "frame_use.hpp"
#include "x86_operands.hpp"
#include <algorithm>
#include <span>
#include <string>

namespace ksync::tool::assembly {

namespace {

bool only_reads(std::string_view mnemonic)
{
    return starts_with_any(mnemonic, {"cmp", "test", "push", "div", "idiv", "fld", "fild", "call", "jmp"}) &&
           !mnemonic.starts_with("cmpxchg");
}

bool is_constant_step(const instruction& made)
{
    const std::vector<std::string_view> operands = made.split_operands();
    if (!starts_with_any(made.mnemonic, {"add", "sub", "inc", "dec", "sal", "sar", "shl", "shr"}))
        return false;
    return operands.size() == 1 || operands[0].starts_with('$') || operands[0] == operands[1];
}

/// Whether the last instruction, a move to `slot`, ends a load of it, a step by a constant, and a store.
bool stores_step(std::span<const instruction> code, std::string_view slot)
{
    if (code.size() < 3)
        return false;
    const instruction& step = code[code.size() - 2];
    const std::vector<std::string_view> loaded = code[code.size() - 3].split_operands();
    const std::vector<std::string_view> stepped = step.split_operands();
    if (!code[code.size() - 3].mnemonic.starts_with("mov") || loaded.size() != 2 || loaded[0] != slot ||
        stepped.empty() || register_family(stepped.back()) != register_family(code.back().split_operands()[0]))
        return false;
    const std::string_view source = register_family(loaded[1]);
    if (step.mnemonic.starts_with("lea"))
        return std::ranges::all_of(registers_in(stepped[0]), [&](std::string_view each) { return each == source; });
    return is_constant_step(step) && register_family(stepped.back()) == source;
}

/// Whether the address that the first instruction takes is used before a call, and so perhaps without a hook.
bool is_dereferenced(std::span<const instruction> code)
{
    std::vector<std::string_view> holders{register_family(code[0].split_operands().back())};
    const auto holds = [&](std::string_view operand) {
        const std::vector<std::string_view> used = registers_in(operand);
        return std::ranges::find_first_of(used, holders) != used.end();
    };
    for (const instruction& each : code.subspan(1)) {
        if (each.what != instruction::kind::plain)
            return false;
        const std::vector<std::string_view> operands = each.split_operands();
        if (each.mnemonic.starts_with("rep") || (each.mnemonic.starts_with("movs") && operands.empty()))
            return true;
        const bool is_lea = each.mnemonic.starts_with("lea");
        for (const std::string_view operand : operands) {
            if (!is_lea && operand.ends_with(')') && holds(operand))
                return true;
        }
        if (operands.size() != 2 || !operands[1].starts_with('%'))
            continue;
        if (holds(operands[0]))
            holders.push_back(register_family(operands[1]));
        else if (is_lea || each.mnemonic.starts_with("mov"))
            std::erase(holders, register_family(operands[1]));
    }
    return false;
}

class x86_study {
public:
    x86_study(frame_use& into, std::span<const instruction> code) : made_(into), code_(code)
    {
        const std::size_t body = study_prologue();
        if (made_.base.empty())
            return;
        for (const instruction& each : code.subspan(body))
            study_stack_pointer(each);
        if (made_.base.empty())
            return;
        made_.accesses.resize(code.size());
        for (std::size_t index = 0; index < code.size(); ++index)
            study(index, index >= body);
        // Now that the arguments on the stack are known.
        for (std::vector<frame_access>& accesses : made_.accesses) {
            for (frame_access& each : accesses) {
                if (each.bytes.end == upwards)
                    each.bytes.end = std::max(each.bytes.begin, made_.fixed.end);
            }
        }
    }

private:
    static constexpr std::int32_t upwards = first_register - 1;

    /// Returns the index of the first instruction after those that make the frame.
    std::size_t study_prologue()
    {
        std::size_t index = 0;
        while (index < code_.size() && made_.base.empty() && code_[index].what == instruction::kind::plain)
            made_.base = code_[index++].operands == "%rsp, %rbp" ? "%rbp" : "";
        std::int64_t size = 0;
        for (; index < code_.size(); ++index) {
            const instruction& each = code_[index];
            const bool moves_stack = each.operands.starts_with('$') && each.operands.ends_with("%rsp");
            if (each.mnemonic == "pushq")
                size += 8;
            else if (moves_stack && each.mnemonic == "andq")
                made_.base = "%rsp", size = 0;
            else if (moves_stack)
                size += std::abs(number_in(each.operands.substr(1)));
            else
                break;
        }
        const auto bytes = static_cast<std::int32_t>(std::min<std::int64_t>(size, upwards - 1));
        made_.fixed = made_.base == "%rsp" ? frame_range{0, bytes} : frame_range{-bytes, 0};
        if (bytes != size)
            made_.base = {};
        return index;
    }

    void study_stack_pointer(const instruction& each)
    {
        const bool sets_it = each.operands.ends_with(", %rsp");
        made_.grows = made_.grows || (sets_it && each.mnemonic == "subq" && !each.operands.starts_with('$'));
        // With an aligned frame, nothing has a fixed distance from both registers.
        if (made_.base == "%rsp" && (made_.grows || each.mnemonic == "pushq" ||
                                     (each.operands.ends_with("(%rbp)") && !only_reads(each.mnemonic))))
            made_.base = {};
    }

    void study(std::size_t index, bool is_in_body)
    {
        const instruction& each = code_[index];
        const std::vector<std::string_view> operands = each.split_operands();
        for (std::size_t place = 0; place < operands.size(); ++place) {
            const std::string_view operand = operands[place].substr(operands[place].starts_with('*') ? 1 : 0);
            const bool writes = (place + 1 == operands.size() && !only_reads(each.mnemonic)) || each.is_inline();
            const bool replaces =
                writes && !each.is_inline() && starts_with_any(each.mnemonic, {"mov", "set", "lea", "pop"});
            study_registers(index, operand, writes, replaces);
            if (!is_in_body || !mentions(operand, made_.base))
                continue;
            if (operand.ends_with(')'))
                study_slot(index, operand, writes, replaces);
            else if (!writes)
                made_.accesses[index].push_back({{made_.fixed.begin, upwards}, true, true});
        }
    }

    void study_registers(std::size_t index, std::string_view operand, bool writes, bool replaces)
    {
        const bool is_direct = operand.starts_with('%');
        for (const std::string_view family : registers_in(operand)) {
            const auto kept = std::ranges::find(kept_registers, family, register_family);
            const auto begin = static_cast<std::int32_t>(first_register + 8 * (kept - kept_registers.begin()));
            if (kept != kept_registers.end())
                made_.accesses[index].push_back(
                    {{begin, begin + 8}, !(is_direct && replaces), is_direct && writes, is_direct && replaces});
        }
    }

    void study_slot(std::size_t index, std::string_view operand, bool writes, bool replaces)
    {
        const instruction& each = code_[index];
        const auto begin = static_cast<std::int32_t>(number_in(operand));
        frame_access made{{begin, upwards}, true, true};
        if (mentions(operand, ",")) {
            // The offset has a part of the index folded in, as for a[i + 1].
            made = {{made_.fixed.begin, upwards}, true, writes || each.mnemonic.starts_with("lea")};
        } else if (!each.mnemonic.starts_with("lea")) {
            const bool steps = is_constant_step(each) ||
                               (each.mnemonic.starts_with("mov") &&
                                (each.operands.starts_with('$') || stores_step(code_.first(index + 1), operand)));
            made = {{begin, begin + size_accessed_by(each)}, !replaces, writes, replaces, writes && steps};
            // An access of unknown size must not reach from the variables into the caller's frame.
            if (begin < made_.fixed.end && (made_.base == "%rsp" || begin < 0))
                made.bytes.end = std::min(made.bytes.end, made_.base == "%rsp" ? made_.fixed.end : 0);
            else
                made_.fixed.end = std::max(made_.fixed.end, made.bytes.end);
        } else if (each.operands.ends_with("%rsp") || !is_dereferenced(code_.subspan(index))) {
            made = {.bytes = {begin, begin + 1}, .exposes = true};
        }
        made_.accesses[index].push_back(made);
    }

    frame_use& made_;
    std::span<const instruction> code_;
};

} // namespace

frame_use::frame_use(const function& studied, dialect language)
{
    if (language == dialect::x86) {
        x86_study(*this, studied.code);
    } else if (studied.bytes_above_frame_pointer != 0) {
        // The variables lie above the frame pointer, and the command lets no register keep one.
        base = "x29";
        fixed = {16, studied.bytes_above_frame_pointer};
        grows = std::ranges::any_of(studied.code, [](const instruction& each) {
            return each.mnemonic == "sub" && each.operands.starts_with("sp, sp, x");
        });
    }
}

} // namespace ksync::tool::assembly
