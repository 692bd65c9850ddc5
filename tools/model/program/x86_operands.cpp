// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "x86_operands.hpp"
#include <algorithm>
#include <cctype>

namespace ksync::tool::assembly {

namespace {

std::int32_t size_of_suffix(char suffix)
{
    return suffix == 'b' ? 1 : suffix == 'w' ? 2 : suffix == 'l' ? 4 : suffix == 'q' ? 8 : 16;
}

} // namespace

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> starts)
{
    return std::ranges::any_of(starts, [&](std::string_view start) { return text.starts_with(start); });
}

bool mentions(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

std::string_view register_family(std::string_view operand)
{
    if (!operand.starts_with('%') || operand.size() < 3 || mentions(operand, "mm"))
        return {};
    operand.remove_prefix(operand[1] == 'r' || operand[1] == 'e' ? 2 : 1);
    if (std::isdigit(static_cast<unsigned char>(operand[0])))
        return operand.substr(0, operand.find_first_not_of("0123456789"));
    return operand.substr(0, operand.size() == 2 && mentions("xlh", operand.substr(1)) ? 1 : 2);
}

std::vector<std::string_view> registers_in(std::string_view operand)
{
    std::vector<std::string_view> families;
    for (std::size_t at = 0; (at = operand.find('%', at)) != operand.npos; ++at)
        families.push_back(register_family(operand.substr(at, operand.find_first_of(",)", at) - at)));
    return families;
}

std::int32_t size_accessed_by(const instruction& made)
{
    const std::string_view name = made.mnemonic;
    if (made.is_inline() || name[0] == 'v')
        return 64;
    if (name.starts_with("set"))
        return 1;
    if (name == "movq" || starts_with_any(name, {"cmov", "call", "jmp", "movlp", "movhp"}))
        return 8;
    if (name[0] == 'f')
        return 16;
    if (mentions(made.operands, "%xmm"))
        return name == "movd" || name == "movss" ? 4 : name.ends_with("sd") || name.ends_with("ss") ? 8 : 16;
    // As in movzbl.
    return size_of_suffix(name.size() == 6 && starts_with_any(name, {"movz", "movs"}) ? name[4] : name.back());
}

} // namespace ksync::tool::assembly
