// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "history_stress.hpp"
#include "sealed.hpp"
#include <tools/harness/map_user.hpp>

namespace ksync::detail::torture {

enum class key_flow : u8 {
    /// Every second key lasts, and the size hardly changes.
    steady,
    /// Few keys last, the map fills and drains by turns, and writers also update it in the middle of their walks.
    tidal
};

/// Some keys are always there, and readers must never miss one, while the others come and go around
/// them. Each key has one writer, who therefore knows what each of its updates must report.
template <Map Tested, key_flow Flow = key_flow::steady>
class map_stress final : public workload {
public:
    explicit map_stress(const plan& what) noexcept
        : writers_(what.threads.writers), is_ordered_(what.subject.family == kind::tree)
    {
        for (u32 key = 0; key < key_count; key += lasting_step)
            has_memory_ = has_memory_ && (is_present_[key] = map_.put(key, key) == update_result::inserted);
    }

    [[nodiscard]] bool usable() const noexcept { return has_memory_; }

    void work(worker& self) noexcept override
    {
        do {
            const u32 key = self.random.below(key_count);
            if (self.random.one_in(64))
                walk(self);
            else if (is_writer_of(self, key))
                update(self, key);
            else
                look_up(self, key);
        } while (self.finish_operation());
    }

    void interrupt(worker& self) noexcept override { look_up(self, self.random.below(key_count)); }

    void conclude(run_state& run, const tally<event>&) noexcept override
    {
        u64 present = 0;
        for (u32 key = 0; key < key_count; ++key) {
            present += is_present_[key] ? 1U : 0U;
            run.expect_equal("an update was lost", is_present_[key], map_.visit(key, [](const sealed&) {}));
        }
        map_.domain.barrier();
        run.expect_equal("values were leaked or freed twice", present, sealed::living.load(relaxed) - living_before_);
    }

    [[nodiscard]] event contention() const noexcept override { return event::overlapped; }

private:
    static constexpr u32 key_count = 128;
    static constexpr u32 lasting_step = Flow == key_flow::steady ? 2 : 9;
    static constexpr u32 lasting_count = (key_count + lasting_step - 1) / lasting_step;

    static constexpr bool lasts(u32 key) noexcept { return key % lasting_step == 0; }

    [[nodiscard]] bool is_writer_of(const worker& self, u32 key) const noexcept
    {
        return key / 2 % writers_ == self.index();
    }

    bool is_time_to_erase(worker& self) const noexcept
    {
        if (Flow == key_flow::steady)
            return self.random.one_in(2);
        const bool ebbs = updates_.load(relaxed) / (2 * key_count) % 2 != 0;
        return ebbs != self.random.one_in(16);
    }

    void update(worker& self, u32 key) noexcept
    {
        self.enter(phase::writing);
        const u64 value = self.events[event::operation] * key_count + key;
        const bool erases = !lasts(key) && is_time_to_erase(self);
        bool& is_present = is_present_[key];
        const update_result done = erases       ? map_.erase(key)
                                   : is_present ? map_.put(key, value)
                                                : map_.put_absent(key, value);
        if (done == update_result::no_memory)
            return;
        const bool found = done == update_result::erased || done == update_result::assigned;
        self.run().expect_equal("an update misjudged whether its key was there", std::exchange(is_present, !erases),
                                found);
        updates_.fetch_add(1, relaxed);
        self.count(event::update);
    }

    void look_up(worker& self, u32 key) noexcept
    {
        self.enter(phase::reading);
        const u64 updates_before = updates_.load(relaxed);
        const bool found = map_.visit(key, [&](const sealed& value) {
            self.run().expect_equal("a reader found another key's value", key, value % key_count);
            value.hold(self);
        });
        if (!found && lasts(key))
            self.run().fail("a reader missed a key that was there");
        self.count(event::read);
        if (updates_.load(relaxed) != updates_before)
            self.count(event::overlapped);
    }

    void walk(worker& self) noexcept
    {
        self.enter(phase::reading);
        u32 lasting = 0;
        u32 least_next = 0;
        map_.for_each([&](u32 key, const sealed& value) {
            if (is_ordered_ && std::exchange(least_next, key + 1) > key)
                self.run().fail("a walk met keys out of order");
            lasting += lasts(key) ? 1U : 0U;
            if (Flow == key_flow::tidal && is_writer_of(self, key))
                update(self, key);
            value.hold(self);
        });
        self.run().expect_equal("a walk missed a key that was there, or met it twice", lasting_count, lasting);
        if constexpr (requires { map_.is_balanced(); }) {
            if (!map_.is_balanced())
                self.run().fail("the tree is out of balance");
        }
        self.count(event::walk);
    }

    const u32 writers_;
    const bool is_ordered_;
    const u64 living_before_ = sealed::living.load(relaxed);
    bool has_memory_ = true;
    bool is_present_[key_count]{};
    alignas(cache_line) atomic<u64> updates_;
    Tested map_;
};

/// A map, for history_stress.
template <Map Tested>
class recorded_map {
public:
    explicit recorded_map(const description&) noexcept {}

    [[nodiscard]] map_model start() const noexcept { return settled_; }

    operation act(worker& self, u32 value) noexcept
    {
        constexpr verb mix[] = {verb::put, verb::erase, verb::find, verb::find};
        return record(map_, mix[self.random.below(4)], self.random.below(map_model::key_count), value);
    }

    u32 settle(operation* log) noexcept
    {
        for (u32 key = 0; key < map_model::key_count; ++key)
            settled_.values[key] = (log[key] = record(map_, verb::find, key, 0)).result;
        return map_model::key_count;
    }

private:
    Tested map_;
    map_model settled_;
};

} // namespace ksync::detail::torture
