// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

/// Wrong only when its 16-bit tickets wrap under contention: it compares them by size.
struct candidate {
    void lock()
    {
        const std::uint16_t ticket = next.fetch_add(1, ksync::relaxed);
        ksync::spin_until([&] { return serving.load(ksync::acquire) >= ticket; });
    }

    void unlock() { serving.fetch_add(1, ksync::release); }

    ksync::atomic<std::uint16_t> next;
    ksync::atomic<std::uint16_t> serving;
};
