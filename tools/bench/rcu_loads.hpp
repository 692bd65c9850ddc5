// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "idle_readers.hpp"
#include "worker.hpp"
#include <ksync/rcu/rcu_ptr.hpp>
#include <tools/harness/rcu_thread.hpp>

namespace ksync::detail::bench {

/// Out of line, since a flattened loop would take in all of its waits.
template <CallbackRcu Domain>
[[gnu::noinline]] void await_callbacks(Domain& domain) noexcept
{
    domain.barrier();
}

/// Counts objects from their retirement until they are freed.
class backlog {
public:
    /// A workload that outruns reclamation waits here, or it could use up all memory.
    template <CallbackRcu Domain>
    void note_retired(Domain& domain, u64 count) noexcept
    {
        constexpr u64 limit = 1000000;
        if (retired_.fetch_add(count, relaxed) > freed() + limit)
            await_callbacks(domain);
    }

    void note_freed() noexcept { freed_.fetch_add(1, relaxed); }
    [[nodiscard]] u64 freed() const noexcept { return freed_.load(relaxed); }

private:
    alignas(apart) atomic<u64> retired_;
    alignas(apart) atomic<u64> freed_;
};

struct published : ksync_rcu_head {
    explicit published(backlog& counted_in) noexcept : ksync_rcu_head{}, owner(&counted_in) {}

    static void reclaim(ksync_rcu_head* head) noexcept
    {
        auto* self = static_cast<published*>(head);
        self->owner->note_freed();
        destroy(self);
    }

    backlog* owner;
    u64 value = 1;
};

/// The workloads "rcu_read", "grace_period" and "retire". In the last two, thread 0 writes and is
/// the one that counts, while the others read flat out.
template <CallbackRcu Domain, workload Kind>
class rcu_load {
public:
    explicit rcu_load(const bench_case& what) noexcept
        : what_(what), current_(create<published>(backlog_)), idle_(domain_, has_idle_readers(what) ? what.sleepers : 0)
    {}

    ~rcu_load() { destroy(current_.load()); }

    [[nodiscard]] bool usable() const noexcept { return is_usable(domain_) && current_.load() && idle_; }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        rcu_thread<Domain> registered(domain_);
        if constexpr (Kind == workload::rcu_read) {
            read(self, registered, watch);
        } else if (self.index != 0) {
            read(self, registered, no_stopwatch{});
            self.operations = 0;
        } else if constexpr (Kind == workload::grace_period) {
            self.repeat([&] { watch.time([this] { domain_.synchronize(); }); });
        } else {
            retire(self, registered, watch);
        }
    }

private:
    template <Stopwatch Watch>
    void read(worker& self, rcu_thread<Domain>& registered, Watch watch) noexcept
    {
        const bench_case what = what_;
        if (what.inside == 0 && what.outside == 0) {
            only_read(self, registered, watch);
            return;
        }
        self.repeat(
            [&] {
                section(watch, what.inside);
                busy_work(what.outside);
            },
            [&] { registered.quiescent_state(); });
    }

    /// A read-side critical section takes a cycle or two, so an extra branch or a spilled register would show.
    template <Stopwatch Watch>
    [[gnu::noinline, gnu::flatten]] void only_read(worker& self, rcu_thread<Domain>& registered, Watch watch) noexcept
    {
        self.repeat<64>([&] { section(watch, 0); }, [&] { registered.quiescent_state(); });
    }

    template <Stopwatch Watch>
    void section(Watch watch, u32 inside) noexcept
    {
        watch.time([&] {
            const rcu_read_guard<Domain> reading(domain_);
            consume(current_.load()->value);
            busy_work(inside);
        });
    }

    /// An operation counts once its object is freed, so that deferring work gains nothing.
    template <Stopwatch Watch>
    void retire(worker& self, rcu_thread<Domain>& registered, Watch watch) noexcept
    {
        published* newest = current_.load();
        self.in_each_period([&](period now) {
            constexpr u32 burst = 64;
            const u64 freed_before = backlog_.freed();
            for (u32 bursts = 1; self.is(now); ++bursts) {
                for (u32 left = burst; left > 0; --left) {
                    auto* fresh = create<published>(backlog_);
                    if (!fresh)
                        continue;
                    current_.store(fresh);
                    watch.time([&] { retire_to(domain_, std::exchange(newest, fresh), &published::reclaim); });
                }
                if (bursts % 16 == 0) {
                    backlog_.note_retired(domain_, 16 * burst);
                    registered.quiescent_state();
                    ksync_host_breathe();
                }
            }
            return backlog_.freed() - freed_before;
        });
        await_callbacks(domain_);
    }

    const bench_case what_;
    backlog backlog_;
    alignas(apart) rcu_ptr<published> current_;
    alignas(apart) Domain domain_;
    alignas(apart) idle_readers<Domain> idle_;
};

} // namespace ksync::detail::bench
