// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "sealed.hpp"
#include "subtest_run.hpp"
#include <tools/harness/map_user.hpp>

namespace ksync::detail::torture {

struct move_only_sealed : sealed {
    using sealed::sealed;
    move_only_sealed(move_only_sealed&& other) noexcept : sealed(u64{other}) {}
};

/// A hash map's values are counters, which all writers raise and take out. What went in must be what came out and what
/// is left, so an update that is not atomic shows. Some keys are never taken out, and readers must find those.
template <std::move_constructible Value>
class counter_map {
public:
    explicit counter_map(rcu_memb& domain) noexcept : counters_(domain), cleared_(domain)
    {
        for (u32 key = 0; key < key_count; key += lasting_step)
            has_memory = has_memory && counters_.try_emplace(key, key) == update_result::inserted;
    }

    void update(worker& self) noexcept
    {
        const u32 key = self.random.below(key_count);
        const auto raised = [&](const Value& old) {
            self.delay_or_long_hold(context::task, false);
            return Value(old + key_count);
        };
        const auto takes = [&](u32 met, const Value& value) {
            const bool is_taken = met % lasting_step != 0 && !self.random.one_in(4);
            balance_.fetch_sub(is_taken ? value / key_count : 0, relaxed);
            return is_taken;
        };
        if (const u32 choice = self.random.below(64); choice < 12)
            count(counters_.try_emplace(key, key + key_count));
        else if (choice < 24)
            count(counters_.update(key_stand_in{key}, raised));
        else if (choice < 36)
            count(counters_.insert_or_update(key, Value(u64{key} + key_count), raised));
        else if (choice < 60)
            static_cast<void>(counters_.erase_if(key_stand_in{key}, [&](const Value& v) { return takes(key, v); }));
        else if (choice < 61)
            counters_.erase_if(takes);
        else if (choice < 62)
            static_cast<void>(counters_.reserve(self.random.one_in(4) ? key : 0));
        else
            fill_and_clear(self);
    }

    void look_up(worker& self) const noexcept
    {
        const u32 key = self.random.below(key_count);
        const auto check = [&](const Value& value) { check_value(self, key, value); };
        if (!counters_.visit(key_stand_in{key}, check) && key % lasting_step == 0)
            self.run().fail("a reader missed a key that was there");
        cleared_.visit(key, check);
    }

    void walk(worker& self) const noexcept
    {
        u32 lasting = 0;
        counters_.for_each([&](u32 key, const Value& value) {
            lasting += key % lasting_step == 0 ? 1U : 0U;
            check_value(self, key, value);
        });
        self.run().expect_equal("a walk missed a key that was there, or met it twice", key_count / lasting_step,
                                lasting);
    }

    /// Leaves no entry.
    void conclude(run_state& run) noexcept
    {
        u64 left = 0;
        const std::size_t size = counters_.size();
        const std::size_t erased = counters_.erase_if([&](u32, const Value& value) {
            left += value / key_count;
            return true;
        });
        run.expect_equal("an update was lost, or was not atomic", balance_.load(relaxed), left);
        run.expect_equal("the size is wrong", erased, size);
        cleared_.clear();
    }

    bool has_memory = true;

private:
    static constexpr u32 key_count = 32;
    static constexpr u32 lasting_step = 16;

    static void check_value(worker& self, u32 key, const Value& value) noexcept
    {
        self.run().expect_equal("a reader found another key's value", key, value % key_count);
        if constexpr (!Word<Value>)
            value.hold(self);
    }

    void count(update_result done) noexcept
    {
        if (done == update_result::inserted || done == update_result::assigned)
            balance_.fetch_add(1, relaxed);
    }

    /// Each value names its thread, so one that is still there was not put back by another.
    void fill_and_clear(worker& self) noexcept
    {
        const u64 own = u64{self.index()} * key_count;
        for (u32 added = 0; added < 6; ++added) {
            const u32 key = self.random.below(key_count);
            static_cast<void>(cleared_.insert_or_assign(key, Value(own + key)));
        }
        cleared_.clear();
        cleared_.for_each([&](u32 key, const Value& value) {
            if (value == own + key)
                self.run().fail("clear() left a key that was there before it");
        });
    }

    cramped_map<Value> counters_;
    cramped_map<Value> cleared_;
    alignas(cache_line) atomic<u64> balance_;
};

/// The operations that only the hash map has, on values that lie in its tables and on values that cannot be copied.
class map_operations final : public workload {
public:
    explicit map_operations(const plan&) noexcept {}

    [[nodiscard]] bool usable() const noexcept { return words_.has_memory && objects_.has_memory; }

    void work(worker& self) noexcept override
    {
        do {
            self.random.one_in(2) ? act(self, words_) : act(self, objects_);
        } while (self.finish_operation());
    }

    void interrupt(worker& self) noexcept override
    {
        words_.look_up(self);
        objects_.look_up(self);
    }

    void conclude(run_state& run, const tally<event>&) noexcept override
    {
        words_.conclude(run);
        objects_.conclude(run);
        domain_.barrier();
        run.expect_equal("values were leaked or freed twice", living_before_, sealed::living.load(relaxed));
    }

    [[nodiscard]] event contention() const noexcept override { return event::overlapped; }

private:
    template <std::move_constructible Value>
    void act(worker& self, counter_map<Value>& map) noexcept
    {
        if (self.random.one_in(2)) {
            self.enter(phase::writing);
            map.update(self);
            updates_.fetch_add(1, relaxed);
            return self.count(event::update);
        }
        self.enter(phase::reading);
        const u64 updates_before = updates_.load(relaxed);
        self.random.one_in(16) ? map.walk(self) : map.look_up(self);
        self.count(event::read);
        if (updates_.load(relaxed) != updates_before)
            self.count(event::overlapped);
    }

    const u64 living_before_ = sealed::living.load(relaxed);
    rcu_memb domain_;
    counter_map<u64> words_{domain_};
    counter_map<move_only_sealed> objects_{domain_};
    alignas(cache_line) atomic<u64> updates_;
};

} // namespace ksync::detail::torture
