// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "result_writer.hpp"

#include "count.h"
#include "fairness.hpp"

namespace ksync::detail::bench {

namespace {

void write(const text& part) noexcept { ksync_host_write(part.c_str()); }

/// A reader that turns preemption off promises less than one that does not. Their updaters promise the same.
const char* peer_group_in(workload kind, const subject& contender) noexcept
{
    return kind == workload::rcu_read && contender.has(preemption_off) ? "rcu_sched" : contender.peer_group;
}

[[gnu::noinline]] void write_case(const subject& contender, const bench_case& what) noexcept
{
    write(text() << R"({"name": ")" << contender.name << R"(", "threads": )" << what.threads << R"(, "workload": ")"
                 << name_of(what.kind) << R"(", "league": ")" << peer_group_in(what.kind, contender) << R"(", "peer": )"
                 << (contender.from == origin::peer ? "true" : "false") << R"(, "inside": )" << what.inside
                 << R"(, "outside": )" << what.outside << R"(, "writes_per_million": )" << what.writes_per_million);
    write(text() << R"(, "busy": )" << what.busy << R"(, "sleepers": )" << what.sleepers);
    if (what.keys != 0)
        write(text() << R"(, "keys": )" << what.keys);
    if (contender.twin_of)
        write(text() << R"(, "twin_of": ")" << contender.twin_of << '"');
}

[[gnu::noinline]] void write_throughput(const measurement& found) noexcept
{
    write(text() << R"(, "ops_per_second": )" << thousandths{found.median()} << R"(, "repeats": [)");
    for (u32 index = 0; index < found.windows; ++index)
        write(text() << (index != 0 ? ", " : "") << thousandths{found.rates[index]});
    write(text() << R"(], "seconds": )" << thousandths{found.elapsed_ns / millisecond} << R"(, "cpu_seconds": )"
                 << thousandths{found.cpu_ns / millisecond});
    if (found.operations != 0)
        write(text() << R"(, "cpu_ns_per_op": )" << thousandths{scaled_ratio(found.cpu_ns, found.operations, 3)});
}

[[gnu::noinline]] void write_shares(const measurement& found) noexcept
{
    u64 total = 0;
    for (const u64 count : found.by_thread)
        total += count;
    if (total == 0)
        return;
    write(text() << R"(, "fairness": )"
                 << thousandths{fairness_in_thousandths({found.by_thread.begin(), found.by_thread.size()}, total)}
                 << R"(, "ops_per_thread": [)");
    for (const u64& count : found.by_thread)
        write(text() << (&count != found.by_thread.begin() ? ", " : "") << count);
    ksync_host_write("]");
}

[[gnu::noinline]] void write_waits(const histogram& waits) noexcept
{
    write(text() << R"(, "wait_p50_ns": )" << waits.percentile(50) << R"(, "wait_p99_ns": )" << waits.percentile(99)
                 << R"(, "wait_max_ns": )" << waits.longest());
}

} // namespace

result_writer::result_writer(const char* where_members, line_latency between_cpus) noexcept
{
    ksync_host_write(R"({"format": 1, "where": {)");
    ksync_host_write(where_members);
    if (between_cpus.shortest_ns == 0)
        ksync_host_write(R"(, "cache_line_ns": null, "cache_line_max_ns": null)");
    else
        write(text() << R"(, "cache_line_ns": )" << between_cpus.shortest_ns << R"(, "cache_line_max_ns": )"
                     << between_cpus.longest_ns);
    ksync_host_write(R"(}, "results": [)");
}

void result_writer::add(const subject& contender, const bench_case& what, const measurement& found) noexcept
{
    ksync_host_write(std::exchange(any_, true) ? ",\n" : "\n");
    write_case(contender, what);
    write_throughput(found);
    if (what.kind != workload::grace_period && what.kind != workload::retire)
        write_shares(found);
    if (!found.waits.empty())
        write_waits(found.waits);
    ksync_host_write("}");
}

void result_writer::add(const subject& contender, const bench_case& what, const ksync_count& found) noexcept
{
    ksync_host_write(std::exchange(any_, true) ? ",\n" : "\n");
    write_case(contender, what);
    write(text() << R"(, "ops_per_second": )" << ksync_count_as_rate(&found) << R"(, "instructions_per_op": )"
                 << thousandths{10 * found.instructions});
    if (found.is_decoded)
        write(text() << R"(, "atomics_per_op": )" << thousandths{10 * found.atomics} << R"(, "fences_per_op": )"
                     << thousandths{10 * found.fences} << '}');
    else
        ksync_host_write(R"(, "atomics_per_op": null, "fences_per_op": null})");
}

void result_writer::finish(bool complete) const noexcept
{
    write(text() << (any_ ? "\n" : "") << R"(], "complete": )" << (complete ? "true" : "false") << "}\n");
}

} // namespace ksync::detail::bench
