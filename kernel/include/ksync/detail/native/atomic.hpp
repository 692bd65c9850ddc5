// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/detail/native/annotations.hpp>

// The builtins treat an order that is not a constant as seq_cst, hence the forced inlining.

namespace ksync {

/// std::atomic without default orders, and without the hosted library.
template <detail::AtomicValue T>
class atomic {
public:
    constexpr atomic() noexcept = default;
    constexpr atomic(T value) noexcept : value_(value) {}
    atomic(const atomic&) = delete;
    atomic& operator=(const atomic&) = delete;

    [[gnu::always_inline]] T load(memory_order order) const noexcept
    {
        T value;
        const detail::annotated told(this, detail::access::load, order);
        __atomic_load(&value_, &value, static_cast<int>(order));
        return value;
    }

    [[gnu::always_inline]] void store(T value, memory_order order) noexcept
    {
        const detail::annotated told(this, detail::access::store, order);
        __atomic_store(&value_, &value, static_cast<int>(order));
#ifdef __aarch64__
        // Hardware keeps a later seq_cst load behind this store by itself, but QEMU 7.2 does not.
        if (order == seq_cst)
            asm volatile("dmb ish" ::: "memory");
#endif
    }

    [[gnu::always_inline]] T exchange(T value, memory_order order) noexcept
    {
        T old;
        const detail::annotated told(this, detail::access::modify, order);
        __atomic_exchange(&value_, &value, &old, static_cast<int>(order));
        return old;
    }

    [[gnu::always_inline]] bool compare_exchange_strong(T& expected, T desired, memory_order success,
                                                        memory_order failure) noexcept
    {
        const detail::annotated told(this, detail::access::modify, success);
        return __atomic_compare_exchange(&value_, &expected, &desired, false, static_cast<int>(success),
                                         static_cast<int>(failure));
    }

    [[gnu::always_inline]] bool compare_exchange_weak(T& expected, T desired, memory_order success,
                                                      memory_order failure) noexcept
    {
        const detail::annotated told(this, detail::access::modify, success);
        return __atomic_compare_exchange(&value_, &expected, &desired, true, static_cast<int>(success),
                                         static_cast<int>(failure));
    }

    [[gnu::always_inline]] bool compare_exchange_strong(T& expected, T desired, memory_order order) noexcept
    {
        return compare_exchange_strong(expected, desired, order, detail::load_half_of(order));
    }

    [[gnu::always_inline]] bool compare_exchange_weak(T& expected, T desired, memory_order order) noexcept
    {
        return compare_exchange_weak(expected, desired, order, detail::load_half_of(order));
    }

    [[gnu::always_inline]] T fetch_add(T operand, memory_order order) noexcept requires std::integral<T>
    {
        const detail::annotated told(this, detail::access::modify, order);
        return __atomic_fetch_add(&value_, operand, static_cast<int>(order));
    }

    [[gnu::always_inline]] T fetch_sub(T operand, memory_order order) noexcept requires std::integral<T>
    {
        const detail::annotated told(this, detail::access::modify, order);
        return __atomic_fetch_sub(&value_, operand, static_cast<int>(order));
    }

    [[gnu::always_inline]] T fetch_and(T operand, memory_order order) noexcept requires std::integral<T>
    {
        const detail::annotated told(this, detail::access::modify, order);
        return __atomic_fetch_and(&value_, operand, static_cast<int>(order));
    }

    [[gnu::always_inline]] T fetch_or(T operand, memory_order order) noexcept requires std::integral<T>
    {
        const detail::annotated told(this, detail::access::modify, order);
        return __atomic_fetch_or(&value_, operand, static_cast<int>(order));
    }

    [[gnu::always_inline]] T fetch_xor(T operand, memory_order order) noexcept requires std::integral<T>
    {
        const detail::annotated told(this, detail::access::modify, order);
        return __atomic_fetch_xor(&value_, operand, static_cast<int>(order));
    }

    [[gnu::always_inline]] T fetch_add(std::ptrdiff_t elements,
                                       memory_order order) noexcept requires std::is_pointer_v<T>
    {
        // The builtin counts in bytes.
        constexpr auto stride = static_cast<std::ptrdiff_t>(sizeof(std::remove_pointer_t<T>));
        const detail::annotated told(this, detail::access::modify, order);
        return __atomic_fetch_add(&value_, elements * stride, static_cast<int>(order));
    }

