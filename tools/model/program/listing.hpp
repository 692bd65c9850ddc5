// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <unordered_set>
#include <vector>

// GCC's assembly for one file, taken apart. Each view points into that text, so it also says where to edit.
namespace ksync::tool::assembly {

enum class dialect : std::uint8_t { x86, arm64 };

struct instruction {
    enum class kind : std::uint8_t {
        plain,
        label,
        /// The call that -fsanitize-coverage=trace-pc puts first in each basic block.
        block_start,
        call,
        jump,
        branch,
        indirect_jump,
        function_end,
        /// The prelude's mark, in inline assembly that is otherwise empty.
        compiler_barrier,
    };

    kind what = kind::plain;
    std::string_view text;
    std::string_view mnemonic = {};
    std::string_view operands = {};
    /// The label, or the symbol that it names.
    std::string_view symbol = {};
    /// For inline assembly, GCC's line before it: # LINE "FILE" 1
    std::string_view inline_marker = {};
    /// What may run next, by index.
    std::vector<std::size_t> next = {};
    /// Where an exception from this call lands.
    std::optional<std::size_t> landing_pad = {};

    [[nodiscard]] bool is_inline() const { return !inline_marker.empty(); }
    /// Of those that may come in the text of one instruction.
    [[nodiscard]] std::vector<std::string_view> split_operands() const;
};

struct function {
    std::string_view name;
    std::vector<instruction> code = {};
    /// On arm64, from the frame pointer to the caller's stack.
    std::int32_t bytes_above_frame_pointer = 0;
};

/// A constructor or destructor of the program.
struct array_entry {
    bool is_destructor;
    unsigned priority;
    std::string_view line;
    std::string_view symbol;
};

/// A variable that starts with the address of a symbol.
struct stored_address {
    std::string_view variable;
    std::string_view symbol;
};

struct listing {
    listing(std::string_view whole, dialect written_in);

    std::string_view text;
    dialect language;
    std::vector<function> functions;
    std::unordered_set<std::string_view> defined;
    /// Those that other files can name.
    std::unordered_set<std::string_view> exported;
    std::vector<stored_address> addresses;
    /// The names of the .init_array and .fini_array sections, and those entries that have a priority.
    std::vector<std::string_view> array_sections;
    std::vector<array_entry> prioritized;
};

/// The whole number that `text` starts with, or 0.
std::int64_t number_in(std::string_view text);

} // namespace ksync::tool::assembly
