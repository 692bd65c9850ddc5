// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

/// Correct. An MCS lock with bare wait loops, whose nodes are thread-local.
struct candidate {
    struct node {
        ksync::atomic<node*> next;
        ksync::atomic<bool> waits;
        bool in_use = false;
    };

    void lock()
    {
        static thread_local node nodes[16];
        node* own = nodes;
        while (own->in_use)
            ++own;
        own->in_use = true;
        own->next.store(nullptr, ksync::relaxed);
        own->waits.store(true, ksync::relaxed);
        if (node* ahead = tail.exchange(own, ksync::acq_rel)) {
            ahead->next.store(own, ksync::release);
            while (own->waits.load(ksync::acquire)) {}
        }
        holder = own;
    }

    void unlock()
    {
        node* const own = holder;
        if (node* last = own; !tail.compare_exchange_strong(last, nullptr, ksync::release, ksync::relaxed)) {
            while (!own->next.load(ksync::acquire)) {}
            own->next.load(ksync::relaxed)->waits.store(false, ksync::release);
        }
        own->in_use = false;
    }

    ksync::atomic<node*> tail;
    node* holder = nullptr;
};
