// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "listing.hpp"
#include <algorithm>
#include <cctype>
#include <charconv>
#include <unordered_map>
#include <utility>

namespace ksync::tool::assembly {

namespace {

using kind = instruction::kind;
using std::string_view;

string_view trimmed(string_view text)
{
    while (!text.empty() && (text.front() == ' ' || text.front() == '\t'))
        text.remove_prefix(1);
    while (!text.empty() && (text.back() == ' ' || text.back() == '\t'))
        text.remove_suffix(1);
    return text;
}

/// Removes the text up to the first `separator` from `rest`, and returns it.
string_view take_until(string_view& rest, char separator)
{
    const string_view taken = rest.substr(0, rest.find(separator));
    rest.remove_prefix(std::min(rest.size(), taken.size() + 1));
    return taken;
}

bool is_digit(char character) { return character >= '0' && character <= '9'; }

bool is_in_symbol(char character)
{
    const auto byte = static_cast<unsigned char>(character);
    return std::isalnum(byte) || byte == '_' || byte == '.' || byte == '$' || byte >= 0x80;
}

string_view leading_name(string_view text) { return {text.begin(), std::ranges::find_if_not(text, is_in_symbol)}; }

bool is_code_label(string_view name) { return name.size() > 2 && name.starts_with(".L") && is_digit(name[2]); }

string_view first_code_label_in(string_view text)
{
    const std::size_t at = text.find(".L");
    const string_view name = at == text.npos ? string_view() : leading_name(text.substr(at));
    return is_code_label(name) ? name : string_view();
}

/// Position-independent code names a symbol as in "8+name(%rip)" or "name@PLT".
string_view x86_symbol_in(string_view operands)
{
    const std::size_t end = std::min(operands.find('@'), operands.find("(%rip)"));
    if (end == operands.npos)
        return {};
    string_view sum = operands.substr(0, end);
    sum.remove_prefix(sum.find_last_of(" *") + 1);
    while (!sum.empty() && (is_digit(sum[0]) || sum[0] == '-'))
        take_until(sum, '+');
    return leading_name(sum);
}

/// The compiler puts unrelated code after such a call.
bool never_returns(string_view callee)
{
    static const std::unordered_set<string_view> known{
        "_Unwind_Resume",  "__cxa_throw",      "__cxa_rethrow",           "abort", "__assert_fail", "exit",
        "_ZSt9terminatev", "ksync_linux_fail", "ksync_linux_not_modelled"};
    return known.contains(callee) || (callee.starts_with("_ZSt") && callee.find("__throw_") == 6);
}

void classify_x86(instruction& made)
{
    const string_view name = made.mnemonic;
    const bool is_indirect = made.operands.starts_with('*');
    made.symbol =
        (name == "call" || name[0] == 'j') && !is_indirect ? leading_name(made.operands) : x86_symbol_in(made.operands);
    if (name == "call")
        made.what = kind::call;
    else if (name == "jmp")
        made.what = is_indirect ? kind::indirect_jump : kind::jump;
    else if (name[0] == 'j')
        made.what = kind::branch;
    else if (name == "ret" || name == "ud2")
        made.what = kind::function_end;
}

void classify_arm64(instruction& made)
{
    const string_view name = made.mnemonic;
    if (name == "bl" || name == "b" || name == "adrp")
        made.symbol = leading_name(made.operands.substr(made.operands.find_last_of(" :") + 1));
    if (name == "bl" || name == "blr") {
        made.what = kind::call;
    } else if (name == "b" || name == "br") {
        made.what = name == "b" ? kind::jump : kind::indirect_jump;
    } else if (name == "ret" || name == "brk") {
        made.what = kind::function_end;
    } else if (name[0] == 'b' || name.starts_with("cb") || name.starts_with("tb")) {
        made.symbol = first_code_label_in(made.operands);
        made.what = made.symbol.empty() ? kind::plain : kind::branch;
    }
}

instruction instruction_in(string_view statement)
{
    const string_view mnemonic = statement.substr(0, statement.find_first_of(" \t"));
    return {kind::plain, statement, mnemonic, trimmed(statement.substr(mnemonic.size()))};
}

class parser {
public:
    explicit parser(listing& into) : made_(into), rest_(into.text)
    {
        while (!rest_.empty())
            take_line(take_until(rest_, '\n'));
        std::erase_if(made_.exported, [&](string_view name) { return !made_.defined.contains(name); });
    }

private:
    void take_line(string_view line)
    {
        const string_view statement = trimmed(line);
        if (statement.empty())
            return;
        if (statement[0] == '#' || statement.starts_with("//"))
            take_comment(statement);
        else if (!inline_marker_.empty() && current_)
            take_inline(statement);
        else if (is_users_text_ && !current_)
            return;
        else if (statement.back() == ':')
            take_label(statement);
        else if (statement[0] == '.')
            take_directive(instruction_in(statement));
        else if (current_)
            take_instruction(instruction_in(statement));
    }

