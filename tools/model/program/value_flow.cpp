// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "value_flow.hpp"
#include "x86_operands.hpp"
#include <algorithm>
#include <array>
#include <utility>

namespace ksync::tool::assembly {

namespace {

using std::string_view;
using std::uint32_t;

constexpr uint32_t rax = 1U << flow_step::result;
constexpr uint32_t rdx = 1U << flow_step::third;
constexpr uint32_t rsi = 1U << flow_step::second;
constexpr uint32_t rdi = 1U << flow_step::first;
constexpr uint32_t flags = 1U << flow_step::flags;
constexpr uint32_t spare = 1U << flow_step::spare;

/// The stack and frame pointers never come from a load.
uint32_t registers_of(string_view operand)
{
    static constexpr std::array<string_view, 16> families{"a", "c", "d",  "b",  "-",  "-",  "si", "di",
                                                          "8", "9", "10", "11", "12", "13", "14", "15"};
    uint32_t mask = 0;
    for (const string_view each : registers_in(operand))
        mask |= 1U << (std::ranges::find(families, each) - families.begin());
    return mask & ~flags;
}

/// The linker's tables and the thread pointer are constants.
bool is_memory(string_view operand)
{
    return operand.ends_with(')') && !mentions(operand, "@") && !mentions(operand, "%st");
}

class flow_builder {
public:
    explicit flow_builder(const instruction& made) : made_(made), operands_(made.split_operands())
    {
        found_.step.what = flow_step::move;
    }

    value_flow build()
    {
        const string_view name = made_.mnemonic;
        found_.changes_frame = !operands_.empty() && operands_.back() == "%rbp" && name != "pushq";
        if (found_.changes_frame || made_.is_inline())
            return found_;
        if (operands_.empty())
            take_implicit(name);
        else if (name == "rep" && starts_with_any(made_.operands, {"movs", "stos"}))
            take_string_operation();
        else if (starts_with_any(name, {"push", "pop"}) && !name.starts_with("popcnt"))
            take_stack_operation(name);
        else if (operands_.size() == 1)
            take_unary(name);
        else
            take_binary(name);
        return found_;
    }

private:
    void access(string_view operand, flow_step::flag how)
    {
        flow_step& step = found_.step;
        step.how |= how;
        step.size = static_cast<std::uint16_t>(size_accessed_by(made_));
        step.addressed_by = registers_of(operand);
        if (!operand.ends_with("(%rbp)")) {
            found_.operand = operand;
            return;
        }
        step.how |= flow_step::in_frame;
        step.place = static_cast<std::int32_t>(number_in(operand));
    }

    void read(string_view operand)
    {
        if (is_memory(operand))
            access(operand, flow_step::loads);
        else if (!operand.ends_with(')'))
            found_.step.reads |= registers_of(operand);
    }

    void write(string_view operand)
    {
        if (is_memory(operand))
            access(operand, flow_step::stores);
        else
            found_.step.writes |= registers_of(operand);
    }

    void take_implicit(string_view name)
    {
        if (name == "cltd" || name == "cqto" || name == "cwtd") {
            found_.step.reads = rax;
            found_.step.writes = rdx;
        }
    }

    /// It copies or clears a large structure, whose members then come from nothing.
    void take_string_operation()
    {
        const char unit = made_.operands.back();
        found_.operand = "(%rdi)";
        found_.step.size = unit == 'q' ? 8 : unit == 'l' ? 4 : unit == 'w' ? 2 : 1;
        found_.step.how = flow_step::stores | flow_step::preserves | flow_step::repeats;
    }

    /// The pushes of the prologue and the pops of the epilogue, and arguments on the stack.
    void take_stack_operation(string_view name)
    {
        flow_step& step = found_.step;
        if (operands_[0] == "%rbp")
            return;
        const bool pushes = name.starts_with("push");
        if (pushes && operands_[0].ends_with("(%rbp)")) {
            read(operands_[0]);
            step.writes = spare;
            found_.fetch = std::exchange(step, {flow_step::move, 0, 0, 0, spare, 0, 0});
        }
        found_.operand = pushes ? "-8(%rsp)" : "(%rsp)";
        step.size = sizeof(std::uint64_t);
        step.how = flow_step::preserves | (pushes ? flow_step::stores : flow_step::loads);
        (pushes ? step.reads : step.writes) |= is_memory(operands_[0]) ? 0 : registers_of(operands_[0]);
    }

