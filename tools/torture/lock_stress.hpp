// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "evidence.hpp"
#include "guarded_data.hpp"
#include "lock_workloads.hpp"

namespace ksync::detail::torture {

/// Exclusion, try-locks and nesting, for locks and reader-writer locks.
///
/// Each context has a chain of locks. Threads take those of any context, and an interrupt those
/// of its own, so that it may strike a thread that is queued for another lock.
///
/// A lock whose interrupts' readers go first has one more, the open lock, whose readers mask nothing.
class lock_stress final : public workload {
public:
    lock_stress(const plan& what, const lock_type& type) noexcept
        : type_(type), levels_(type.is_numbered ? 1 : most_levels), writers_(what.threads.writers),
          nesting_(static_cast<u32>(what.options.nested_locks.value)), may_sleep_(what.subject.has(may_sleep)),
          reenters_(what.subject.has(reentrant)),
          in_interrupts_(!what.subject.has(threads_only) && !may_sleep_ && !type.is_numbered),
          has_open_lock_(in_kernel && what.subject.has(interrupts_read_first))
    {
        for (u8 level = 0; level < levels_; ++level) {
            for (u32 depth = 0; depth <= open_depth && is_whole_; ++depth) {
                owned_lock& lock = chains_[level][depth].lock;
                lock.make(type, what.threads.size());
                is_whole_ = static_cast<bool>(lock);
                if (is_whole_)
                    lock->set_lock_class(context{level}, depth);
            }
        }
        for (atomic<u64>& count : path_counter::taken)
            count.store(0, relaxed);
    }

    [[nodiscard]] bool usable() const noexcept { return is_whole_; }

    void work(worker& self) noexcept override
    {
        do {
            if (self.index() >= writers_ && !self.random.one_in(64))
                read_somewhere(self, choose_level(self));
            else if (chooses_open_lock(self))
                write(self, context::hardirq, open_depth, true);
            else
                write(self, choose_level(self), choose_depth(self), true);
            self.delay_randomly();
        } while (self.finish_operation());
    }

    void interrupt(worker& self) noexcept override
    {
        if (!in_interrupts_)
            return;
        if (type_.shares && self.random.one_in(2))
            read_somewhere(self, self.level());
        else
            write(self, self.level(), 0, true);
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        u64 writes = 0;
        for (u8 level = 0; level < levels_; ++level) {
            for (link& each : chains_[level]) {
                writes += each.data.writes();
                if (!try_lock_works(each.lock, in_interrupts_ ? context{level} : context::task))
                    run.fail("try_lock() keeps failing on a free lock");
            }
        }
        run.expect_equal("updates were lost", events[event::acquisition], writes);
    }

    void add_evidence(const plan& what, const tally<event>& events) noexcept override
    {
        if (type_.counts_paths) {
            listing paths(what, "qspinlock paths: ");
            u64 fast = events[event::acquisition];
            const atomic<u64>* count = path_counter::taken;
            for (const char* name : {"pending", "queue head", "queued behind another", "without a node"}) {
                fast -= count->load(relaxed);
                paths.item() << (count++)->load(relaxed) << ' ' << name;
            }
            paths.item() << fast << " fast";
        }
    }

    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    static constexpr u8 most_levels = 3;
    static constexpr u32 chain_length = 9;
    /// Past the end of a chain, where nothing nests.
    static constexpr u32 open_depth = chain_length;

    struct alignas(cache_line) link {
        owned_lock lock;
        /// Odd while a writer holds the lock.
        atomic<u32> turn;
        guarded_data data;

        void next_turn() noexcept { turn.store(turn.load(relaxed) + 1, relaxed); }

        /// Whether a writer held the lock at `arrival`, or has got in since.
        [[nodiscard]] bool was_busy_since(u32 arrival) const noexcept { return (arrival & ~1U) != turn.load(relaxed); }

        /// For a holder: how many writers have left since `arrival`.
        [[nodiscard]] u32 writers_since(u32 arrival) const noexcept
        {
            return (turn.load(relaxed) - (arrival & ~1U)) / 2;
        }
    };

    bool chooses_open_lock(worker& self) const noexcept { return has_open_lock_ && self.random.one_in(2); }

    context choose_level(worker& self) const noexcept
    {
        if (!in_interrupts_ || !self.random.one_in(4))
            return context::task;
        return self.random.one_in(2) ? context::softirq : context::hardirq;
    }

