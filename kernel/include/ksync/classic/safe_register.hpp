// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/detail/racy_value.hpp>

// Safe registers have one writer. A read that overlaps no write returns the last value written, and any other read may
// return anything. See atomic_register.hpp for what is built on them.
namespace ksync {

namespace detail {

template <typename T>
concept RegisterValue = TriviallyCopyable<T> && std::semiregular<T>;

/// A register of several readers takes a reader's number, and one of a single reader takes nothing.
template <typename R, typename... Number>
concept ReadableBy = requires(R& shared, Number... self)
{
    shared.read(self...);
};

} // namespace detail

/// Safe, for one reader. It starts as zero bytes, and a read during a write may be torn.
///
/// Source: Lamport, "On Interprocess Communication", Distributed Computing 1(2), 1986.
template <detail::RegisterValue T>
class safe_register {
public:
    // The constructions assume one order of time for all registers. So each load pairs with every store: were they
    // weaker, two threads could each write one register and miss the other's write.

    [[nodiscard]] T read() const noexcept
    {
        image copy;
        for (std::size_t index = 0; index < word_count; ++index)
            copy.words[index] = words_[index].load(seq_cst);
        return copy.value();
    }

    void write(const T& value) noexcept
    {
        image copy{};
        __builtin_memcpy(copy.words, &value, sizeof(T));
        for (std::size_t index = 0; index < word_count; ++index)
            words_[index].store(copy.words[index], seq_cst);
    }

private:
    using image = typename detail::racy_value<T>::image;

    static constexpr std::size_t word_count = sizeof(image) / sizeof(detail::u64);

    atomic<detail::u64> words_[word_count];
};

/// Safe, for numbered readers: each has a copy of its own.
template <detail::RegisterValue T, unsigned Readers, template <typename> class Safe = safe_register>
class safe_mrsw_register {
public:
    [[nodiscard]] T read(unsigned self) const noexcept { return copies_[detail::checked_number(self, Readers)].read(); }

    void write(const T& value) noexcept
    {
        for (Safe<T>& copy : copies_)
            copy.write(value);
    }

private:
    Safe<T> copies_[Readers];
};

} // namespace ksync
