// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/model/engine.hpp>
#include <type_traits>

// What each read-modify-write makes of the value that it finds. The checker calls these while no thread runs, so they
// must not report their own accesses to it.
namespace ksync::detail::model::reactions {

#define KSYNC_REACTION(name, ...) \
    __attribute__((no_sanitize("thread"))) inline reaction name([[maybe_unused]] u64 found, u64 first, \
                                                                [[maybe_unused]] u64 other) noexcept \
    { \
        return {__VA_ARGS__}; \
    }
KSYNC_REACTION(exchange, reaction::writes, first)
KSYNC_REACTION(compare_exchange, found == first ? reaction::writes : reaction::declines, other)
KSYNC_REACTION(fetch_add, reaction::writes, found + first)
KSYNC_REACTION(fetch_sub, reaction::writes, found - first)
KSYNC_REACTION(fetch_and, reaction::writes, (found & first))
KSYNC_REACTION(fetch_or, reaction::writes, found | first)
KSYNC_REACTION(fetch_xor, reaction::writes, found ^ first)
KSYNC_REACTION(exchange_zero, found == 0 ? reaction::writes : reaction::waits, first)
KSYNC_REACTION(await_clear_bits, (found & first) == 0 ? reaction::declines : reaction::waits)
#undef KSYNC_REACTION

} // namespace ksync::detail::model::reactions

namespace ksync {

template <detail::AtomicValue T>
class atomic {
    using site = detail::model::site;
    using u64 = detail::u64;

public:
    constexpr atomic(site at = site()) noexcept : atomic(T{}, at) {}
    constexpr atomic(T value, site at = site()) noexcept : latest_(announced(this, value, at)) {}

    atomic(const atomic&) = delete;
    atomic& operator=(const atomic&) = delete;

    T load(memory_order order, site at = site()) const noexcept
    {
        return value_of(detail::model::load(where(), order, at));
    }
    void store(T value, memory_order order, site at = site()) noexcept
    {
        detail::model::store(where(), bits_of(value), order, at);
    }

    T exchange(T value, memory_order order, site at = site()) noexcept
    {
        return change(detail::model::reactions::exchange, bits_of(value), order, at);
    }

    bool compare_exchange_strong(T& expected, T desired, memory_order success, memory_order failure,
                                 site at = site()) noexcept
    {
        return compare_exchange(false, expected, desired, success, failure, at);
    }

    bool compare_exchange_weak(T& expected, T desired, memory_order success, memory_order failure,
                               site at = site()) noexcept
    {
        return compare_exchange(true, expected, desired, success, failure, at);
    }

    bool compare_exchange_strong(T& expected, T desired, memory_order order, site at = site()) noexcept
    {
        return compare_exchange(false, expected, desired, order, detail::load_half_of(order), at);
    }

    bool compare_exchange_weak(T& expected, T desired, memory_order order, site at = site()) noexcept
    {
        return compare_exchange(true, expected, desired, order, detail::load_half_of(order), at);
    }

#define KSYNC_ARITHMETIC(name) \
    T name(T operand, memory_order order, site at = site()) noexcept requires std::integral<T> \
    { \
        return change(detail::model::reactions::name, bits_of(operand), order, at); \
    }
    KSYNC_ARITHMETIC(fetch_add)
    KSYNC_ARITHMETIC(fetch_sub)
    KSYNC_ARITHMETIC(fetch_and)
    KSYNC_ARITHMETIC(fetch_or)
    KSYNC_ARITHMETIC(fetch_xor)
#undef KSYNC_ARITHMETIC

    T fetch_add(std::ptrdiff_t elements, memory_order order, site at = site()) noexcept requires std::is_pointer_v<T>
    {
        const u64 bytes = static_cast<u64>(elements) * sizeof(std::remove_pointer_t<T>);
        return change(detail::model::reactions::fetch_add, bytes, order, at);
    }

    T fetch_sub(std::ptrdiff_t elements, memory_order order, site at = site()) noexcept requires std::is_pointer_v<T>
    {
        return fetch_add(-elements, order, at);
    }

    [[nodiscard]] detail::model::place where() const noexcept
    {
        return {reinterpret_cast<std::byte*>(const_cast<T*>(&latest_)), sizeof(T)};
    }

private:
    using same_size = std::conditional_t<sizeof(T) <= 2, std::conditional_t<sizeof(T) == 1, detail::u8, detail::u16>,
                                         std::conditional_t<sizeof(T) == 4, detail::u32, u64>>;

    static u64 bits_of(T value) noexcept { return std::bit_cast<same_size>(value); }
    static T value_of(u64 bits) noexcept { return std::bit_cast<T>(static_cast<same_size>(bits)); }

    /// Construction is a plain write, which the checker must hear of first.
    static constexpr T announced(atomic* self, T value, site at) noexcept
    {
        if (!std::is_constant_evaluated())
            detail::model::write_bytes({reinterpret_cast<std::byte*>(self), sizeof(T)}, at);
        return value;
    }

