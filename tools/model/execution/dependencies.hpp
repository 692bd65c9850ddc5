// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <array>
#include <bit>
#include <tools/model/graph/event.hpp>
#include <tools/model/include/ksync/model/flows.hpp>
#include <utility>
#include <vector>

namespace ksync::detail::model {

/// Follows one thread's loaded values through its registers and memory, in code that calls ksync_model_follow().
///
/// A value that is only assigned under a branch gives control dependencies, and no others. A branch controls what runs
/// until its ways meet again, or all that follows if it ends a loop, but no store that all its ways begin with. Where a
/// dependency is lost, as after 64 events or through code without instrumentation, there is taken to be none.
class dependency_tracker {
public:
    /// Names a set of reads. 0 is none.
    using label = u32;

    /// What an interrupt's handler must leave as it was.
    struct context {
        struct scope {
            const std::byte* frame;
            std::int32_t join;
            label outside;
        };

        /// It opens its scope after that many marked stores.
        struct postponed_branch {
            const std::byte* frame;
            std::int32_t join;
            label value;
            u32 stores_left;
        };

        /// Only those in `labelled` count.
        std::array<label, flow_step::registers> registers{};
        u32 labelled = 0;
        std::vector<scope> scopes;
        std::vector<postponed_branch> postponed = {};
        /// Of the open scopes, and of the loops that have been left.
        label control = 0;
        label lasting_control = 0;
        // Of the call that is under way.
        label address = 0;
        label source_address = 0;
        label value = 0;
        label condition = 0;
        const flow_step* run = nullptr;
    };

    void begin(std::span<const std::byte> stack);
    /// Says whether the function gives up its frame.
    bool follow(const flow_step* steps, const std::byte* address, const std::byte* frame, std::size_t count);

    /// For the access of the call that is under way, if it is the thread's event number `index`.
    [[nodiscard]] dependencies of_access(access how, u32 index) const;
    /// Whether that access's address comes from a read that is too long ago.
    [[nodiscard]] bool has_lost_address(u32 index) const;
    /// Its addresses are those of the plain writes so far.
    [[nodiscard]] dependencies of_fence(u32 index) const;
    void note_plain_write() { written_through_ = united(written_through_, now_.address); }
    /// The call's result is that of this read.
    void note_read(const event& read);
    /// Code without instrumentation writes there.
    void forget(place where);
    void note_marked_store(place where);

    /// The code is about to make that access itself. If it loads, it gets what note_read() was told of.
    void watch(place where);
    /// As watch(), for a side of a copy, which the call under way may make. No value depends on it.
    void watch_copy(place where);
    [[nodiscard]] bool has_made_watched() const { return watched_.size == 0; }
    /// Of the value that it has stored there.
    [[nodiscard]] dependencies of_watched_value(u32 index) const;

    context interrupt() { return std::exchange(now_, {}); }
    void resume(context interrupted) { now_ = std::move(interrupted); }

private:
    /// Bit k is the read that is k events before the one with the index `last`.
    struct reads {
        u32 last;
        /// The value is computed from these.
        u64 data;
        /// With those that branches add.
        u64 all;

        bool operator==(const reads&) const = default;
        [[nodiscard]] reads seen_from(u32 index) const;
    };

    struct labelled_place {
        place where;
        label value;
    };

    label made(reads fresh);
    label united(label first, label second)
    {
        return first == second || second == 0 ? first : first == 0 ? second : merged(first, second);
    }
    label merged(label first, label second);
    label as_control(label value);
    label without_scopes(label value);
    label in_registers(u32 mask)
    {
        mask &= now_.labelled;
        return mask == 0                  ? 0
               : (mask & (mask - 1)) == 0 ? now_.registers[static_cast<u32>(std::countr_zero(mask))]
                                          : in_several(mask);
    }
    label in_several(u32 mask);
    void set_registers(u32 mask, label value);
    [[nodiscard]] reads before(label value, u32 index) const;

    [[nodiscard]] label load(place where);
    void store(place where, label value);
    /// Its bytes' labels, or null.
    [[nodiscard]] label* on_stack(place where)
    {
        const auto offset = static_cast<std::size_t>(where.address - lowest_);
        return offset < on_stack_.size() && where.size <= on_stack_.size() - offset ? &on_stack_[offset] : nullptr;
    }
    void store_elsewhere(place where, label value);
    [[gnu::always_inline]] inline void move(const flow_step& step, place where);
    void branch(const flow_step& step, const std::byte* frame);
    void open_scope(const std::byte* frame, std::int32_t join, label value);
    void join(const flow_step& step, const std::byte* frame);
    void call(const flow_step& step);

    context now_;
    std::vector<reads> labels_;
    std::span<const std::byte> stack_;
    /// For each byte from `lowest_` to the stack's top. None is below.
    std::vector<label> on_stack_;
    const std::byte* lowest_ = nullptr;
    std::vector<labelled_place> elsewhere_;
    place watched_{};
    label watched_value_ = 0;
    /// The access has been made once the call returns.
    bool watches_call_ = false;
    label written_through_ = 0;
};

} // namespace ksync::detail::model
