// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

/// Wrong only with three threads: a waiter waits only if exactly one is ahead.
struct candidate {
    void lock()
    {
        const unsigned ticket = next.fetch_add(1, ksync::relaxed);
        ksync::spin_until([&] { return ticket - serving.fetch_add(0, ksync::acquire) != 1; });
    }

    void unlock() { serving.fetch_add(1, ksync::release); }

    ksync::atomic<unsigned> next;
    ksync::atomic<unsigned> serving;
};
