// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ck.hpp"

extern "C" {
#include <ck_epoch.h>
}

namespace ksync::detail::bench {
namespace {

class epochs : non_movable {
public:
    epochs() noexcept { ck_epoch_init(&domain_); }

    class reader : non_movable {
    public:
        explicit reader(epochs& shared) noexcept
        {
            ck_epoch_register(&shared.domain_, own_record = shared.records_.another(), nullptr);
        }

        ~reader()
        {
            barrier();
            ck_epoch_unregister(std::exchange(own_record, nullptr));
        }
    };

    static no_token read_lock() noexcept
    {
        ck_epoch_begin(own_record, nullptr);
        return {};
    }

    static void read_unlock(no_token) noexcept { ck_epoch_end(own_record, nullptr); }
    static void synchronize() noexcept { ck_epoch_synchronize(own_record); }

    /// It has no thread of its own, so callers reclaim, in batches as large as ours.
    static void call(rcu_head* head, rcu_callback callback) noexcept
    {
        static_assert(sizeof(ck_epoch_entry_t) == sizeof(rcu_head));
        ck_epoch_call(own_record, reinterpret_cast<ck_epoch_entry_t*>(head),
                      reinterpret_cast<ck_epoch_cb_t*>(callback));
        if (++calls % 512 == 0)
            ck_epoch_poll(own_record);
    }

    /// Each thread runs its own callbacks.
    static void barrier() noexcept
    {
        if (own_record)
            ck_epoch_barrier(own_record);
    }

private:
    static inline thread_local ck_epoch_record_t* own_record = nullptr;
    static inline thread_local u32 calls = 0;

    ck_epoch_t domain_{};
    alignas(apart) node_supply<ck_epoch_record_t> records_;
};

const peer_registration ck_epoch_peers{peer<epochs, kind::rcu>("ck_epoch", "Concurrency Kit's epoch reclamation")};

} // namespace
} // namespace ksync::detail::bench