    /// Entering in mid-chain is what makes the inner locks contended.
    u32 choose_depth(worker& self) const noexcept
    {
        return self.random.one_in(8) ? self.random.below(nesting_ + 1) : 0;
    }

    void write(worker& self, context level, u32 depth, bool outermost) noexcept
    {
        link& target = chains_[static_cast<u8>(level)][depth];
        target.lock->use_as(self.index(), [&](any_lock_user& own) {
            // The chain's first lock has already masked interrupts for the rest.
            acquisition hold{.to_mask = outermost ? level : context::task};
            if (!take(self, target, own, hold))
                return;
            if (reenters_ && self.random.one_in(2)) {
                own.lock();
                own.unlock();
            }
            self.enter(phase::holding);
            self.count(event::acquisition);
            target.next_turn();
            target.data.write(self, level, may_sleep_);
            if (depth < nesting_ && self.random.one_in(4))
                nest(self, level, depth);
            target.next_turn();
            own.release(hold);
        });
    }

    void nest(worker& self, context level, u32 depth) noexcept
    {
        self.count(event::nested);
        if (level == context::task && in_interrupts_ && self.random.one_in(4))
            write(self, context::hardirq, depth, true);
        else
            write(self, level, depth + 1 + self.random.below(nesting_ - depth), false);
        self.enter(phase::holding);
    }

    bool take(worker& self, const link& target, any_lock_user& own, acquisition& hold) const noexcept
    {
        using enum acquisition::manner;
        if ((hold.is_shared ? type_.tries_shared : type_.tries) && self.random.one_in(8)) {
            hold.how = type_.times_out && !hold.is_shared && self.random.one_in(2) ? times_out : tries;
            hold.timeout = brief_wait{self.random.below(200)};
        }
        self.enter(phase::waiting);
        const u32 arrival = target.turn.load(relaxed);
        const bool won = own.acquire(hold);
        if (hold.how != waits)
            self.count(won ? event::try_won : event::try_lost);
        if (won && target.was_busy_since(arrival))
            self.count(event::contended);
        return won;
    }

    void read_somewhere(worker& self, context level) noexcept
    {
        if (!chooses_open_lock(self))
            return read(self, chains_[static_cast<u8>(level)][0], level, level);
        // Its writers spin with interrupts off, so its readers must keep their CPU.
        disable_preemption();
        read(self, chains_[levels_ - 1][open_depth], context::task, context::hardirq);
        enable_preemption();
    }

    /// `level` is that of the lock's writers.
    void read(worker& self, link& target, context to_mask, context level) noexcept
    {
        if (!type_.shares)
            return;
        target.lock->use_as(self.index(), [&](any_lock_user& own) {
            acquisition hold{.to_mask = to_mask, .is_shared = true, .watched = &target.turn};
            if (!take(self, target, own, hold))
                return;
            // The count starts only once the reader has arrived, so preemption can shorten it but never lengthen it.
            if (type_.bounds_readers && hold.how == acquisition::manner::waits) {
                if (const u32 writers = target.writers_since(hold.seen_on_arrival); writers > 1)
                    self.run().fail("a reader waited for a second writer", 1, writers);
            }
            self.enter(phase::reading);
            self.count(event::shared);
            const u64 before = target.data.read(self);
            self.delay_or_long_hold(level, may_sleep_);
            self.run().expect_equal("a writer got in beside a reader", before, target.data.read(self));
            own.release(hold);
        });
    }

    /// A try-lock may fail spuriously, but not for ever.
    [[nodiscard]] bool try_lock_works(const owned_lock& tried, context level) const noexcept
    {
        bool works = !type_.tries;
        tried->use_as(0, [&](any_lock_user& own) {
            for (u32 attempt = 0; attempt < 1000 && !works; ++attempt) {
                acquisition hold{.to_mask = level, .how = acquisition::manner::tries};
                works = own.acquire(hold);
                if (works)
                    own.release(hold);
            }
        });
        return works;
    }

    const lock_type& type_;
    /// An interrupt has no thread number, so a lock that needs one runs only at task level.
    const u8 levels_;
    const u32 writers_;
    const u32 nesting_;
    const bool may_sleep_;
    const bool reenters_;
    const bool in_interrupts_;
    const bool has_open_lock_;
    bool is_whole_ = true;
    link chains_[most_levels][open_depth + 1]{};
};

} // namespace ksync::detail::torture
