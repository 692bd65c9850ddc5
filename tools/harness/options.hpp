// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <span>
#include <tools/harness/basics.hpp>
#include <tools/harness/words.hpp>

// A harness lists its options once, in an options.def. Those become module parameters and
// command-line flags, and both are parsed here.

namespace ksync::detail {

struct option_info {
    const char* name;
    u64 least;
    u64 most;
    /// Parsed like a user's value. If empty, the harness chooses.
    const char* fallback;
    const char* help;
};

namespace option {

/// Reads digits with at most `decimals` places, scaled to a whole number.
inline bool parse_number(word digits, unsigned decimals, const option_info& info, u64& value) noexcept
{
    bool any = false;
    bool past_point = false;
    value = 0;
    for (const char digit : digits) {
        if (digit == '.' && !past_point && decimals > 0) {
            past_point = true;
            continue;
        }
        if (digit < '0' || digit > '9' || (past_point && decimals-- == 0) ||
            __builtin_mul_overflow(value, u64{10}, &value) ||
            __builtin_add_overflow(value, static_cast<u64>(digit - '0'), &value))
            return false;
        any = true;
    }
    for (; decimals > 0; --decimals) {
        if (__builtin_mul_overflow(value, u64{10}, &value))
            return false;
    }
    return any && value >= info.least && value <= info.most;
}

struct number {
    static constexpr const char* placeholder = "N";

    u64 value = 0;
    bool given = false;

    bool parse(const char* said, const option_info& info) noexcept
    {
        return given = parse_number(said, 0, info, value);
    }

    static void expect(text& error, const option_info& info) noexcept
    {
        error << "a whole number from " << info.least << " to " << info.most;
    }

    [[nodiscard]] u32 or_else(u32 automatic) const noexcept { return given ? static_cast<u32>(value) : automatic; }
};

/// Given in seconds. Its limits are in milliseconds.
struct duration {
    static constexpr const char* placeholder = "S";

    u64 ns = 0;

    bool parse(const char* said, const option_info& info) noexcept
    {
        const bool valid = parse_number(said, 3, info, ns);
        ns *= millisecond;
        return valid;
    }

    static void expect(text& error, const option_info& info) noexcept
    {
        error << "a number from " << thousandths{info.least} << " to " << thousandths{info.most}
              << ", with at most 3 decimals";
    }
};

struct numbers {
    static constexpr const char* placeholder = "N,...";
    static constexpr u32 capacity = 32;

    u32 values[capacity]{};
    u32 count = 0;

    bool parse(const char* said, const option_info& info) noexcept
    {
        count = 0;
        return all_items(said, [&](word item) {
            u64 value = 0;
            if (count == capacity || !parse_number(item, 0, info, value))
                return false;
            add(static_cast<u32>(value));
            return true;
        });
    }

    /// Leaves out a value that is there already.
    void add(u32 value) noexcept
    {
        for (const u32 earlier : *this) {
            if (earlier == value)
                return;
        }
        values[count++] = value;
    }

    static void expect(text& error, const option_info& info) noexcept
    {
        error << "a list of up to " << capacity << " whole numbers from " << info.least << " to " << info.most;
    }

    [[nodiscard]] u32 largest_or(u32 least) const noexcept
    {
        for (const u32 value : *this)
            least = larger(least, value);
        return least;
    }

    [[nodiscard]] const u32* begin() const noexcept { return values; }
    [[nodiscard]] const u32* end() const noexcept { return values + count; }
};

/// Comma-separated. The harness checks them against what it knows.
struct names {
    static constexpr const char* placeholder = "NAME,...";

    char list[1024]{};

    bool parse(const char* said, const option_info&) noexcept
    {
        const word whole(said);
        if (whole.size == 0 || whole.size >= sizeof(list))
            return false;
        __builtin_memcpy(list, said, whole.size + 1);
        return true;
    }

    static void expect(text& error, const option_info&) noexcept
    {
        error << "a list of names, in under 1024 characters";
    }

    [[nodiscard]] bool empty() const noexcept { return list[0] == '\0'; }

    [[nodiscard]] bool contains(const char* name) const noexcept
    {
        return !all_items(list, [name](word item) { return item != name; });
    }
};

} // namespace option

/// On failure, says why in `error`.
inline bool all_are_known(const option::names& said, const char* what, std::span<const char* const> known,
                          text& error) noexcept
{
    return said.empty() ||
           all_items(said.list, [&](word name) { return find_among(known, name, what, error) < known.size(); });
}

template <typename V>
concept OptionVisitor = std::invocable<V&, const option_info&, option::number&>;

template <typename T>
concept OptionTable = requires(T& table, void (*visit)(const option_info&, option::number&))
{
    table.for_each(visit);
};

template <OptionTable Table>
void set_defaults(Table& table) noexcept
{
    table.for_each([](const option_info& info, auto& field) {
        if (info.fallback[0] != '\0')
            field.parse(info.fallback, info);
    });
}

/// On failure, says why in `error`.
template <OptionTable Table>
bool set_option(Table& table, const char* name, const char* said, text& error) noexcept
{
    bool known = false;
    nearest_name nearest(name);
    table.for_each([&](const option_info& info, auto& field) {
        nearest.consider(info.name);
        if (!same_text(info.name, name))
            return;
        known = true;
        if (!field.parse(said, info)) {
            error << name << ": " << word(said) << " is not ";
            field.expect(error, info);
        }
    });
    if (!known)
        complain_of_unknown(error, "parameter", name, nearest);
    return error.size() == 0;
}

} // namespace ksync::detail
