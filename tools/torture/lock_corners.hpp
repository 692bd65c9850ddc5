// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "child.hpp"
#include "lock_script.hpp"
#include "perturbed/held_stores.hpp"

namespace ksync::detail::torture {

/// The stores of an unlock, or of a reader's entry, land late. Another thread must neither sleep through them for good,
/// nor enter beside the reader.
class lock_late_stores final : public lock_script {
public:
    lock_late_stores(const plan& what, const lock_type& type) noexcept : lock_script(what, type), copy_(*what.perturbed)
    {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 4}; }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        what.out.comment(what.heading() << take_count_of_held_stores() << " stores were held back");
    }

private:
    void play(worker& self, u32 round) noexcept override
    {
        copy_.forgo_heavy_fences(round % 4 == 2);
        late_unlock(self, round % 2 == 0 ? 2 * long_wait_ns : self.random.below(2000) * microsecond);
        if (type_.shares)
            late_reader(self);
        copy_.forgo_heavy_fences(false);
        expect_free(self);
    }

    void late_unlock(worker& self, u64 delay_ns) noexcept
    {
        const acquisition held = any_side(self);
        const acquisition wanted = rival_of(self, held);
        errand waiter([&](worker& other) { pass_through(other, wanted); });
        with_lock(self, held, begin_holding_stores);
        end_holding_stores();
        waiter.start(*this, 1);
        waiter.done.await_for(delay_ns);
        land_stores();
        expect_soon(self, waiter.done, "a waiter missed an unlock whose store landed late");
    }

    void late_reader(worker& self) noexcept
    {
        // Some locks let readers in by a plain store only once reads are frequent.
        for (u32 reads = self.random.below(256); reads > 0; --reads)
            pass_through(self, to_read);
        errand writer([&](worker& other) { pass_through(other, to_write); });
        begin_holding_stores();
        with_lock(self, to_read, [&] {
            end_holding_stores();
            writer.start(*this, 1);
            writer.done.await_for(millisecond);
            land_stores();
        });
        expect_soon(self, writer.done, left_waiting);
    }

    const perturbed_subject& copy_;
};

/// Many threads sleep on many locks, which share the wait table's buckets. Each unlock must wake its own waiters.
class lock_crowd final : public script {
public:
    lock_crowd(const plan& what, const lock_type& type) noexcept : script(what), type_(type) {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 4}; }

private:
    /// Holds a lock of its own until it is told to let go, or waits for another's.
    struct member final : task {
        owned<any_lock> own;
        any_lock* wanted = nullptr;
        acquisition how;
        cue is_holding;
        cue may_unlock;

        using task::finish;

        void run(worker& self) noexcept override
        {
            wanted->use_as(self.index(), [&](any_lock_user& user) {
                self.enter(phase::waiting, how.name());
                if (!user.acquire(how))
                    return;
                self.enter(phase::holding);
                is_holding.give();
                if (own)
                    may_unlock.await();
                user.release(how);
            });
        }
    };

    void play(worker& self, u32) noexcept override
    {
        heap_array<member> crowd(cast() - 1);
        if (!crowd)
            return self.run().fail("the system ran out of memory");
        const u32 locks = crowd.size() * 2 / 5;
        u32 held = 0;
        for (; held < locks && hold(self, crowd[held], held); ++held) {}
        for (u32 index = locks; held == locks && index < crowd.size(); ++index) {
            crowd[index].wanted = crowd[index < 2 * locks ? index - locks : self.random.below(locks)].wanted;
            if (self.random.one_in(4))
                crowd[index].how = {.how = acquisition::manner::times_out, .timeout{self.random.below(20000)}};
            crowd[index].start(*this, 1 + index);
        }
        sleep_ns(15 * millisecond); // past a mutex's first sleep, whose end would hide a lost wake-up
        for (u32 left = held, next = self.random.below(locks); left > 0; --left) {
            for (next = (next + self.random.below(locks)) % held; crowd[next].may_unlock.is_given();)
                next = (next + 1) % held;
            crowd[next].may_unlock.give();
            for (u32 index = locks; held == locks && index < crowd.size(); ++index) {
                if (crowd[index].wanted == crowd[next].wanted)
                    expect_soon(self, crowd[index].done, "one of many sleepers was not woken");
            }
        }
        for (const member& each : crowd)
            each.finish();
    }

    bool hold(worker& self, member& holder, u32 index) noexcept
    {
        holder.own.reset(type_.make(cast()));
        self.run().expect(static_cast<bool>(holder.own), "the system ran out of memory");
        if (!holder.own)
            return false;
        holder.wanted = &*holder.own;
        holder.start(*this, 1 + index);
        expect_soon(self, holder.is_holding, "a waiter was left waiting for a free lock");
        return true;
    }

    const lock_type& type_;
};

#ifndef KSYNC_PLATFORM_KERNEL
/// The holder forks while others wait. The child lacks those, and must go on as if they had never come.
class lock_fork final : public lock_script {
public:
    lock_fork(const plan& what, const lock_type& type) noexcept : lock_script(what, type) {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::fork, 8}; }

private:
    void play(worker& self, u32 round) noexcept override
    {
        const auto wait = [this](worker& other) { pass_through(other, to_write); };
        errand oldest(wait);
        errand newest(wait);
        lock_->use_as(self.index(), [&](any_lock_user& own) {
            self.enter(phase::holding, "lock");
            own.lock();
            oldest.start(*this, 1);
            newest.start(*this, 2);
            sleep_ns(self.random.below(1000) * microsecond);
            child_process child(self);
            child.start();
            own.unlock();
            if (child.is_this_process())
                go_on_alone(self, own, round % 2 == 0);
            child.finish(timeout_ns_);
        });
        expect_soon(self, oldest.done, left_waiting);
        expect_soon(self, newest.done, left_waiting);
    }

    void go_on_alone(worker& self, any_lock_user& own, bool tries_first) noexcept
    {
        constexpr const char* seems_held = "in the child of a fork(), try_lock() fails on an idle lock";
        self.run().expect(!tries_first || tries_and_wins(self, false), seems_held);
        own.lock();
        const auto pass = [this] {
            lock_->use_as(1, [](any_lock_user& other) {
                other.lock();
                other.unlock();
            });
        };
        beside_new_thread(self.run(), pass, [&] {
            sleep_ns(millisecond);
            own.unlock();
        });
        self.run().expect(tries_and_wins(self, false), seems_held);
    }
};
#endif

} // namespace ksync::detail::torture
