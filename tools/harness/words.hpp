// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/text.hpp>
#include <span>
#include <tools/harness/min_max.hpp>
#include <utility>

// Users' words: splitting them, repeating them safely, and guessing what was meant.

namespace ksync::detail {

/// Part of a string.
struct word {
    const char* start = "";
    std::size_t size = 0;

    constexpr word() noexcept = default;
    constexpr word(const char* first, std::size_t length) noexcept : start(first), size(length) {}

    constexpr word(const char* whole) noexcept : start(whole)
    {
        while (whole[size] != '\0')
            ++size;
    }

    [[nodiscard]] constexpr const char* begin() const noexcept { return start; }
    [[nodiscard]] constexpr const char* end() const noexcept { return start + size; }

    constexpr bool operator==(const word& other) const noexcept
    {
        std::size_t same = 0;
        while (same < size && same < other.size && start[same] == other.start[same])
            ++same;
        return same == size && same == other.size;
    }
};

/// In quotes, shortened, and on one line whatever it holds.
inline text& operator<<(text& line, word said) noexcept
{
    constexpr std::size_t longest = 60;
    line << '\'';
    for (const char character : word(said.start, smaller(said.size, longest)))
        line << (static_cast<u8>(character) < ' ' || character == '\x7f' ? '?' : character);
    return line << (said.size > longest ? "...'" : "'");
}

/// Calls `take` on each comma-separated item until it fails. Says whether it never did.
template <std::predicate<word> F>
constexpr bool all_items(const char* list, F take)
{
    for (const char* start = list;; ++list) {
        if (*list != ',' && *list != '\0')
            continue;
        if (!take(word(start, static_cast<std::size_t>(list - start))))
            return false;
        if (*list == '\0')
            return true;
        start = list + 1;
    }
}

/// Finds the known name that is fewest edits from a wrong one.
class nearest_name {
public:
    explicit nearest_name(word wrong) noexcept : wrong_(wrong.start, smaller(wrong.size, longest)) {}

    void consider(const char* known) noexcept
    {
        const u32 edits = edits_to(known);
        if (edits < fewest_) {
            fewest_ = edits;
            nearest_ = known;
        }
    }

    void consider(std::span<const char* const> known) noexcept
    {
        for (const char* each : known)
            consider(each);
    }

    [[nodiscard]] const char* name() const noexcept { return nearest_; }

private:
    static constexpr std::size_t longest = 48;

    /// Levenshtein distance, in which letters missing from the end count little: "ticket" is near "ticket_lock".
    [[nodiscard]] u32 edits_to(word known) const noexcept
    {
        constexpr u32 edit = 4;
        u32 row[longest + 1];
        for (u32 column = 0; column <= wrong_.size; ++column)
            row[column] = column * edit;
        for (const char letter : known) {
            u32 diagonal = std::exchange(row[0], row[0] + edit / 2);
            for (u32 column = 1; column <= wrong_.size; ++column) {
                const bool same = (wrong_.start[column - 1] | 0x20) == (letter | 0x20);
                const u32 omitted = row[column] + (column == wrong_.size ? 1 : edit);
                const u32 best = smaller(diagonal + (same ? 0 : edit), smaller(omitted, row[column - 1] + edit));
                diagonal = std::exchange(row[column], best);
            }
        }
        return row[wrong_.size];
    }

    word wrong_;
    const char* nearest_ = "";
    u32 fewest_ = ~u32{0};
};

inline void complain_of_unknown(text& error, const char* what, word wrong, const nearest_name& nearest) noexcept
{
    error << "unknown " << what << ' ' << wrong << "; the nearest is '" << nearest.name() << '\'';
}

/// Returns its index. If it has none, returns the count, and says so in `error`.
inline std::size_t find_among(std::span<const char* const> known, word said, const char* what, text& error) noexcept
{
    for (std::size_t index = 0; index < known.size(); ++index) {
        if (said == known[index])
            return index;
    }
    nearest_name nearest(said);
    nearest.consider(known);
    complain_of_unknown(error, what, said, nearest);
    return known.size();
}

} // namespace ksync::detail
