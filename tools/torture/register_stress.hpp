// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "history_stress.hpp"
#include <tools/harness/register_user.hpp>

namespace ksync::detail::torture {

/// Names a write, in words that show when they are torn. All zeros is the first value.
struct signed_write {
    u64 number;
    u64 writer;
    u64 checksum;

    [[nodiscard]] u64 right_checksum() const noexcept { return scatter(scatter(number) + writer); }
};

/// All threads read and write without a pause. None may read a torn value, or one that it knows to be overwritten.
template <Object Listed>
class register_stress final : public workload {
public:
    explicit register_stress(const plan&) noexcept {}

    void work(worker& self) noexcept override
    {
        view own;
        do {
            self.random.one_in(3) ? write(self, own) : read(self, own);
            self.delay_randomly();
        } while (self.finish_operation());
    }

    [[nodiscard]] event contention() const noexcept override { return event::overlapped; }

private:
    static constexpr u32 most_threads = Listed::max_threads;

    /// What one thread has read and written. Each value that it has left behind is gone for good.
    struct view {
        signed_write current{};
        u64 oldest_possible[most_threads]{};
        u64 writes = 0;

        void move_to(const signed_write& next) noexcept
        {
            if (next.number != current.number || next.writer != current.writer)
                oldest_possible[current.writer] = current.number + 1;
            current = next;
        }
    };

    void write(worker& self, view& own) noexcept
    {
        self.enter(phase::writing);
        signed_write next{++own.writes, self.index(), 0};
        next.checksum = next.right_checksum();
        shared_.write(self.index(), next);
        own.move_to(next);
        finished_writes_.fetch_add(1, relaxed);
        self.count(event::update);
    }

    void read(worker& self, view& own) noexcept
    {
        self.enter(phase::reading);
        const u64 writes_before = finished_writes_.load(relaxed);
        const signed_write found = shared_.read(self.index());
        self.count(event::read);
        if (finished_writes_.load(relaxed) != writes_before)
            self.count(event::overlapped);
        if (found.checksum != found.right_checksum() || found.writer >= most_threads)
            return self.run().fail("a read was torn");
        own.move_to(found);
        if (found.number < own.oldest_possible[found.writer])
            self.run().fail("a read went back in time");
    }

    register_of<Listed, signed_write> shared_;
    alignas(cache_line) atomic<u64> finished_writes_;
};

/// For history_stress.
template <RegisterOf<u64> Tested>
class recorded_register {
public:
    explicit recorded_register(const description&) noexcept {}

    [[nodiscard]] register_model start() const noexcept { return settled_; }

    operation act(worker& self, u32 value) noexcept
    {
        return self.random.one_in(2) ? record_write(shared_, self.index(), value) : record_read(shared_, self.index());
    }

    /// Thread 0 calls it.
    u32 settle(operation* log) noexcept
    {
        settled_.value = (*log = record_read(shared_, 0)).result;
        return 1;
    }

private:
    Tested shared_;
    register_model settled_;
};

} // namespace ksync::detail::torture