    void take_comment(string_view line)
    {
        if (line == "#APP" || line == "#NO_APP") {
            is_users_text_ = line == "#APP";
        } else if (line.ends_with("\" 1")) {
            inline_marker_ = line;
        } else if (line.ends_with(" 0 \"\" 2")) {
            if (std::exchange(is_marked_and_empty_, false) && current_)
                current_->code.push_back({kind::compiler_barrier, inline_marker_});
            inline_marker_ = {};
        } else if (line == "# ksync: volatile") {
            is_marked_and_empty_ = true;
        }
    }

    void take_inline(string_view line)
    {
        line = line.substr(0, line.find(made_.language == dialect::x86 ? "#" : "//"));
        while (!line.empty()) {
            const string_view statement = trimmed(take_until(line, ';'));
            if (statement.empty())
                continue;
            instruction made = instruction_in(statement);
            made.inline_marker = inline_marker_;
            // Of asm goto.
            made.symbol = first_code_label_in(statement);
            made.what = made.symbol.empty() ? kind::plain : kind::branch;
            current_->code.push_back(std::move(made));
            is_marked_and_empty_ = false;
        }
    }

    void take_label(string_view line)
    {
        const string_view name = line.substr(0, line.size() - 1);
        if (!name.starts_with(".L")) {
            made_.defined.insert(variable_ = name);
            if (name == announced_function_)
                current_ = &made_.functions.emplace_back(function{name});
        } else if (current_ && is_code_label(name)) {
            labels_[name] = current_->code.size();
            current_->code.push_back({kind::label, line, {}, {}, name});
        } else if (name.starts_with(".LEH")) {
            call_site_ = name[4] == 'B' ? name : string_view();
        }
    }

    void take_instruction(instruction made)
    {
        if (made.mnemonic == "notrack" || made.mnemonic == "data16") {
            const string_view whole = made.text;
            made = instruction_in(made.operands);
            made.text = whole;
        }
        made_.language == dialect::x86 ? classify_x86(made) : classify_arm64(made);
        if (made.symbol == "__sanitizer_cov_trace_pc")
            made.what = kind::block_start;
        if (made.what == kind::call && !call_site_.empty())
            calls_in_sites_.emplace_back(current_->code.size(), call_site_);
        table_owner_ = made.what == kind::indirect_jump ? std::optional(current_->code.size()) : std::nullopt;
        current_->code.push_back(std::move(made));
    }

    void take_directive(const instruction& line)
    {
        const string_view directive = line.mnemonic;
        if (directive == ".loc")
            return;
        const string_view name = leading_name(line.operands);
        if (directive == ".section" || directive == ".text" || directive == ".data" || directive == ".bss") {
            enter_section(name);
        } else if (directive == ".type" && line.operands.ends_with("function")) {
            announced_function_ = name;
        } else if (directive == ".size" && current_ && name == current_->name) {
            end_function();
        } else if (directive == ".globl" || directive == ".global" || directive == ".weak") {
            made_.exported.insert(name);
        } else if (directive == ".set" || directive == ".comm") {
            made_.defined.insert(name);
        } else if (directive == ".cfi_offset" && name == "29" && current_) {
            current_->bytes_above_frame_pointer = static_cast<std::int32_t>(-number_in(line.operands.substr(4)));
        } else if (directive == ".uleb128" && name.starts_with(".LEHB")) {
            // A row of the table of call sites has a start, a length and a landing pad.
            take_until(rest_, '\n');
            pads_[name] = first_code_label_in(take_until(rest_, '\n'));
        } else if (const string_view label = first_code_label_in(line.operands); table_owner_ && !label.empty()) {
            table_entries_.emplace_back(*table_owner_, label);
        } else if ((directive == ".quad" || directive == ".xword") && !name.empty() && !is_digit(name[0])) {
            take_address(line.text, name);
        }
    }

