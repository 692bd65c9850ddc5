// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <span>
#include <tools/harness/basics.hpp>

// Judges a short history against a sequential model (Herlihy and Wing, 1990), by the search of Wing and Gong (1993).
namespace ksync::detail {

enum class verb : u8 { push, pop, write, read, put, erase, find, emplace, update, upsert, take, drop };

/// A call that has returned. Values are never 0, so a result of 0 is "full", "empty" or "absent".
struct operation {
    static constexpr u64 end_of_time = ~u64{0};

    verb what;
    u32 key = 0;
    u32 value = 0;
    /// The value that a pop, a read or a find gave, or that an update, an upsert or a take displaced. For the others, 1
    /// if the item went in or the key was there. A drop, which is one key's part in a clear(), has no result.
    u32 result = 0;
    /// A call that ran out of memory must have had no effect.
    bool had_memory = true;
    u32 thread = 0;
    /// Timestamps. With the defaults, a call is ordered only among its own thread's calls.
    u64 began = 0;
    u64 ended = end_of_time - 1;

    [[nodiscard]] bool changes_nothing() const noexcept
    {
        if (what == verb::find || what == verb::emplace)
            return what == verb::find || result != 0;
        return result == 0 && what != verb::put && what != verb::upsert && what != verb::drop;
    }

    /// For the calls that show the final state.
    void come_last(u32 in_thread) noexcept
    {
        thread = in_thread;
        began = ended = end_of_time;
    }
};

/// apply() does the operation, and says whether it gave the recorded result.
template <typename M>
concept SequentialModel = std::copyable<M> && requires(M& model, const operation& next)
{
    {
        model.apply(next)
        } -> std::same_as<bool>;
};

class container_model {
public:
    static constexpr u32 most_items = 16;

    constexpr container_model(bool is_stack, std::size_t capacity) noexcept
        : is_stack_(is_stack), capacity_(static_cast<u32>(smaller<std::size_t>(capacity, most_items)))
    {}

    bool apply(const operation& next) noexcept
    {
        if (next.what == verb::push && size_ == capacity_)
            return next.result == 0;
        if (next.what == verb::push) {
            items_[(oldest_ + size_++) % most_items] = next.value;
            return next.result == 1;
        }
        if (size_ == 0)
            return next.result == 0;
        --size_;
        return next.result == items_[(is_stack_ ? oldest_ + size_ : oldest_++) % most_items];
    }

private:
    bool is_stack_;
    u32 capacity_;
    u32 oldest_ = 0;
    u32 size_ = 0;
    u32 items_[most_items]{};
};

struct map_model {
    static constexpr u32 key_count = 8;

    u32 values[key_count]{};

    bool apply(const operation& next) noexcept
    {
        u32& stored = values[next.key];
        const u32 old = stored;
        const verb what = next.what;
        const bool may_store = what == verb::emplace ? old == 0 : what == verb::update ? old != 0 : what != verb::find;
        if (may_store)
            stored = next.value; // 0 for the calls that erase
        if (what == verb::put || what == verb::erase || what == verb::emplace)
            return next.result == (old != 0 ? 1 : 0);
        return what == verb::drop || next.result == old;
    }
};

/// A register starts as 0, and may be given 0 again.
struct register_model {
    u32 value = 0;

    bool apply(const operation& next) noexcept
    {
        if (next.what == verb::write)
            value = next.value;
        return next.what == verb::write || next.result == value;
    }
};

/// Whether some order of the calls, in which none comes before one that had returned when it began,
/// gives each its result. There are at most 32, and each thread's are listed in its own order.
template <SequentialModel Model>
bool is_linearizable(std::span<const operation> history, const Model& state, u32 placed = 0) noexcept
{
    const auto is_open = [placed](std::size_t index) { return (placed >> index & 1) == 0; };
    u64 first_return = operation::end_of_time;
    bool any_is_open = false;
    for (std::size_t index = 0; index < history.size(); ++index) {
        if (is_open(index)) {
            first_return = smaller(first_return, history[index].ended);
            any_is_open = true;
        }
    }
    u64 threads_seen = 0;
    for (std::size_t index = 0; index < history.size(); ++index) {
        const operation& next = history[index];
        const u64 own = u64{1} << next.thread;
        if (!is_open(index) || (std::exchange(threads_seen, threads_seen | own) & own) != 0 ||
            next.began > first_return)
            continue;
        if (Model after = state;
            (!next.had_memory || after.apply(next)) && is_linearizable(history, after, placed | 1U << index))
            return true;
    }
    return !any_is_open;
}

/// Whether each read of a register with one writer gave the last value written before it, or overlapped a write
/// that `excuses` it (Lamport, 1986).
template <std::predicate<const operation&, const operation&> F>
bool all_reads_are_current(std::span<const operation> history, F excuses) noexcept
{
    for (const operation& read : history) {
        u32 last_written = 0;
        bool is_excused = read.what != verb::read;
        for (const operation& write : history) {
            if (write.what == verb::write && write.ended < read.began)
                last_written = write.value;
            else if (write.what == verb::write && write.began < read.ended)
                is_excused = is_excused || excuses(write, read);
        }
        if (!is_excused && read.result != last_written)
            return false;
    }
    return true;
}

inline bool is_safe(std::span<const operation> history) noexcept
{
    return all_reads_are_current(history, [](const operation&, const operation&) { return true; });
}

inline bool is_regular(std::span<const operation> history) noexcept
{
    return all_reads_are_current(
        history, [](const operation& write, const operation& read) { return read.result == write.value; });
}

/// Stamps calls. It also orders memory, as "before" must if it is to mean anything in C++, so a
/// stamped run can hide a missing fence.
class history_clock {
public:
    template <std::invocable F>
    operation stamp(F call) noexcept
    {
        const u64 began = tick();
        operation made = call();
        made.began = began;
        made.ended = tick();
        return made;
    }

private:
    u64 tick() noexcept { return now_.fetch_add(1, acq_rel); } // pairs with itself

    atomic<u64> now_;
};

inline text& operator<<(text& line, const operation& made) noexcept
{
    constexpr const char* verbs[] = {"push", "pop",     "write",  "read",   "put",  "erase",
                                     "find", "emplace", "update", "upsert", "take", "drop"};
    line << "thread " << made.thread << ": " << verbs[static_cast<u8>(made.what)];
    if (made.what >= verb::put)
        line << " key " << made.key;
    if (made.value != 0)
        line << " value " << made.value;
    return line << " gave " << made.result;
}

} // namespace ksync::detail