    T change(decltype(detail::model::update::react) react, u64 operand, memory_order order, site at) noexcept
    {
        return value_of(detail::model::modify(where(), {.react = react, .first = operand, .success = order}, at).found);
    }

    bool compare_exchange(bool is_weak, T& expected, T desired, memory_order success, memory_order failure,
                          site at) noexcept
    {
        const detail::model::updated result =
            detail::model::modify(where(),
                                  {detail::model::reactions::compare_exchange, bits_of(expected), bits_of(desired),
                                   success, failure, is_weak},
                                  at);
        if (!result.has_written)
            expected = value_of(result.found);
        return result.has_written;
    }

    alignas(sizeof(T)) T latest_;
};

inline void fence(memory_order order, detail::model::site at = detail::model::site()) noexcept
{
    detail::model::fence(detail::model::reach::ordinary, order, at);
}

namespace detail {

/// Each part is accessed by its own address and size, as on the hardware.
class split_word : public atomic<u32> {
public:
    template <std::unsigned_integral Bits, unsigned Shift>
    Bits load_part(word_part<Bits, Shift>, memory_order order, model::site at = model::site()) noexcept
    {
        return static_cast<Bits>(model::load(part_at<Bits>(Shift), order, at));
    }

    template <std::unsigned_integral Bits, unsigned Shift>
    void store_part(word_part<Bits, Shift>, std::type_identity_t<Bits> value, memory_order order,
                    model::site at = model::site()) noexcept
    {
        model::store(part_at<Bits>(Shift), value, order, at);
    }

    template <std::unsigned_integral Bits, unsigned Shift>
    Bits exchange_part(word_part<Bits, Shift>, std::type_identity_t<Bits> value, memory_order order,
                       model::site at = model::site()) noexcept
    {
        const model::update exchange{.react = model::reactions::exchange, .first = value, .success = order};
        return static_cast<Bits>(model::modify(part_at<Bits>(Shift), exchange, at).found);
    }

    template <std::unsigned_integral Bits, unsigned Shift>
    bool compare_exchange_part(word_part<Bits, Shift>, std::type_identity_t<Bits> expected,
                               std::type_identity_t<Bits> desired, memory_order order,
                               model::site at = model::site()) noexcept
    {
        return model::modify(part_at<Bits>(Shift), {model::reactions::compare_exchange, expected, desired, order}, at)
            .has_written;
    }

    template <std::unsigned_integral Bits, unsigned Shift>
    Bits fetch_add_part(word_part<Bits, Shift>, std::type_identity_t<Bits> operand, memory_order order,
                        model::site at = model::site()) noexcept
    {
        const model::update addition{.react = model::reactions::fetch_add, .first = operand, .success = order};
        return static_cast<Bits>(model::modify(part_at<Bits>(Shift), addition, at).found);
    }

    template <unsigned Shift>
    void increment_part(word_part<u16, Shift> part, memory_order order, model::site at = model::site()) noexcept
    {
        store_part(part, static_cast<u16>(load_part(part, relaxed, at) + 1), order, at);
    }

    void store_byte(unsigned index, u8 value, memory_order order, model::site at = model::site()) noexcept
    {
        model::store(part_at<u8>(8 * index), value, order, at);
    }

    u32 load_bytes(memory_order order, model::site at = model::site()) noexcept { return load(order, at); }

private:
    template <std::unsigned_integral Bits>
    [[nodiscard]] model::place part_at(unsigned shift) const noexcept
    {
        const std::size_t offset =
            std::endian::native == std::endian::little ? shift / 8 : sizeof(u32) - sizeof(Bits) - shift / 8;
        return {where().address + offset, sizeof(Bits)};
    }
};

template <TriviallyCopyable T>
class plain {
public:
    constexpr plain(T value = T{}, model::site at = model::site()) noexcept : value_(announced(this, value, at)) {}

    plain(const plain& other) noexcept : plain(other.get()) {}

    plain& operator=(const plain& other) noexcept
    {
        return *this = other.get();
    } // NOLINT(bugprone-unhandled-self-assignment)

    plain& operator=(T value) noexcept
    {
        set(value);
        return *this;
    }

    operator T() const noexcept { return get(); }
    T operator->() const noexcept requires std::is_pointer_v<T> { return get(); }

    T get(model::site at = model::site()) const noexcept
    {
        (is_small ? model::read : model::read_bytes)(place_of(this), at);
        return value_;
    }

    void set(T value, model::site at = model::site()) noexcept { value_ = announced(this, value, at); }

private:
    static constexpr bool is_small = sizeof(T) <= 16;

    static model::place place_of(const plain* self) noexcept
    {
        return {reinterpret_cast<std::byte*>(const_cast<plain*>(self)), sizeof(T)};
    }

    static constexpr T announced(const plain* self, T value, model::site at) noexcept
    {
        if (!std::is_constant_evaluated())
            (is_small ? model::write : model::write_bytes)(place_of(self), at);
        return value;
    }

    T value_;
};

} // namespace detail
} // namespace ksync