    void enter_section(string_view name)
    {
        section_ = name;
        if (name.starts_with(".init_array") || name.starts_with(".fini_array"))
            made_.array_sections.push_back(name);
        // These are most of the text.
        if (name.starts_with(".debug_"))
            rest_.remove_prefix(rest_.starts_with("\t.section") ? 0 : std::min(rest_.size(), end_of_debug_section()));
    }

    [[nodiscard]] std::size_t end_of_debug_section() const { return rest_.find("\n\t.section"); }

    void take_address(string_view line, string_view symbol)
    {
        constexpr string_view constructors = ".init_array.";
        if (section_.starts_with(constructors) || section_.starts_with(".fini_array.")) {
            const auto priority = static_cast<unsigned>(number_in(section_.substr(constructors.size())));
            made_.prioritized.push_back({section_[1] == 'f', priority, line, symbol});
        } else if (symbol[0] != '.') {
            made_.addresses.push_back({variable_, symbol});
        }
    }

    void link(std::size_t from, string_view label)
    {
        if (const auto found = labels_.find(label); found != labels_.end())
            current_->code[from].next.push_back(found->second);
    }

    void end_function()
    {
        std::vector<instruction>& code = current_->code;
        for (const auto& [jump, label] : table_entries_)
            link(jump, label);
        for (std::size_t index = 0; index < code.size(); ++index) {
            instruction& each = code[index];
            if (each.what == kind::jump || each.what == kind::branch)
                link(index, each.symbol);
            // A computed goto has no table.
            for (std::size_t to = 0, count = each.what == kind::indirect_jump && each.next.empty() ? code.size() : 0;
                 to < count; ++to) {
                if (code[to].what == kind::label)
                    each.next.push_back(to);
            }
            const bool goes_on = each.what != kind::jump && each.what != kind::indirect_jump &&
                                 each.what != kind::function_end &&
                                 !(each.what == kind::call && never_returns(each.symbol));
            if (goes_on && index + 1 < code.size())
                each.next.push_back(index + 1);
        }
        for (const auto& [call, site] : calls_in_sites_) {
            if (const auto pad = labels_.find(pads_[site]); pad != labels_.end())
                code[call].landing_pad = pad->second;
        }
        current_ = nullptr;
        table_owner_.reset();
        labels_ = {};
        pads_ = {};
        table_entries_.clear();
        calls_in_sites_.clear();
    }

    listing& made_;
    string_view rest_;
    string_view section_;
    string_view variable_;
    string_view announced_function_;
    bool is_users_text_ = false;
    string_view inline_marker_;
    bool is_marked_and_empty_ = false;

    function* current_ = nullptr;
    std::unordered_map<string_view, std::size_t> labels_;
    /// The indirect jump whose table may follow.
    std::optional<std::size_t> table_owner_;
    std::vector<std::pair<std::size_t, string_view>> table_entries_;
    string_view call_site_;
    std::vector<std::pair<std::size_t, string_view>> calls_in_sites_;
    std::unordered_map<string_view, string_view> pads_;
};

} // namespace

std::vector<string_view> instruction::split_operands() const
{
    std::vector<string_view> split;
    std::size_t start = 0;
    int depth = 0;
    for (std::size_t at = 0; at < operands.size(); ++at) {
        depth += operands[at] == '(' ? 1 : operands[at] == ')' ? -1 : 0;
        if (operands[at] == ',' && depth == 0)
            split.push_back(trimmed(operands.substr(start, at - start))), start = at + 1;
    }
    if (start < operands.size())
        split.push_back(trimmed(operands.substr(start)));
    return split;
}

listing::listing(string_view whole, dialect written_in) : text(whole), language(written_in) { parser{*this}; }

std::int64_t number_in(string_view text)
{
    std::int64_t number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

} // namespace ksync::tool::assembly
