// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "evidence.hpp"
#include "masking.hpp"

#include <ksync/lock/qspinlock.hpp>
#include <tools/harness/lock_user.hpp>

namespace ksync::detail::torture {

/// Counts a qspinlock's slow acquisitions.
struct path_counter : ignore_paths {
    static inline constinit atomic<u64> taken[4];

    static void took(qspinlock_path path, split_word&) noexcept { taken[static_cast<u8>(path)].fetch_add(1, relaxed); }
};

template <typename L>
concept HasPaths = requires
{
    typename L::template observed_by<path_counter>;
};

/// A reader waits for at most one writer, from the call of its argument on.
template <typename L>
concept BoundsReaders = requires(L& lock, void (*arrived)())
{
    lock.lock_shared_observed(arrived);
};

template <AnyLockable Lock>
struct observed {
    using type = Lock;
};

/// Most machines have one NUMA node, which would leave half of such a lock unused.
template <AnyLockable Lock>
requires ClusteredLock<Lock>
struct observed<Lock> {
    struct type : Lock {
        void lock() noexcept { Lock::lock_from(thread_id() % 3); }
    };
};

template <AnyLockable Lock>
requires HasPaths<Lock>
struct observed<Lock> {
    using type = typename Lock::template observed_by<path_counter>;
};

/// Plain data on two cache lines, which only exclusion keeps consistent.
class guarded_data {
public:
    [[gnu::noinline]] void write(worker& self, context masked, bool may_sleep) noexcept
    {
        const u64 next = read(self) + 1;
        for (u32 index = 0; index < word_count; ++index) {
            if (index == word_count / 2)
                self.delay_or_long_hold(masked, may_sleep);
            words_[index] = next;
            compiler_fence();
        }
        self.run().expect_equal("another holder wrote the data meanwhile", next, read(self));
    }

    [[gnu::noinline]] u64 read(worker& self) const noexcept
    {
        const u64 first = words_[0];
        for (const u64& word : words_) {
            compiler_fence();
            self.run().expect_equal("a holder found the data half written", first, word);
        }
        return first;
    }

    [[nodiscard]] u64 writes() const noexcept { return words_[0]; }

private:
    static constexpr u32 word_count = 16;

