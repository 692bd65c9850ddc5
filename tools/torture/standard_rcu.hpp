// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_rcu.hpp"

#include <ksync/ksync.h>
#include <ksync/rcu/rcu_domain.hpp>

namespace ksync::detail::torture {

/// The default domain by the names of C++26's <rcu>.
class standard_rcu {
public:
    static no_token read_lock() noexcept
    {
        if (!rcu_default_domain().try_lock())
            rcu_default_domain().lock();
        return {};
    }

    static void read_unlock(no_token) noexcept { rcu_default_domain().unlock(); }
    static void synchronize() noexcept { rcu_synchronize(); }
    static void barrier() noexcept { rcu_barrier(); }
    static void call(rcu_head* head, rcu_callback callback) noexcept { rcu_retire(head, callback); }

    static void retire(rcu_head* head, rcu_callback callback) noexcept
    {
        if (auto* const made = create<note>(head, callback))
            made->retire();
        else
            rcu_default_domain().retire(head, callback);
        // The kernel's is linux_idiom's part.
        if (auto* const unused = in_kernel ? nullptr : create<scrap>())
            ksync_rcu_free(unused, head);
    }

private:
    struct note;

    struct delivery {
        void operator()(note* due) const noexcept
        {
            due->callback(due->head);
            destroy(due);
        }
    };

    struct note : rcu_obj_base<note, delivery> {
        note(rcu_head* retired, rcu_callback to_run) noexcept : head(retired), callback(to_run) {}

        rcu_head* head;
        rcu_callback callback;
    };

    /// Freed at any but its first address, it would crash the allocator.
    struct scrap {
        u64 before;
        rcu_head head;
    };
};

} // namespace ksync::detail::torture
