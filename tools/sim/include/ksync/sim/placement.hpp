// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>

// The simulator's form of native/placement.hpp.
namespace ksync::detail {

inline constexpr u32 max_thread_slots = sim::most_cores;

template <TriviallyCopyable T>
class plain {
public:
    constexpr plain(T value = T{}) noexcept : value_(value) {}
    plain(const plain& other) noexcept : value_(other) {}

    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment)
    plain& operator=(const plain& other) noexcept { return *this = static_cast<T>(other); }

    plain& operator=(T value) noexcept
    {
        touch(access::store);
        value_ = value;
        return *this;
    }

    /// One instruction, which requests the cache line only once.
    plain& operator++() noexcept { return *this = value_ + 1; }

    operator T() const noexcept
    {
        touch(access::load);
        return value_;
    }

    T operator->() const noexcept requires std::is_pointer_v<T> { return *this; }

private:
    [[gnu::always_inline]] void touch(access how) const noexcept
    {
        report_access(reinterpret_cast<const std::byte*>(this), how);
    }

    T value_;
};

template <AtomicValue T>
struct unmetered {
    T value{};

    T load(memory_order) const noexcept { return value; }
    void store(T changed, memory_order) noexcept { value = changed; }
};

template <Object T>
void prefetch_to_write(const T*) noexcept
{}

template <Object T>
void keep_near(const T& object, u32 thread) noexcept
{
    sim::place(reinterpret_cast<const std::byte*>(&object), sizeof(T), thread);
}

/// Only the offset within a page is the same in every run.
template <Object T>
u64 address_hash(const T* object) noexcept
{
    return scatter(reinterpret_cast<std::uintptr_t>(object) % 4096);
}

} // namespace ksync::detail
