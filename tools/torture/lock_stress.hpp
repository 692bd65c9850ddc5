// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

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
          has_open_lock_(in_kernel && what.subject.has(interrupts_read_first)), churns_(what.kind.churns)
    {
        for (u8 level = 0; level < levels_; ++level) {
            for (u32 depth = 0; depth <= open_depth && is_whole_; ++depth) {
                owned<any_lock>& lock = chains_[level][depth].lock;
                lock.reset(type.make(what.threads.size()));
                is_whole_ = static_cast<bool>(lock);
                if (is_whole_)
                    lock->set_lock_class(context{level}, depth);
            }
        }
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

    void describe(u32 object, text& line) const noexcept override
    {
        if (object >= most_levels * (open_depth + 1))
            return;
        const link& target = chains_[object / (open_depth + 1)][object % (open_depth + 1)];
        describe_lock(type_.layout, target.lock->bytes(), line << "lock " << object << ": ");
        if (const u32 writer = target.writer.load(relaxed); writer == link::an_interrupt)
            line << "; held by an interrupt";
        else if (writer != link::nobody)
            line << "; held by thread " << writer;
    }

    [[nodiscard]] evidence_target target() const noexcept override
    {
        return churns_ ? evidence_target{event::thread, 200} : evidence_target{event::contended, 1000, true};
    }
    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    static constexpr u8 most_levels = 3;
    static constexpr u32 chain_length = 9;
    /// Past the end of a chain, where nothing nests.
    static constexpr u32 open_depth = chain_length;

    struct alignas(cache_line) link {
        static constexpr u32 nobody = ~u32{0};
        static constexpr u32 an_interrupt = nobody - 1;

        owned<any_lock> lock;
        atomic<u32> writer{nobody};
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
            const u32 context_before = ksync_disturb_context();
            if (!take(self, target, own, hold, context_before))
                return;
            self.run().expect(target.writer.load(relaxed) == link::nobody, "a held lock was taken");
            target.writer.store(self.level() == context::task ? self.index() : link::an_interrupt, relaxed);
            if (reenters_ && self.random.one_in(2)) {
                own.lock();
                own.unlock();
            }
            self.enter(phase::holding, nullptr, number_of(target));
            self.count(event::acquisition);
            target.next_turn();
            target.data.write(self, level, may_sleep_);
            if (depth < nesting_ && self.random.one_in(4))
                nest(self, level, depth);
            target.next_turn();
            target.writer.store(link::nobody, relaxed);
            let_go(self, target, own, hold, context_before);
        });
    }

    void nest(worker& self, context level, u32 depth) noexcept
    {
        self.count(event::nested);
        if (level == context::task && in_interrupts_ && self.random.one_in(4))
            write(self, context::hardirq, depth, true);
        else
            write(self, level, depth + 1 + self.random.below(nesting_ - depth), false);
        self.enter(phase::holding, nullptr, number_of(chains_[static_cast<u8>(level)][depth]));
    }

    [[nodiscard]] u32 number_of(const link& target) const noexcept
    {
        return static_cast<u32>((reinterpret_cast<uintptr_t>(&target) - reinterpret_cast<uintptr_t>(chains_)) /
                                sizeof(link));
    }

    bool take(worker& self, const link& target, any_lock_user& own, acquisition& hold,
              u32 context_before) const noexcept
    {
        using enum acquisition::manner;
        if ((hold.is_shared ? type_.tries_shared : type_.tries) && self.random.one_in(8)) {
            hold.how = self.random.one_in(2) ? times_out : waits_until;
            hold.how = type_.offers(hold) && self.random.one_in(2) ? hold.how : tries;
            hold.timeout = brief_wait{self.random.below(200)};
        }
        self.enter(phase::waiting, hold.name(), number_of(target));
        const u32 arrival = target.turn.load(relaxed);
        const bool won = own.acquire(hold);
        if (hold.how != waits)
            self.count(won ? event::try_won : event::try_lost);
        if (won && target.was_busy_since(arrival))
            self.count(event::contended);
        if (!won)
            self.run().expect_equal("a failed try-lock changed the context", context_before, ksync_disturb_context());
        else if (type_.masks_itself)
            self.run().expect(ksync_disturb_shuts_out(static_cast<u32>(hold.to_mask)),
                              "a holder has not masked what its form of lock promises");
        return won;
    }

    void let_go(worker& self, const link& target, any_lock_user& own, const acquisition& hold,
                u32 context_before) const noexcept
    {
        self.enter(self.doing(), hold.is_shared ? "unlock_shared" : "unlock", number_of(target));
        own.release(hold);
        self.run().expect_equal("an unlock did not restore the context", context_before, ksync_disturb_context());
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
            const u32 context_before = ksync_disturb_context();
            if (!take(self, target, own, hold, context_before))
                return;
            // The count starts only once the reader has arrived, so preemption can shorten it but never lengthen it.
            if (type_.bounds_readers && hold.how == acquisition::manner::waits) {
                if (const u32 writers = target.writers_since(hold.seen_on_arrival); writers > 1)
                    self.run().fail("a reader waited for a second writer", 1, writers);
            }
            self.enter(phase::reading, nullptr, number_of(target));
            self.count(event::shared);
            const u64 before = target.data.read(self);
            self.delay_or_long_hold(level, may_sleep_);
            self.run().expect_equal("a writer got in beside a reader", before, target.data.read(self));
            let_go(self, target, own, hold, context_before);
        });
    }

    /// A try-lock may fail spuriously, but not for ever.
    [[nodiscard]] bool try_lock_works(const owned<any_lock>& tried, context level) const noexcept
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
    const bool churns_;
    bool is_whole_ = true;
    link chains_[most_levels][open_depth + 1]{};
};

} // namespace ksync::detail::torture
