// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/wait_table.hpp>
#include <tools/torture/worker.hpp>

namespace ksync::detail::torture {

/// Runs random calls on the wait table, with keys that share a bucket, and compares it with a plain list. A waiter need
/// not sleep, so one thread stands for all.
class wait_queue_check : non_movable {
public:
    wait_queue_check() noexcept
    {
        // More bits than the table takes for a bucket would do as well.
        const auto bucket_of = [](const u32& object) { return address_hash(&object) >> 53; };
        for (u32& each : objects_) {
            if (key_count_ < most_keys && bucket_of(each) == bucket_of(objects_[0]))
                keys_[key_count_++] = &each;
        }
    }

    [[nodiscard]] bool usable() const noexcept { return objects_ && entries_; }

    void check(worker& self) noexcept
    {
        self.enter(phase::waiting, "the wait table");
        for (u32 steps = 0; steps < 1500 && !self.run().failure.what.load(relaxed); ++steps) {
            // Now a few long queues, and now many short ones.
            const u32 key = self.random.below(steps % 512 < 128 ? smaller(key_count_, 2U) : key_count_);
            entry& chosen = entries_[self.random.below(entries_.size())];
            if (self.random.one_in(8))
                unpark(key, self.random.one_in(4) ? wait_table::everybody : self.random.below(3));
            else if (!chosen.waiter)
                add(self, chosen, key);
            else if (self.random.one_in(2))
                remove(self, chosen);
            compare(self.run());
        }
        for (entry& each : entries_) {
            if (each.waiter)
                remove(self, each);
        }
        compare(self.run());
    }

private:
    static constexpr u32 most_keys = 16;

    struct entry {
        alignas(condition_waiter) std::byte room[sizeof(condition_waiter)];
        /// Null while the entry is free.
        condition_waiter* waiter = nullptr;
        bool is_queued = false;
        u32 key = 0;
        /// The lowest is first in its queue.
        u64 rank = 0;
        /// Where it would sleep. Null if that is not known.
        const atomic<u32>* word = nullptr;
    };

    /// The first two keys are of the other kind, so that their long queues have urgent waiters.
    static bool wakes_together(u32 key) noexcept { return key >= 2 && key % 8 != 0; }

    [[nodiscard]] entry* first_of(u32 key) const noexcept
    {
        entry* first = nullptr;
        for (entry& each : entries_) {
            if (each.is_queued && each.key == key && (!first || each.rank < first->rank))
                first = &each;
        }
        return first;
    }

    void add(worker& self, entry& fresh, u32 key) noexcept
    {
        constexpr u8 most_urgent = 3;
        const auto urgency = static_cast<u8>(wakes_together(key) ? 0 : self.random.below(most_urgent + 1));
        const wait_options options{.on_idle = [](wait_key idle) noexcept { ++idle.object<u32>(); },
                                   .wakes_together = wakes_together(key),
                                   .urgency = urgency};
        const entry* const first = first_of(key);
        u32 groups = 0;
        for (u32 other = 0; other < key_count_; ++other)
            groups += wakes_together(other) && first_of(other) ? 1U : 0U;
        if (!first)
            must_share_[key] = wakes_together(key) && groups < 4;

        fresh.waiter = new (fresh.room) condition_waiter(keys_[key], options, [] {});
        fresh.is_queued = true;
        fresh.key = key;
        fresh.rank = (static_cast<u64>(most_urgent - urgency) << 32) + ++arrivals_;
        fresh.word = nullptr;
        fresh.waiter->park_by(deadline(5 * microsecond),
                              [&](const atomic<u32>& word, u32, u64) { fresh.word = &word; });
        if (first && first->word && fresh.word && must_share_[key])
            self.run().expect(first->word == fresh.word, "waiters that wake together sleep apart");
        for (const entry& each : entries_) {
            self.run().expect(!each.is_queued || each.key == key || !fresh.word || each.word != fresh.word,
                              "two queues sleep on one word");
        }
    }

    void dequeue(entry& leaver) noexcept
    {
        if (std::exchange(leaver.is_queued, false) && !first_of(leaver.key))
            ++times_idle_[leaver.key];
    }

    void dequeue_first(u32 key, u32 most) noexcept
    {
        for (entry* first = nullptr; most > 0 && (first = first_of(key)); --most)
            dequeue(*first);
    }

    void unpark(u32 key, u32 most) noexcept
    {
        wait_table::unpark(keys_[key], most);
        dequeue_first(key, most);
    }

    void remove(worker& self, entry& leaver) noexcept
    {
        const bool was_woken = !leaver.is_queued;
        dequeue(leaver);
        if (self.random.one_in(4)) {
            leaver.waiter->abandon();
            dequeue_first(leaver.key, was_woken ? 1 : 0);
        } else {
            self.run().expect(leaver.waiter->cancel() == was_woken, "a waiter is wrong about its wake-up");
        }
        leaver.waiter = nullptr;
    }

    void compare(run_state& run) const noexcept
    {
        for (const entry& each : entries_)
            run.expect(!each.waiter || each.waiter->is_woken() != each.is_queued, "the wrong waiter was woken");
        for (u32 key = 0; key < key_count_; ++key)
            run.expect_equal("an object was not told that its queue has ended", times_idle_[key], *keys_[key]);
    }

    /// Each key counts how often its queue has ended.
    heap_array<u32> objects_{most_keys << 11};
    heap_array<entry> entries_{32};
    u32* keys_[most_keys]{};
    u32 times_idle_[most_keys]{};
    /// Its queue began while the bucket surely had a word to spare.
    bool must_share_[most_keys]{};
    u32 key_count_ = 0;
    u32 arrivals_ = 0;
};

} // namespace ksync::detail::torture
