// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "lock_workloads.hpp"
#include "script.hpp"

namespace ksync::detail::torture {

/// What the scripts for one lock share.
class lock_script : public script {
public:
    [[nodiscard]] bool usable() const noexcept { return script::usable() && static_cast<bool>(lock_); }

    void describe(u32, text& line) const noexcept final
    {
        describe_lock(type_.layout, lock_->bytes(), line << "the lock: ");
        if (const u32 holder = holder_.load(relaxed); holder != 0)
            line << "; held by thread " << holder - 1;
    }

protected:
    using enum acquisition::manner;

    static constexpr acquisition to_write{};
    static constexpr acquisition to_read{.is_shared = true};
    static constexpr const char* left_waiting = "a waiter was left waiting for a free lock";
    /// A mutex's waiter sleeps for 10 ms before it makes sure of its wake-up.
    static constexpr u64 long_wait_ns = 13 * millisecond;

    lock_script(const plan& what, const lock_type& type) noexcept
        : script(what), subject_(what.subject), type_(type), lock_(type.make(what.threads.size()))
    {
        if (lock_)
            lock_->set_lock_class(context::task, 0);
    }

    ~lock_script() = default;

    /// Calls `body` if it gets the lock, and says whether it did.
    template <std::invocable F>
    bool with_lock(worker& self, acquisition wanted, F body) noexcept
    {
        return hold_during(self, wanted, taking(body));
    }

    bool pass_through(worker& self, acquisition wanted) noexcept
    {
        return with_lock(self, wanted, [] {});
    }

    /// Outside the core, a try-lock may fail spuriously, but not for ever.
    bool tries_and_wins(worker& self, bool is_shared) noexcept
    {
        const acquisition wanted{.is_shared = is_shared, .how = tries};
        bool won = !type_.offers(wanted);
        for (u32 left = subject_.has(central) ? 1 : 1000; left > 0 && !won; --left)
            won = pass_through(self, wanted);
        return won;
    }

    void expect_free(worker& self) noexcept
    {
        self.run().expect(tries_and_wins(self, false), "try_lock() fails on an idle lock");
        self.run().expect(tries_and_wins(self, true), "try_lock_shared() fails on an idle lock");
    }

    acquisition any_side(worker& self) const noexcept { return {.is_shared = type_.shares && self.random.one_in(2)}; }

    /// A side that must wait for `held`.
    acquisition rival_of(worker& self, const acquisition& held) const noexcept
    {
        return held.is_shared ? to_write : any_side(self);
    }

    const description& subject_;
    const lock_type& type_;
    owned<any_lock> lock_;

private:
    [[gnu::noinline]] bool hold_during(worker& self, acquisition wanted, const callable<>& body) noexcept
    {
        bool won = false;
        lock_->use_as(self.index(), [&](any_lock_user& own) {
            const u32 context_before = ksync_disturb_context();
            const u64 start = wanted.is_timed() ? now_ns() : 0;
            self.enter(phase::waiting, wanted.name());
            won = own.acquire(wanted);
            if (won) {
                stay_inside(self, wanted.is_shared, body);
                own.release(wanted);
            } else if (wanted.is_timed()) {
                self.run().expect(now_ns() - start >= wanted.timeout.ticks * microsecond, "a timed lock gave up early");
            }
            self.run().expect_equal("a lock's calls changed the context", context_before, ksync_disturb_context());
            self.enter(phase::idle);
        });
        return won;
    }

    void stay_inside(worker& self, bool is_shared, const callable<>& body) noexcept
    {
        constexpr u32 one_writer = 1U << 16;
        const u32 own = is_shared ? 1 : one_writer;
        self.enter(is_shared ? phase::reading : phase::holding);
        self.run().expect(inside_.fetch_add(own, relaxed) < (is_shared ? one_writer : 1), "a held lock was taken");
        holder_.store(self.index() + 1, relaxed);
        body();
        holder_.store(0, relaxed);
        inside_.fetch_sub(own, relaxed);
    }

    atomic<u32> inside_;
    /// 1 more than the thread's index.
    atomic<u32> holder_;
};

} // namespace ksync::detail::torture
