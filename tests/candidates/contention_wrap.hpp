// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

/// Wrong only at the 65,536th acquisition that had to wait.
struct candidate {
    void lock()
    {
        if (held.exchange(true, ksync::acquire) && waits.fetch_add(1, ksync::relaxed) != 0xffff)
            ksync::spin_until([this] { return !held.load(ksync::relaxed) && !held.exchange(true, ksync::acquire); });
    }

    void unlock() { held.store(false, ksync::release); }

    ksync::atomic<bool> held;
    ksync::atomic<std::uint16_t> waits;
};
