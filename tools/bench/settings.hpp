// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/options.hpp>

namespace ksync::detail::option {

/// A flag that takes no value. As a module's parameter it also takes 0 or 1.
struct toggle {
    static constexpr const char* placeholder = "";

    bool is_on = false;

    bool parse(const char* said, const option_info&) noexcept
    {
        is_on = !same_text(said, "0");
        return !is_on || same_text(said, "1") || same_text(said, "");
    }

    static void expect(text& error, const option_info&) noexcept { error << "0 or 1"; }
};

} // namespace ksync::detail::option

namespace ksync::detail::bench {

enum class workload : u8 {
    lock,
    read_write,
    seq_read,
    rcu_read,
    grace_period,
    retire,
    barrier,
    hash_table,
    once,
    push_pop,
    stream,
    hazard,
    lookup,
    transaction,
    request_reply,
    producer_consumer,
    handoff,
    timeout,
    lock_irqsave,
    pending_handoff,
    queue_handoff,
    stop,
    map_integers,
    map_strings
};

inline constexpr const char* workload_names[] = {"lock",          "read_write",  "seq_read",      "rcu_read",
                                                 "grace_period",  "retire",      "barrier",       "hash_table",
                                                 "once",          "push_pop",    "stream",        "hazard",
                                                 "lookup",        "transaction", "request_reply", "producer_consumer",
                                                 "handoff",       "timeout",     "lock_irqsave",  "pending_handoff",
                                                 "queue_handoff", "stop",        "map_integers",  "map_strings"};
inline constexpr u8 workload_count = sizeof(workload_names) / sizeof(workload_names[0]);

constexpr const char* name_of(workload kind) noexcept { return workload_names[static_cast<u8>(kind)]; }

/// A handoff is staged step by step, so it has a count and no time.
constexpr bool is_staged(workload kind) noexcept
{
    return kind == workload::pending_handoff || kind == workload::queue_handoff;
}

/// Such an operation lasts as long as other threads or the clock decide, so it has a time and no count.
constexpr bool waits_for_others(workload kind) noexcept
{
    for (const workload waiting : {workload::grace_period, workload::retire, workload::request_reply,
                                   workload::producer_consumer, workload::handoff, workload::timeout, workload::stop}) {
        if (kind == waiting)
            return true;
    }
    return false;
}

constexpr bool has_keys(workload kind) noexcept
{
    return kind == workload::map_integers || kind == workload::map_strings;
}

inline constexpr u32 all_writes = 1000000;

/// One point of a sweep.
struct bench_case {
    workload kind;
    u32 threads;
    u32 inside = 0;
    u32 outside = 0;
    u32 writes_per_million = 0;
    u32 busy = 0;
    u32 sleepers = 0;
    /// Present in the map, for the workloads that has_keys() names. Otherwise 0.
    u32 keys = 0;
    /// The simulator, which gives each entry a page, keeps this default.
    u32 hashed_keys = 1000;
};

struct settings {
#define KSYNC_OPTIONS <tools/bench/options.def>
#include <tools/harness/option_table.def>

    [[nodiscard]] const option::names& chosen() const noexcept { return bench_type; }

    [[nodiscard]] u32 most_threads() const noexcept { return threads.largest_or(1); }

    /// On failure, says why in `error`.
    bool check(platform_kind, text& error) const noexcept
    {
        return all_are_known(workload, "workload", workload_names, error) && workloads_suit_the_method(error) &&
               (!count_instructions.is_on || can_be_counted(error));
    }

    [[nodiscard]] bool wants(enum workload kind) const noexcept
    {
        if (!workload.empty())
            return workload.contains(name_of(kind));
        if (count_instructions.is_on && waits_for_others(kind))
            return false;
        if (is_staged(kind))
            return count_instructions.is_on && threads.count == 0;
        if (kind == workload::lock_irqsave)
            return count_instructions.is_on;
        // These measure a latency, and mostly wait.
        if (kind == workload::handoff || kind == workload::timeout || kind == workload::stop)
            return false;
        return kind != workload::hash_table || bench_type.empty();
    }

private:
    bool workloads_suit_the_method(text& error) const noexcept
    {
        for (u8 index = 0; index < workload_count; ++index) {
            const auto kind = static_cast<enum workload>(index);
            if (!wants(kind) || !(count_instructions.is_on ? waits_for_others(kind) : is_staged(kind)))
                continue;
            error << "the workload " << name_of(kind)
                  << (is_staged(kind) ? " has only a count: add --in vm --count-instructions"
                                      : " waits, so it has no count of instructions: time it instead");
            return false;
        }
        return true;
    }

    bool can_be_counted(text& error) const noexcept
    {
        if (most_threads() > 1)
            error << "instructions are counted for one thread: leave out --threads. The workloads pending_handoff and "
                     "queue_handoff count a contended lock";
        else if (busy.largest_or(0) != 0 || inside.largest_or(0) != 0 || outside.largest_or(0) != 0)
            error << "instructions are counted for the bare operation: leave out --busy, --inside and --outside";
        else if (sleepers.largest_or(0) != 0)
            error << "instructions are counted on an idle machine: leave out --sleepers";
        for (const u32 share : writes) {
            if (share != 0 && share != all_writes && error.size() == 0)
                error << "instructions are counted for reads and for writes apart: --writes takes 0 and 1000000";
        }
        return error.size() == 0;
    }
};

} // namespace ksync::detail::bench