    void take_unary(string_view name)
    {
        flow_step& step = found_.step;
        if (name.starts_with("set")) {
            step.reads = flags;
            write(operands_[0]);
        } else if (starts_with_any(name, {"mul", "imul", "div", "idiv"})) {
            read(operands_[0]);
            step.reads |= rax | (mentions(name, "div") ? rdx : 0);
            step.writes = rax | rdx | flags;
        } else if (starts_with_any(name, {"neg", "not", "inc", "dec", "sal", "sar", "shl", "shr", "ro", "bswap"})) {
            read(operands_[0]);
            write(operands_[0]);
            step.writes |= starts_with_any(name, {"not", "bswap"}) ? 0 : flags;
        } else if (starts_with_any(name, {"fst", "fist"})) {
            write(operands_[0]);
        }
    }

    void take_binary(string_view name)
    {
        flow_step& step = found_.step;
        const string_view target = operands_.back();
        if (name.starts_with("lea")) {
            step.reads = registers_of(operands_[0]);
            return write(target);
        }
        const bool compares = starts_with_any(name, {"cmp", "test"}) || name == "bt" || name == "btl" || name == "btq";
        const bool selects = name.starts_with("cmov");
        const bool only_writes = starts_with_any(name, {"mov", "bsf", "bsr", "popcnt", "lzcnt", "tzcnt"}) ||
                                 (name.starts_with("imul") && operands_.size() == 3);
        const bool computes = starts_with_any(
            name, {"add", "adc", "sub", "sbb", "and", "or", "xor", "imul", "sal", "sar", "shl", "shr", "ro", "bt"});
        const bool cancels = starts_with_any(name, {"xor", "sub", "sbb"}) && operands_[0] == target;
        if ((compares || selects || only_writes || computes) && !cancels) {
            for (std::size_t index = 0; index < operands_.size() - (only_writes ? 1 : 0); ++index)
                read(operands_[index]);
        }
        if (!compares)
            write(target);
        step.reads |= selects || starts_with_any(name, {"adc", "sbb"}) ? flags : 0;
        step.writes |= selects || name.starts_with("mov") ? 0 : flags;
        step.how |= selects ? flow_step::selects : 0;
    }

    const instruction& made_;
    const std::vector<string_view> operands_;
    value_flow found_;
};

flow_step call_of(string_view callee)
{
    flow_step step{flow_step::call, 0, 0, 0, 0, 0, 0};
    if (callee.starts_with("__tsan_atomic") && mentions(callee, "compare_exchange")) {
        step.reads = rdi | rdx;
    } else if (callee == "ksync_linux_modify") {
        step.reads = rdi | rsi | rdx;
    } else if (callee == "ksync_linux_store" ||
               (callee.starts_with("__tsan_atomic") && !callee.ends_with("_load") && !callee.ends_with("_fence"))) {
        step.reads = rdi | rsi;
    } else if (starts_with_any(callee, {"memcpy", "memmove", "memcmp", "strcmp", "strncmp", "strcpy", "strncpy"})) {
        step.reads = rdi | rsi;
        step.how = flow_step::copies;
    } else if (starts_with_any(callee, {"__tsan_", "ksync_linux_load", "ksync_linux_spin_", "memset", "strlen"}) ||
               callee == "free") {
        step.reads = callee.ends_with("_fence") ? 0 : rdi;
        step.how = callee.starts_with("__tsan_") ? flow_step::announces : 0;
    }
    return step;
}

} // namespace

value_flow flow_of(const instruction& made)
{
    if (made.what == instruction::kind::call)
        return {call_of(made.symbol)};
    if (made.mnemonic == "ret")
        return {{flow_step::call, flow_step::preserves, 0, 0, 0, 0, 0}};
    if (made.what != instruction::kind::plain)
        return {};
    if (made.mnemonic == "leave" || (made.mnemonic == "popq" && made.operands == "%rbp"))
        return {{flow_step::leave, 0, 0, 0, 0, 0, 0}, {}, true};
    value_flow found = flow_builder(made).build();
    if (found.step.writes == 0 && (found.step.how & flow_step::stores) == 0 && found.step.size == 0)
        found.step = {};
    return found;
}

std::uint32_t deciding_registers(const instruction& made)
{
    return made.is_inline() ? 0 : made.what == instruction::kind::branch ? flags : registers_of(made.operands);
}

} // namespace ksync::tool::assembly