    u64 words_[word_count]{};
};

/// Exclusion, try-locks and nesting, for locks and reader-writer locks.
///
/// Each context has a chain of locks. Threads take those of any context, and an interrupt those
/// of its own, so that it may strike a thread that is queued for another lock.
///
/// A lock whose interrupts' readers go first has one more, the open lock, whose readers mask nothing.
template <AnyLockable Tested>
class lock_stress final : public workload {
public:
    explicit lock_stress(const plan& what) noexcept
        : writers_(what.threads.writers), nesting_(static_cast<u32>(what.options.nested_locks.value)),
          may_sleep_(what.subject.has(may_sleep)), reenters_(what.subject.has(reentrant)),
          in_interrupts_(!what.subject.has(threads_only) && !may_sleep_ && !NumberedLockable<Lock>),
          has_open_lock_(in_kernel && what.subject.has(interrupts_read_first))
    {
        for (u8 level = 0; level < levels; ++level) {
            for (u32 depth = 0; depth <= open_depth; ++depth) {
                size_for(what.threads.size(), chains_[level][depth].lock);
                set_lock_class(chains_[level][depth].lock, context{level}, depth);
            }
        }
        for (atomic<u64>& count : path_counter::taken)
            count.store(0, relaxed);
    }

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
        if (BasicSharedLockable<user> && self.random.one_in(2))
            read_somewhere(self, self.level());
        else
            write(self, self.level(), 0, true);
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        u64 writes = 0;
        for (u8 level = 0; level < levels; ++level) {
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
        if constexpr (HasPaths<Tested>) {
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
    using Lock = typename observed<Tested>::type;

    using user = user_of<Lock>;

    /// An interrupt has no thread number, so a lock that needs one runs only at task level.
    static constexpr u8 levels = NumberedLockable<Lock> ? 1 : 3;
    static constexpr u32 chain_length = 9;
    /// Past the end of a chain, where nothing nests.
    static constexpr u32 open_depth = chain_length;

    struct alignas(cache_line) link {
        Lock lock;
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

    // NOLINTNEXTLINE(misc-no-recursion): the chains bound it
    void write(worker& self, context level, u32 depth, bool outermost) noexcept
    {
        link& target = chains_[static_cast<u8>(level)][depth];
        // The chain's first lock has already masked interrupts for the rest.
        const context to_mask = outermost ? level : context::task;
        saved_context saved{};
        const u32 arrival = target.turn.load(relaxed);
        user own = use_as(self.index(), target.lock);
        if (!take(self, own, to_mask, saved))
            return;
        if (reenters_ && self.random.one_in(2)) {
            own.lock();
            own.unlock();
        }
        if (target.was_busy_since(arrival))
            self.count(event::contended);
        self.enter(phase::holding);
        self.count(event::acquisition);
        target.next_turn();
        target.data.write(self, level, may_sleep_);
        if (depth < nesting_ && self.random.one_in(4)) {
            self.count(event::nested);
            if (level == context::task && in_interrupts_ && self.random.one_in(4))
                write(self, context::hardirq, depth, true);
            else
                write(self, level, depth + 1 + self.random.below(nesting_ - depth), false);
            self.enter(phase::holding);
        }
        target.next_turn();
        unlock_at(to_mask, own, saved);
    }

    static bool take(worker& self, user& own, context level, saved_context& saved) noexcept
    {
        self.enter(phase::waiting);
        if constexpr (Lockable<user>) {
            if (self.random.one_in(8)) {
                const bool won = try_somehow(self, own, level, saved);
                self.count(won ? event::try_won : event::try_lost);
                return won;
            }
        }
        saved = lock_at(level, own);
        return true;
    }

    static bool try_somehow(worker& self, user& lock, context level, saved_context& saved) noexcept
    {
        if constexpr (requires { lock.try_lock_for(brief_wait{}); }) {
            if (self.random.one_in(2))
                return lock.try_lock_for(brief_wait{self.random.below(200)});
        }
        return try_lock_at(level, lock, saved);
    }

    void read_somewhere(worker& self, context level) noexcept
    {
        if (!chooses_open_lock(self))
            return read(self, chains_[static_cast<u8>(level)][0], level, level);
        // Its writers spin with interrupts off, so its readers must keep their CPU.
        disable_preemption();
        read(self, chains_[levels - 1][open_depth], context::task, context::hardirq);
        enable_preemption();
    }

    /// `level` is that of the lock's writers.
    void read(worker& self, link& target, context to_mask, context level) noexcept
    {
        if constexpr (BasicSharedLockable<user>) {
            user own = use_as(self.index(), target.lock);
            saved_context saved{};
            self.enter(phase::waiting);
            const u32 arrival = target.turn.load(relaxed);
            if (!take_shared(self, target, own, to_mask, saved))
                return;
            if (target.was_busy_since(arrival))
                self.count(event::contended);
            self.enter(phase::reading);
            self.count(event::shared);
            const u64 before = target.data.read(self);
            self.delay_or_long_hold(level, may_sleep_);
            self.run().expect_equal("a writer got in beside a reader", before, target.data.read(self));
            shared_side reader(own);
            unlock_at(to_mask, reader, saved);
        }
    }

    static bool take_shared(worker& self, const link& target, user& lock, context level, saved_context& saved) noexcept
    {
        shared_side reader(lock);
        if constexpr (SharedLockable<user>) {
            if (self.random.one_in(8)) {
                const bool won = try_lock_at(level, reader, saved);
                self.count(won ? event::try_won : event::try_lost);
                return won;
            }
        }
        if constexpr (BoundsReaders<Lock>) {
            saved = mask(level);
            // The count starts only once the reader has arrived, so preemption can shorten it but never lengthen it.
            u32 arrival = 0;
            lock.lock_shared_observed([&] { arrival = target.turn.load(relaxed); });
            if (const u32 writers = target.writers_since(arrival); writers > 1)
                self.run().fail("a reader waited for a second writer", 1, writers);
        } else {
            saved = lock_at(level, reader);
        }
        return true;
    }

    /// A try-lock may fail spuriously, but not for ever.
    static bool try_lock_works(Lock& tried, context level) noexcept
    {
        if constexpr (Lockable<user>) {
            user lock = use_as(0, tried);
            for (u32 attempt = 0; attempt < 1000; ++attempt) {
                if (saved_context saved{}; try_lock_at(level, lock, saved)) {
                    unlock_at(level, lock, saved);
                    return true;
                }
            }
        }
        return !Lockable<user>;
    }

    const u32 writers_;
    const u32 nesting_;
    const bool may_sleep_;
    const bool reenters_;
    const bool in_interrupts_;
    const bool has_open_lock_;
    link chains_[levels][open_depth + 1]{};
};

} // namespace ksync::detail::torture