    [[gnu::always_inline]] T fetch_sub(std::ptrdiff_t elements,
                                       memory_order order) noexcept requires std::is_pointer_v<T>
    {
        return fetch_add(-elements, order);
    }

private:
    alignas(sizeof(T)) T value_{};
};

// ThreadSanitizer ignores fences, and GCC warns of that. No plain data here relies on one alone.
#pragma GCC diagnostic push
#ifdef __SANITIZE_THREAD__
#pragma GCC diagnostic ignored "-Wtsan"
#endif
[[gnu::always_inline]] inline void fence(memory_order order) noexcept
{
    detail::annotate_fence(order);
    __atomic_thread_fence(static_cast<int>(order));
}

#pragma GCC diagnostic pop

namespace detail {

#if defined(__SANITIZE_THREAD__)
inline constexpr bool under_thread_sanitizer = true;
#elif defined(__has_feature)
inline constexpr bool under_thread_sanitizer = __has_feature(thread_sanitizer);
#else
inline constexpr bool under_thread_sanitizer = false;
#endif

[[gnu::always_inline]] inline void compiler_fence() noexcept { __atomic_signal_fence(__ATOMIC_SEQ_CST); }

/// fence(seq_cst) straight after a read-modify-write, which on x86 has been one already.
[[gnu::always_inline]] inline void fence_after_rmw() noexcept
{
#if defined(__x86_64__) || defined(__i386__)
    compiler_fence();
#else
    fence(seq_cst);
#endif
}

/// An atomic word whose bytes and halves can also be accessed alone.
///
/// C++ gives mixed sizes no meaning. x86 and arm64 keep them coherent, as Linux relies on: an
/// access to a part acts as one to the word that leaves the other bits as they are.
class split_word : public atomic<u32> {
public:
    template <std::unsigned_integral Bits, unsigned Shift>
    [[gnu::always_inline]] Bits load_part(word_part<Bits, Shift> part, memory_order order) noexcept
    {
        const annotated told(address_of(part), access::load, order);
        return __atomic_load_n(address_of(part), static_cast<int>(order));
    }

    template <std::unsigned_integral Bits, unsigned Shift>
    [[gnu::always_inline]] void store_part(word_part<Bits, Shift> part, std::type_identity_t<Bits> value,
                                           memory_order order) noexcept
    {
        const annotated told(address_of(part), access::store, order);
        __atomic_store_n(address_of(part), value, static_cast<int>(order));
    }

    template <std::unsigned_integral Bits, unsigned Shift>
    [[gnu::always_inline]] Bits exchange_part(word_part<Bits, Shift> part, std::type_identity_t<Bits> value,
                                              memory_order order) noexcept
    {
        const annotated told(address_of(part), access::modify, order);
        return __atomic_exchange_n(address_of(part), value, static_cast<int>(order));
    }

    /// A relaxed load and a store, by the only thread that writes this half.
    template <unsigned Shift>
    [[gnu::always_inline]] void increment_part(word_part<u16, Shift> part, memory_order order) noexcept
    {
#ifdef __x86_64__
        // As one instruction, it asks for the cache line once and not twice.
        if (!under_thread_sanitizer && order != seq_cst) {
            const annotated told_of_load(address_of(part), access::load, relaxed);
            const annotated told_of_store(address_of(part), access::store, order);
            asm volatile("addw $1, %0" : "+m"(*address_of(part)) : : "memory", "cc");
            return;
        }
#endif
        store_part(part, static_cast<u16>(load_part(part, relaxed) + 1), order);
    }

    /// Byte 0 is the least significant.
    [[gnu::always_inline]] void store_byte(unsigned index, u8 value, memory_order order) noexcept
    {
        const annotated told(address_at<u8>(8 * index), access::store, order);
        __atomic_store_n(address_at<u8>(8 * index), value, static_cast<int>(order));
    }

    /// One load, which pairs with a store_byte() to each byte.
    [[gnu::always_inline]] u32 load_bytes(memory_order order) noexcept
    {
        const u32 whole = load(order);
        // It pairs accesses by their address alone.
        for (unsigned index = 1; under_thread_sanitizer && index < sizeof(u32); ++index)
            __atomic_load_n(address_at<u8>(8 * index), static_cast<int>(order));
        return whole;
    }

private:
    template <std::unsigned_integral Bits, unsigned Shift>
    [[gnu::always_inline]] Bits* address_of(word_part<Bits, Shift>) noexcept
    {
        return address_at<Bits>(Shift);
    }

    template <std::unsigned_integral Bits>
    [[gnu::always_inline]] Bits* address_at(unsigned shift) noexcept
    {
        const std::size_t offset =
            std::endian::native == std::endian::little ? shift / 8 : sizeof(u32) - sizeof(Bits) - shift / 8;
        return reinterpret_cast<Bits*>(reinterpret_cast<u8*>(this) + offset);
    }
};

} // namespace detail
} // namespace ksync
