// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "lock_state.hpp"

#include <bit>
#include <ksync/lock/detail/mcs_queue.hpp>
#include <tools/harness/basics.hpp>

namespace ksync::detail::torture {

namespace {

struct first_word {
    u8 bytes[sizeof(u32)];
};

void describe_tickets(u32 word, text& line) noexcept
{
    const u32 serving = word & 0xffff;
    const u32 drawn = static_cast<u16>((word >> 16) - serving);
    if (drawn == 0)
        line << "free, and the next ticket is " << serving;
    else
        line << "it is the turn of ticket " << serving << ", and " << drawn - 1 << " more are drawn";
}

void describe_queue(u32 word, text& line) noexcept
{
    line << ((word & 0xff) != 0 ? "locked" : "unlocked") << ((word & 0xff00) != 0 ? ", a waiter is pending" : "");
    if (const u32 tail = word >> 16; tail == 0)
        line << ", the queue is empty";
    else
        line << ", the queue ends at node " << (tail - 1) % nodes_per_row
             << (in_kernel ? " of CPU " : " of thread number ") << (tail - 1) / nodes_per_row;
}

void describe_mutex(const first_word& word, text& line) noexcept
{
    line << (word.bytes[0] != 0 ? "locked" : "unlocked")
         << (word.bytes[1] != 0 ? ", reserved for the oldest waiter" : "")
         << (word.bytes[2] != 0 ? ", an unlock must wake a waiter" : ", no wake-up is owed");
}

void describe_bytes(std::span<const atomic<u8>> bytes, text& line) noexcept
{
    constexpr std::size_t most_shown = 16;
    constexpr const char* digits = "0123456789abcdef";
    line << (bytes.size() > most_shown ? "its first bytes are" : "its bytes are");
    for (const atomic<u8>& each : bytes.first(smaller(bytes.size(), most_shown))) {
        const u8 byte = each.load(relaxed);
        line << ' ' << digits[byte / 16] << digits[byte % 16];
    }
}

} // namespace

void describe_lock(word_layout layout, std::span<const atomic<u8>> bytes, text& line) noexcept
{
    if (layout == word_layout::unknown)
        return describe_bytes(bytes, line);
    first_word word{};
    for (std::size_t index = 0; index < sizeof(word); ++index)
        word.bytes[index] = bytes[index].load(relaxed);
    if (layout == word_layout::mutex)
        return describe_mutex(word, line);
    (layout == word_layout::ticket ? describe_tickets : describe_queue)(std::bit_cast<u32>(word), line);
}

} // namespace ksync::detail::torture
