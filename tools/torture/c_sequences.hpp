// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_sequence.hpp"
#include "c_adapters.hpp"

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/family/seq.hpp>
#include <tools/harness/counted_value.hpp>

namespace ksync::detail::torture {

#if KSYNC_CONFIG_SEQCOUNT
class c_seqcount {
public:
    [[nodiscard]] u64 read_begin() const noexcept { return ksync_seqcount_read_begin(&raw_); }
    [[nodiscard]] bool read_retry(u64 begun) const noexcept { return ksync_seqcount_read_retry(&raw_, begun); }
    void write_begin() noexcept { ksync_seqcount_write_begin(&raw_); }
    void write_end() noexcept { ksync_seqcount_write_end(&raw_); }

private:
    ksync_seqcount_t raw_{};
};

template <>
struct c_interface<seqcount> {
    using type = counted_value<c_seqcount, versioned>;
};
#endif

#if KSYNC_CONFIG_SEQLOCK
class c_seqlock : public c_lock_base<ksync_seqlock_t> {
public:
    using snapshot = seqlock<versioned>::snapshot;

    void lock() noexcept { ksync_seqlock_lock(&raw_); }
    void unlock() noexcept { ksync_seqlock_unlock(&raw_); }

#ifdef KSYNC_PLATFORM_KERNEL
    saved_context lock_at(context level) noexcept { return lock_in(level, raw_); }
    void unlock_at(context level, saved_context saved) noexcept { unlock_in(level, raw_, saved); }
#endif

    [[nodiscard]] snapshot read() const noexcept
    {
        snapshot seen{};
        do {
            seen.sequence = ksync_seqlock_read_begin(&raw_);
            ksync_seq_load(&seen.value, &value_, sizeof(value_));
        } while (ksync_seqlock_read_retry(&raw_, seen.sequence));
        return seen;
    }

    [[nodiscard]] versioned load() const noexcept { return read().value; }

    template <std::invocable<versioned&> F>
    void update_at(context level, F change) noexcept
    {
        const saved_context saved = torture::lock_at(level, *this);
        store_changed(value_, change);
        torture::unlock_at(level, *this, saved);
    }

    template <std::invocable<versioned&> F>
    bool try_upgrade(const snapshot& seen, F change) noexcept
    {
        if (!ksync_seqlock_try_upgrade(&raw_, seen.sequence))
            return false;
        store_changed(seen.value, change);
        unlock();
        return true;
    }

private:
    template <std::invocable<versioned&> F>
    void store_changed(versioned value, F& change) noexcept
    {
        change(value);
        ksync_seq_store(&value_, &value, sizeof(value));
    }

    versioned value_{};
};

template <>
struct c_interface<of_payload<seqlock>> {
    using type = c_seqlock;
};

KSYNC_HAS_IDIOM(ksync_seqlock, of_payload<seqlock>)
#endif

#if KSYNC_CONFIG_SEQLATCH
class c_seqlatch {
public:
    [[nodiscard]] versioned load() const noexcept
    {
        versioned seen{};
        ksync_seqlatch_load(&raw_, &seen, copies_, sizeof(seen));
        return seen;
    }

    template <std::invocable<versioned&> F>
    void update(F change) noexcept
    {
        disable_preemption();
        writers_.lock();
        versioned value = load();
        change(value);
        ksync_seqlatch_store(&raw_, copies_, &value, sizeof(value));
        writers_.unlock();
        enable_preemption();
    }

private:
    ksync_seqlatch_t raw_{};
    ticket_lock writers_;
    versioned copies_[2]{};
};

template <>
struct c_interface<of_payload<seqlatch>> {
    using type = c_seqlatch;
};
#endif

} // namespace ksync::detail::torture
