// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "seq_stress.hpp"

namespace ksync::detail::torture {

namespace {

/// Only threads read the first value, and its writers mask nothing. Interrupts read the second.
class seq_stress final : public workload {
public:
    seq_stress(const plan& what, const sequence_type& type) noexcept
        : is_duel_(!what.disturbed), writers_(is_duel_ ? 1 : what.threads.writers),
          in_interrupts_(!what.subject.has(threads_only)),
          writers_mask_(in_interrupts_ && !what.subject.has(reads_anywhere)), is_ours_(what.subject.has(central))
    {
        for (channel& each : channels_) {
            each.value.reset(type.make());
            if (each.value)
                each.value->set_lock_class(&each == channels_ ? context::task : context::hardirq);
        }
    }

    [[nodiscard]] bool usable() const noexcept { return channels_[0].value && channels_[1].value; }

    void work(worker& self) noexcept override
    {
        if (is_duel_)
            ksync_host_move(thread_id(), self.index());
        do {
            const u32 which = !is_duel_ && self.random.one_in(4) ? 1 : 0;
            if (self.index() >= writers_ && !(is_duel_ && self.random.one_in(8))) {
                read(self, which);
                continue;
            }
            write(self, which, which == 1 && writers_mask_ ? context::hardirq : context::task);
            // Writers that never let up would starve the readers.
            self.enter(phase::idle);
            for (u32 rests = is_duel_ ? 2 : 8; rests > 0; --rests)
                self.delay_randomly();
        } while (self.finish_operation());
    }

    void interrupt(worker& self) noexcept override
    {
        if (in_interrupts_ && writers_mask_ && is_ours_ && self.random.one_in(8))
            write(self, 1, context::hardirq);
        else if (in_interrupts_)
            read(self, 1);
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::update],
                         channels_[0].value->load().version + channels_[1].value->load().version);
    }

    void describe(u32 object, text& line) const noexcept override
    {
        if (object >= std::extent_v<decltype(channels_)>)
            return;
        const channel& shown = channels_[object];
        line << "lock " << object << ": version " << shown.begun.load(relaxed) << " is begun, and "
             << shown.completed.load(relaxed) << " is complete";
        if (const u64 count = is_ours_ ? shown.value->first_word() : 0; is_ours_)
            line << "; the count is " << count << (count % 2 != 0 ? ", in the middle of a write" : "");
    }

    [[nodiscard]] evidence_target target() const noexcept override { return {event::overlapped, 2000}; }
    [[nodiscard]] event contention() const noexcept override { return event::overlapped; }
    [[nodiscard]] bool can_meet_contention() const noexcept override { return !is_duel_ || ksync_host_cpu_count() > 1; }

private:
    struct channel {
        owned<any_sequence> value;
        /// The newest version that a writer has begun, and one that a writer has completed.
        alignas(cache_line) atomic<u64> begun;
        atomic<u64> completed;
    };

    static void check_whole(worker& self, const versioned& seen) noexcept
    {
        for (u32 index = 0; index < versioned::word_count; ++index)
            self.run().expect_equal("a read was torn", seen.word_at(index), seen.words[index]);
    }

    void read(worker& self, u32 which) noexcept
    {
        const channel& from = channels_[which];
        self.enter(phase::reading, "load", which);
        const u64 oldest_allowed = from.completed.load(acquire); // pairs with write()
        const versioned seen = from.value->load();
        check_whole(self, seen);
        if (seen.version < oldest_allowed)
            self.run().fail("a read was stale", oldest_allowed, seen.version);
        self.count(event::read);
        if (from.begun.load(relaxed) != oldest_allowed)
            self.count(event::overlapped);
    }

    void write(worker& self, u32 which, context level) noexcept
    {
        channel& to = channels_[which];
        u64 version = 0;
        const auto change = taking<versioned>([&](versioned& value) {
            self.enter(phase::writing, nullptr, which);
            self.run().expect(!is_ours_ || ksync_disturb_shuts_out(static_cast<u32>(level)),
                              "a writer can be preempted");
            check_whole(self, value);
            version = ++value.version;
            to.begun.store(version, relaxed);
            self.delay_or_long_hold(level, false);
            for (u32 index = 0; index < versioned::word_count; ++index)
                value.words[index] = value.word_at(index);
        });
        const u32 context_before = ksync_disturb_context();
        self.enter(phase::waiting, "update", which);
        if (level == context::task && self.random.one_in(4) && to.value->try_upgrade(change))
            self.count(event::upgrade);
        else
            to.value->update(level, change);
        self.run().expect_equal("a writer did not restore the context", context_before, ksync_disturb_context());
        to.completed.store(version, release); // pairs with read()
        self.count(event::update);
    }

    const bool is_duel_;
    const u32 writers_;
    const bool in_interrupts_;
    const bool writers_mask_;
    /// Its count is its first word, and its writers turn preemption off.
    const bool is_ours_;
    channel channels_[2]{};
};

} // namespace

outcome run_seq_stress(const plan& what, const sequence_type& type) noexcept
{
    return run_workload<seq_stress>(what, type);
}

} // namespace ksync::detail::torture
