// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#include <ksync/ksync.h>
#include <ksync/seq/seqcount.hpp>

// What sequence locks promise to a single thread.

namespace ksync::detail::torture {

/// Runs `Check` again and again.
template <void Check(worker&) noexcept>
class repeated_check final : public workload {
public:
    explicit repeated_check(const plan&) noexcept {}

    void work(worker& self) noexcept override
    {
        do {
            const u32 context_before = ksync_disturb_context();
            Check(self);
            self.run().expect_equal("the calls did not restore the context", context_before, ksync_disturb_context());
        } while (self.finish_operation());
    }

    [[nodiscard]] evidence_target target() const noexcept override { return {event::operation, 200}; }
    [[nodiscard]] event contention() const noexcept override { return event::operation; }
};

template <std::size_t Size>
struct byte_string {
    u8 bytes[Size];

    static byte_string drawn_by(worker& self) noexcept
    {
        byte_string made{};
        for (u8& each : made.bytes)
            each = static_cast<u8>(self.random.next());
        return made;
    }

    bool operator==(const byte_string&) const noexcept = default;
};

struct starts_at_seven {
    u32 number = 7;
};

template <std::size_t Size, Object Holder>
void check_holder_of(worker& self) noexcept
{
    using value = byte_string<Size>;
    using holder = typename Holder::template type<value>;
    run_state& run = self.run();
    const value first = value::drawn_by(self);
    const value second = value::drawn_by(self);
    run.expect(holder().load() == value{}, "a new value is not zero");
    holder held(first);
    run.expect(held.load() == first, "a value does not start as it was given");
    held.store(second);
    run.expect(held.load() == second, "a store was lost");
    held.update([&](value old) { return run.expect(old == second, "an update began with an old value"), first; });
    run.expect(held.load() == first, "what an update returned was lost");
    if constexpr (requires { held.read(); }) {
        const auto seen = held.read();
        const auto change = [&](value& changed) { changed = second; };
        run.expect(seen.value == first && held.try_upgrade(seen, change), "an upgrade fails though nobody has written");
        run.expect(!held.try_upgrade(seen, change), "an upgrade succeeds though somebody has written");
        run.expect(held.load() == second, "an upgrade's change was lost");
    }
}

template <Object Holder>
void check_sequence(worker& self) noexcept
{
    check_holder_of<3, Holder>(self);
    check_holder_of<20, Holder>(self);
    self.run().expect(typename Holder::template type<starts_at_seven>().load().number == 7,
                      "a default value was not constructed");
}

template <>
inline void check_sequence<seqcount>(worker& self) noexcept
{
    run_state& run = self.run();
    // Just short of where a count of 8, 16, 32 or 64 bits would wrap.
    const u64 start = (u64{2} << ((8U << self.random.below(4)) - 1)) - 1 - self.random.below(4);
    seqcount count(start);
    const u64 begun = count.read_begin();
    run.expect_equal("a count does not start where it was told to", start / 2 * 2, begun);
    run.expect(!count.read_retry(begun), "a reader must retry though nobody has written");
    for (const u32 bit : {8U, 16U, 32U})
        run.expect(count.read_retry(begun + (u64{1} << bit)), "a reader is fooled by a count that has gone far");
    count.write_begin();
    run.expect(count.read_retry(begun), "a reader need not retry during a write");
    count.write_end();
    run.expect(count.read_retry(begun), "a reader need not retry after a write");
    if (count.try_write_begin(begun)) {
        count.write_end();
        run.fail("an upgrade succeeds though somebody has written");
    }
    if (count.try_write_begin(count.read_begin()))
        count.write_end();
    else
        run.fail("an upgrade fails though nobody has written");
    run.expect_equal("two writes did not move the count by four", begun + 4, count.read_begin());
}

/// C's values have any size and alignment. `copy` must change those bytes and no others.
template <std::invocable<u8*, const u8*, std::size_t> Copy>
void check_copy(worker& self, const char* complaint, Copy copy) noexcept
{
    using room = byte_string<48>;
    alignas(u64) const room from = room::drawn_by(self);
    alignas(u64) room to = room::drawn_by(self);
    room expected = to;
    const auto offset = [&] { return self.random.one_in(2) ? 8 : self.random.below(9); };
    const u32 source = offset();
    const u32 target = offset();
    const u32 size = self.random.below(33);
    __builtin_memcpy(expected.bytes + target, from.bytes + source, size);
    copy(to.bytes + target, from.bytes + source, size);
    self.run().expect(to == expected, complaint);
}

inline void check_c_copies(worker& self) noexcept
{
    check_copy(self, "ksync_seq_load() copies the wrong bytes", ksync_seq_load);
    check_copy(self, "ksync_seq_store() copies the wrong bytes", ksync_seq_store);
#if KSYNC_CONFIG_SEQLATCH
    check_copy(self, "a latch gives back other bytes than it got", [&](u8* to, const u8* from, std::size_t size) {
        alignas(u64) u8 copies[64 + 1]{};
        ksync_seqlatch_t latch{};
        ksync_seqlatch_store(&latch, copies, from, size);
        ksync_seqlatch_load(&latch, to, copies, size);
        self.run().expect(copies[2 * size] == 0 && __builtin_memcmp(copies + size, from, size) == 0,
                          "a latch's second copy is wrong");
    });
#endif
}

} // namespace ksync::detail::torture
