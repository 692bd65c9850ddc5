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
    lock_late_stores(const plan& what, const lock_type& type) noexcept : lock_script(what, type) {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 4}; }

private:
    void play(worker& self, u32 round) noexcept override
    {
        late_unlock(self, round % 2 == 0 ? 2 * long_wait_ns : self.random.below(2000) * microsecond);
        if (type_.shares)
            late_reader(self);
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
