// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "common_stores.hpp"
#include "x86_operands.hpp"
#include <algorithm>
#include <map>

namespace ksync::tool::assembly {

namespace {

using std::string_view;
using kind = instruction::kind;

/// A hash of how a value is computed, which leaves out the registers and slots that it passes through.
using value = std::size_t;

value named(string_view text) { return std::hash<string_view>{}(text); }
value combined(value first, value second) { return (first ^ first >> 29) * 0x9e3779b97f4a7c15 + second; }

/// One way from the branch, as far as it has been followed.
class way {
public:
    explicit way(std::size_t start) : next(start) {}

    /// Says whether a later store could still be moved to before it.
    bool pass(const instruction& made, const plain_functions& plain)
    {
        if (made.what == kind::call && made.symbol == "ksync_linux_store")
            stores.push_back(combined(value_of("%rdi"), value_of("%rsi")));
        else if (has_effect(made, plain))
            return false;
        else if (made.what == kind::call)
            held_["a"] = held_["d"] = std::hash<const instruction*>{}(&made);
        else if (made.what == kind::plain && !made.is_inline())
            compute(made);
        return true;
    }

    std::size_t next;
    std::vector<value> stores;

private:
    static bool is_held(string_view operand) { return operand.ends_with("(%rbp)") || !operand.ends_with(')'); }

    static string_view holder_of(string_view operand)
    {
        const string_view family = register_family(operand);
        return family.empty() ? operand : family;
    }

    [[nodiscard]] value held_by(string_view holder) const
    {
        const auto found = held_.find(holder);
        return found != held_.end() ? found->second : named(holder);
    }

    [[nodiscard]] value address_of(string_view operand) const
    {
        const bool is_scaled = std::ranges::count(operand, ',') == 2;
        value address = combined(named(operand.substr(0, operand.find('('))),
                                 is_scaled ? named(operand.substr(operand.rfind(','))) : 0);
        for (const string_view family : registers_in(operand))
            address = combined(address, held_by(family));
        return address;
    }

    [[nodiscard]] value value_of(string_view operand) const
    {
        return is_held(operand) ? held_by(holder_of(operand)) : combined(named("load"), address_of(operand));
    }

    void compute(const instruction& made)
    {
        const string_view name = made.mnemonic;
        std::vector<string_view> operands = made.split_operands();
        if (operands.empty() || (operands.size() == 1 && starts_with_any(name, {"mul", "imul", "div", "idiv"})))
            operands.emplace_back("%rax");
        value result = starts_with_any(name, {"set", "cmov"}) ? combined(named(name), flags_) : named(name);
        if (name == "movl" || name == "movq") {
            result = value_of(operands[0]);
        } else if (name.starts_with("lea")) {
            result = address_of(operands[0]);
        } else if (name.starts_with("mov")) {
            result = combined(result, value_of(operands[0]));
        } else if (!name.starts_with("set")) {
            for (const string_view each : operands)
                result = combined(result, value_of(each));
            flags_ = result;
        }
        if (is_held(operands.back()) && !starts_with_any(name, {"cmp", "test", "push", "nop"}))
            held_[holder_of(operands.back())] = result;
    }

    /// By a register's family, or a slot of the frame.
    std::map<string_view, value> held_;
    value flags_ = 0;
};

} // namespace

bool has_effect(const instruction& made, const plain_functions& plain)
{
    return made.what == kind::call && !plain.contains(made.symbol) &&
           !starts_with_any(made.symbol, {"__tsan_read", "__tsan_write"});
}

plain_functions find_plain_functions(const listing& file)
{
    plain_functions found;
    // Callees mostly come first.
    for (const function& each : file.functions) {
        if (std::ranges::none_of(each.code, [&](const instruction& made) { return has_effect(made, found); }))
            found.insert(each.name);
    }
    return found;
}

std::uint16_t count_common_stores(const std::vector<instruction>& code, std::size_t branch, std::size_t join,
                                  const plain_functions& plain)
{
    constexpr std::size_t most_steps = 1000;
    std::vector<way> open(code[branch].next.begin(), code[branch].next.end());
    std::optional<std::vector<value>> common;
    for (std::size_t steps = 0; !open.empty() && (!common || !common->empty());) {
        way followed = std::move(open.back());
        open.pop_back();
        while (followed.next != join && ++steps < most_steps && followed.pass(code[followed.next], plain) &&
               !code[followed.next].next.empty()) {
            const std::vector<std::size_t>& ways = code[followed.next].next;
            for (std::size_t index = 1; index < ways.size(); ++index)
                open.emplace_back(followed).next = ways[index];
            followed.next = ways[0];
        }
        if (common)
            common->erase(std::ranges::mismatch(*common, followed.stores).in1, common->end());
        else
            common = std::move(followed.stores);
    }
    return common ? static_cast<std::uint16_t>(common->size()) : 0;
}

} // namespace ksync::tool::assembly
