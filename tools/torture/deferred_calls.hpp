// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_rcu.hpp"
#include "worker.hpp"

namespace ksync::detail::torture {

/// How work is put off until after a grace period.
enum class deferral : u8 { call, retire, erase };

/// A number of callbacks or erased values, which count themselves as they run. Any one thread at a time may defer them.
class deferred_calls : non_movable {
public:
    deferred_calls(run_state& run, any_rcu& domain, u64 count) noexcept
        : run_(run), domain_(domain), container_(domain.make_container()), heads_(static_cast<u32>(count))
    {
        run.expect(container_ && heads_, "the system ran out of memory");
    }

    /// No reader may be left.
    ~deferred_calls() { domain_.barrier(); }

    /// Does nothing once all have been deferred, or after a failure.
    void defer_next(deferral way) noexcept
    {
        const u32 index = deferred_.load(relaxed);
        if (index == heads_.size() || run_.failure.what.load(relaxed))
            return;
        head& next = heads_[index];
        next.owner = this;
        next.caller = thread_id();
        if (way == deferral::erase)
            run_.expect(container_->erase_one(&next, &on_callback), "the system ran out of memory");
        else
            way == deferral::call ? domain_.call(&next, &on_callback) : domain_.retire(&next, &on_callback);
        deferred_.store(index + 1, relaxed);
        if (index % 64 == 0)
            run_.heartbeats.fetch_add(1, relaxed);
    }

    void defer_all(deferral way) noexcept
    {
        for (u32 left = heads_.size(); left > 0; --left)
            defer_next(way);
    }

    [[nodiscard]] u32 size() const noexcept { return heads_.size(); }
    /// Those whose call has returned.
    [[nodiscard]] u32 deferred() const noexcept { return deferred_.load(relaxed); }
    [[nodiscard]] u32 finished() const noexcept { return finished_.load(relaxed); }
    /// By the thread that deferred them.
    [[nodiscard]] u32 finished_by_caller() const noexcept { return finished_by_caller_.load(relaxed); }

    /// Without a call to the domain. Says whether all that were deferred have run by then.
    [[nodiscard]] bool finish_within(u64 timeout_ns) const noexcept
    {
        return sleep_until([this] { return finished() >= deferred(); }, timeout_ns);
    }

private:
    struct head : ksync_rcu_head {
        deferred_calls* owner = nullptr;
        u32 caller = 0;
    };

    static void on_callback(ksync_rcu_head* due) noexcept
    {
        const auto& self = static_cast<head&>(*due);
        if (self.caller == thread_id())
            self.owner->finished_by_caller_.fetch_add(1, relaxed);
        self.owner->finished_.fetch_add(1, relaxed);
    }

    run_state& run_;
    any_rcu& domain_;
    owned<any_container> container_;
    heap_array<head> heads_;
    atomic<u32> deferred_;
    atomic<u32> finished_;
    atomic<u32> finished_by_caller_;
};

/// A callback or an erased value that calls a function. Its owner must wait for a barrier before it goes.
template <std::invocable F>
class calling_head : public ksync_rcu_head {
public:
    explicit calling_head(F body) noexcept : ksync_rcu_head{}, body_(body) {}

    static void run(ksync_rcu_head* due) noexcept { static_cast<calling_head*>(due)->body_(); }

private:
    F body_;
};

} // namespace ksync::detail::torture
