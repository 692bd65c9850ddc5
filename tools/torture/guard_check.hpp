// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#ifdef KSYNC_PLATFORM_KERNEL
#include <ksync/guard.hpp>
#endif

namespace ksync::detail::torture {

/// The kernel's C++ guards: each holds the lock and masks what it names, and then restores both.
template <Lockable Lock>
class guard_check;

#ifdef KSYNC_PLATFORM_KERNEL
template <Lockable Lock>
class guard_check final : public workload {
public:
    explicit guard_check(const plan&) noexcept {}

    void work(worker& self) noexcept override
    {
        do {
            check<preempt_guard<Lock>>(self.run(), context::task);
            check<bh_guard<Lock>>(self.run(), context::softirq);
            check<irqsave_guard<Lock>>(self.run(), context::hardirq);
            sleep_ns(millisecond);
        } while (self.finish_operation());
    }

    [[nodiscard]] event contention() const noexcept override { return event::operation; }

private:
    template <std::constructible_from<Lock&> Guard>
    void check(run_state& run, context level) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        const u32 context_before = ksync_disturb_context();
        {
            const Guard held(lock_);
            run.expect(ksync_disturb_shuts_out(static_cast<u32>(level)), "a guard has not masked what it promises");
            run.expect(!lock_.try_lock(), "a guard does not hold its lock");
        }
        run.expect_equal("a guard did not restore the context", context_before, ksync_disturb_context());
        if (lock_.try_lock())
            lock_.unlock();
        else
            run.fail("a guard did not release its lock");
    }

    Lock lock_;
};
#endif

} // namespace ksync::detail::torture
