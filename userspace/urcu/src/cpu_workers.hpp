// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "workers.hpp"

#include <cerrno>
#include <unistd.h>

#pragma GCC visibility push(hidden)

namespace ksync::detail::urcu {

/// The worker that a program has given each CPU, if any. A grace period must pass before one that was here is retired.
class cpu_workers {
public:
    [[nodiscard]] static int cpu_count() noexcept
    {
        static constinit atomic<int> known;
        if (known.load(relaxed) == 0)
            known.store(static_cast<int>(sysconf(_SC_NPROCESSORS_CONF)), relaxed);
        return known.load(relaxed);
    }

    [[nodiscard]] bool is_used() const noexcept { return table_.load(relaxed) != nullptr; }

    [[nodiscard]] worker* get(int cpu) const noexcept
    {
        const slot* const table = table_.load(acquire);                   // pairs with make_table()
        return table && exists(cpu) ? table[cpu].load(acquire) : nullptr; // pairs with set()
    }

    /// Returns 0 or an error number. Only null may replace a worker.
    [[nodiscard]] int set(int cpu, worker* chosen) noexcept
    {
        if (!exists(cpu))
            return EINVAL;
        slot* const table = make_table();
        if (!table)
            return ENOMEM;
        if (!chosen) {
            table[cpu].store(nullptr, relaxed);
            return 0;
        }
        worker* none = nullptr;
        return table[cpu].compare_exchange_strong(none, chosen, release, relaxed) ? 0 : EEXIST; // pairs with get()
    }

    void clear() noexcept
    {
        for (int cpu = 0; is_used() && cpu < cpu_count(); ++cpu)
            static_cast<void>(set(cpu, nullptr));
    }

private:
    using slot = atomic<worker*>;

    static bool exists(int cpu) noexcept { return cpu >= 0 && cpu < cpu_count(); }

    slot* make_table() noexcept
    {
        slot* existing = table_.load(acquire); // pairs with the exchange below
        if (existing)
            return existing;
        auto* const fresh = new (std::nothrow) slot[static_cast<std::size_t>(cpu_count())];
        if (table_.compare_exchange_strong(existing, fresh, acq_rel))
            return fresh;
        delete[] fresh;
        return existing;
    }

    atomic<slot*> table_;
};

} // namespace ksync::detail::urcu

#pragma GCC visibility pop
