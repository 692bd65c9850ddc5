// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "platform_promises.hpp"
#include "platform/polling.hpp"
#include "platform/services.hpp"
#include "platform/sleeping.hpp"
#include "platform/wait_queues.hpp"

#ifdef KSYNC_PLATFORM_KERNEL
#include "platform/contexts.hpp"
#endif

namespace ksync::detail::torture {

namespace {

class platform_promises final : public script {
public:
    explicit platform_promises(const plan& what) noexcept : script(what) {}

    [[nodiscard]] bool usable() const noexcept { return script::usable() && queues_.usable(); }
    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 2}; }

private:
    void play(worker& self, u32 round) noexcept override
    {
        check_sleeps(*this, self);
        check_wake_ups(*this, self, round % 2 == 0 ? endless : (timeout_ns_ / second + 1) * second);
        check_neighbouring_words(*this, self);
        check_polls(self);
        check_awaits(self);
        check_latecomers(*this, self);
        queues_.check(self);
        check_threads(self);
        check_jobs(*this, self);
        check_memory(self);
        check_scheduling_class(*this, self);
#ifdef KSYNC_PLATFORM_KERNEL
        check_contexts(self);
        check_task_states(*this, self);
        check_visits(*this, self);
#endif
    }

    wait_queue_check queues_;
};

} // namespace

outcome run_platform_promises(const plan& what) noexcept { return run_workload<platform_promises>(what); }

} // namespace ksync::detail::torture
