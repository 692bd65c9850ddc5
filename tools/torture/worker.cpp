// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "worker.hpp"

namespace ksync::detail::torture {

const char* label_of(event counted) noexcept
{
#define KSYNC_LABEL(name, label) label,
    static constexpr const char* labels[] = {KSYNC_TORTURE_EVENTS(KSYNC_LABEL)};
#undef KSYNC_LABEL
    return labels[static_cast<u8>(counted)];
}

const char* label_of(phase doing) noexcept
{
#define KSYNC_LABEL(name) #name,
    static constexpr const char* labels[] = {KSYNC_TORTURE_PHASES(KSYNC_LABEL)};
#undef KSYNC_LABEL
    return labels[static_cast<u8>(doing)];
}

void run_state::fail(const char* what, u64 expected, u64 found) noexcept
{
    const char* none = nullptr;
    if (failure.what.compare_exchange_strong(none, what, relaxed) && !is_in_child) {
        failure.expected.store(expected, relaxed);
        failure.found.store(found, relaxed);
        explain_violation();
        // At once, since a broken primitive may take the machine down before the report.
        log_line((text() << "torture: FAILED: " << what).c_str());
    }
    stopping.store(true, relaxed);
}

bool worker::finish_operation() noexcept
{
    count(event::operation);
    enter(phase::idle);
    ksync_host_breathe();
    if (priority_ != priority::normal)
        vary_priority();
    // The first and the last thread go on the longest: they are a writer and a reader.
    const u32 rank = (index_ + 1) % run_->threads;
    for (u32 running = 0; (running = run_->running.load(relaxed)) <= rank;) {
        enter(phase::paused);
        park(run_->running, running);
        ksync_disturb_resume();
    }
    return --operations_left_ != 0 && !stopping();
}

void worker::delay_or_long_hold(context masked, bool may_sleep) noexcept
{
    if (!run_->long_hold_due.load(relaxed) || level_ != context::task ||
        !run_->long_hold_due.exchange(false, relaxed)) {
        delay_randomly();
        return;
    }
    count(event::long_hold);
    const u64 duration = masked == context::task ? run_->long_hold_ns : smaller(run_->long_hold_ns, millisecond);
    if (may_sleep) {
        sleep_ns(duration);
        return;
    }
    for (const u64 start = now_ns(); now_ns() - start < duration;)
        compiler_fence();
}

void worker::set_real_time(bool wanted) noexcept
{
    if (std::exchange(is_real_time_, wanted) == wanted || !ksync_host_set_real_time(wanted) || !wanted)
        return;
    count(event::boost);
    rested_ns_ = now_ns();
}

void worker::vary_priority() noexcept
{
    constexpr u32 operations_between_boosts = 256;
    if (priority_ == priority::boosted_at_times && random.one_in(operations_between_boosts))
        set_real_time(!is_real_time_);
    // Without a rest, real-time threads would keep the readers and the watchdog from every CPU.
    if (is_real_time_ && now_ns() - rested_ns_ > millisecond) {
        sleep_ns(larger(2 * run_->threads / ksync_host_cpu_count(), 1U) * millisecond);
        rested_ns_ = now_ns();
    }
}

} // namespace ksync::detail::torture
