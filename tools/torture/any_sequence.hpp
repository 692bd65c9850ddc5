// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "callable.hpp"
#include "masking.hpp"

#include <ksync/seq/seqcount.hpp>
#include <tools/harness/basics.hpp>
#include <tools/harness/counted_value.hpp>

// Values under a sequence counter behind one interface, so that their workload is compiled once.

namespace ksync::detail::torture {

/// Every word follows from the version, so a mix of two writes shows. All zeros is version 0.
struct versioned {
    static constexpr u32 word_count = 11;

    u64 version;
    u64 words[word_count];

    [[nodiscard]] u64 word_at(u32 index) const noexcept { return scatter(version) * (2 * index + 1); }
};

template <typename S>
concept SequencedValue = requires(S& value)
{
    {
        value.load()
        } -> std::same_as<versioned>;
};

class any_sequence : non_movable {
public:
    [[nodiscard]] virtual versioned load() const noexcept = 0;
    /// Masks the interrupts up to `level` meanwhile.
    virtual void update(context level, const callable<versioned>& change) noexcept = 0;
    /// False if it lost a race, or if there is no such call.
    virtual bool try_upgrade(const callable<versioned>& change) noexcept = 0;
    virtual void set_lock_class(context level) noexcept = 0;
    [[nodiscard]] virtual u64 first_word() const noexcept = 0;
    virtual void dispose() noexcept = 0;

protected:
    ~any_sequence() = default;
};

struct sequence_type {
    /// Null if memory ran out.
    any_sequence* (*make)() noexcept;
};

template <SequencedValue Value>
class erased_sequence final : public any_sequence {
public:
    static any_sequence* make() noexcept { return create<erased_sequence>(); }

    [[nodiscard]] versioned load() const noexcept override { return value_.load(); }

    void update(context level, const callable<versioned>& change) noexcept override
    {
        const auto apply = [&change](versioned& value) { change(value); };
        if constexpr (requires { value_.update_at(level, apply); }) {
            value_.update_at(level, apply);
        } else {
            const saved_context saved = mask(level);
            value_.update(apply);
            unmask(level, saved);
        }
    }

    bool try_upgrade([[maybe_unused]] const callable<versioned>& change) noexcept override
    {
        if constexpr (requires { value_.read().sequence; })
            return value_.try_upgrade(value_.read(), [&change](versioned& value) { change(value); });
        return false;
    }

    void set_lock_class(context level) noexcept override { torture::set_lock_class(value_, level, 0); }

    [[nodiscard]] u64 first_word() const noexcept override
    {
        return std::launder(reinterpret_cast<const atomic<u64>*>(&value_))->load(relaxed);
    }

    void dispose() noexcept override { destroy(this); }

private:
    alignas(cache_line) Value value_{};
};

template <SequencedValue Value>
inline constexpr sequence_type sequence_type_of{&erased_sequence<Value>::make};

struct seqcount_near_wrap : seqcount {
    constexpr seqcount_near_wrap() noexcept : seqcount(-sequence{256}) {}
};

template <Object T>
struct value_for : sequenced<std::conditional_t<std::same_as<T, seqcount>, seqcount_near_wrap, T>, versioned> {};

template <Object T>
requires SequencedValue<T>
struct value_for<T> {
    using type = T;
};

/// What torture runs for a catalog entry or an adapter of kind::seq.
template <Object T>
using value_behind = typename value_for<T>::type;

} // namespace ksync::detail::torture
