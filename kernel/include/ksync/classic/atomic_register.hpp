// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/regular_register.hpp>

// Atomic registers are linearizable. Each step is wait-free, and takes the one below as a template argument:
//
//     safe_register -> regular_bit -> regular_register -> atomic_srsw_register -> atomic_mrsw_register
//                                                                              -> atomic_mrmw_register
//
// "srsw" is a single reader and a single writer, and "m" is multiple. Stamps have 64 bits, and never wrap.
// Source: Herlihy, Shavit, Luchangco and Spear, "The Art of Multiprocessor Programming", 2nd edition, section 4.2.
namespace ksync {

namespace detail {

template <RegisterValue T>
struct stamped {
    u64 stamp = 0;
    T value{};

    /// Of two with equal stamps, it keeps its own.
    void keep_later(const stamped& other) noexcept
    {
        if (other.stamp > stamp)
            *this = other;
    }
};

// Clang matches no template with default arguments to a template parameter, so each step has such an alias.
template <RegisterValue T>
using built_regular = regular_register<T>;

} // namespace detail

/// From a regular register. The reader remembers the latest value that it has seen, and never goes back.
template <detail::RegisterValue T, template <typename> class Regular = detail::built_regular>
class atomic_srsw_register {
public:
    [[nodiscard]] T read() noexcept
    {
        seen_.keep_later(shared_.read());
        return seen_.value;
    }

    void write(const T& value) noexcept { shared_.write({++writes_, value}); }

private:
    Regular<detail::stamped<T>> shared_;
    detail::stamped<T> seen_;
    detail::u64 writes_ = 0;
};

namespace detail {
template <RegisterValue T>
using built_srsw = atomic_srsw_register<T>;
} // namespace detail

/// From a register for each pair of readers. A reader tells all others what it is about to return, so that none of them
/// returns anything older afterwards, even if the writer has not reached it yet.
template <detail::RegisterValue T, unsigned Readers, template <typename> class Srsw = detail::built_srsw>
class atomic_mrsw_register {
public:
    [[nodiscard]] T read(unsigned self) noexcept
    {
        self = detail::checked_number(self, Readers);
        detail::stamped<T> latest;
        for (unsigned from = 0; from < Readers; ++from)
            latest.keep_later(mail_[from][self].read());
        for (unsigned to = 0; to < Readers; ++to) {
            if (to != self)
                mail_[self][to].write(latest);
        }
        return latest.value;
    }

    void write(const T& value) noexcept
    {
        ++writes_;
        for (unsigned to = 0; to < Readers; ++to)
            mail_[to][to].write({writes_, value});
    }

private:
    /// By sender and receiver. The diagonal is the writer's.
    Srsw<detail::stamped<T>> mail_[Readers][Readers];
    detail::u64 writes_ = 0;
};

namespace detail {
template <RegisterValue T, unsigned Readers>
using built_mrsw = atomic_mrsw_register<T, Readers>;
} // namespace detail

/// From a register for each writer. As in the bakery, a write takes a stamp above all it sees, and ties go by `self`.
template <detail::RegisterValue T, unsigned Threads, template <typename, unsigned> class Mrsw = detail::built_mrsw>
class atomic_mrmw_register {
public:
    static constexpr unsigned max_threads = Threads;

    [[nodiscard]] T read(unsigned self) noexcept { return latest(detail::checked_number(self, Threads)).value; }

    void write(unsigned self, const T& value) noexcept
    {
        self = detail::checked_number(self, Threads);
        written_[self].write({latest(self).stamp + 1, value});
    }

private:
    detail::stamped<T> latest(unsigned self) noexcept
    {
        detail::stamped<T> found;
        for (auto& each : written_)
            found.keep_later(each.read(self));
        return found;
    }

    Mrsw<detail::stamped<T>, Threads> written_[Threads];
};

/// A T that numbered threads read and write atomically, built from safe registers alone. It starts as T{}.
///
/// It shows that this can be done. For use, choose atomic<T> or seqlock<T>.
/// Progress: wait-free, in O(n^2) loads and stores. Size: O(n^3), which is under 15 KiB for a word and 4 threads.
template <detail::RegisterValue T, std::size_t Threads = 4>
class atomic_register : public atomic_mrmw_register<T, Threads> {};

} // namespace ksync
