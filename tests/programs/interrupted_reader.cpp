// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The model checker has no interrupts. So this runs the kernel's RCU reader and grace period, and around each atomic
// access it may preempt the task, migrate it, or nest an interrupt that reads. Each run has a fixed seed.

#include <cstdio>
#include <ksync/rcu/detail/task_detector.hpp>
#include <random>
#include <span>
#include <ucontext.h>

using namespace ksync::detail;

constinit spare_slots ksync::detail::ksync_spare_slots;
constinit epoch_line ksync::detail::ksync_reader_epoch;

namespace {

constexpr u32 runs = 600;
constexpr u64 most_steps = 20'000'000;

struct task {
    ucontext_t context;
    u32 cpu, preemption_off, interrupts, sections;
    u64 reading_since;
    bool is_updater, is_done;
    alignas(16) std::byte stack[1 << 16];
};

task all_tasks[8];
std::span<task> tasks;
task* current;
ucontext_t scheduler;
std::minstd_rand generator;
/// One in so many steps.
u32 interrupt_odds, switch_odds, migration_odds;
u32 run;
u64 events, steps, interrupts, grace_periods, beside_slotless;

u32 below(std::size_t limit) { return static_cast<u32>(generator() % limit); }

bool may_run_on(u32 cpu)
{
    for (const task& other : tasks) {
        if (&other != current && other.preemption_off != 0 && other.cpu == cpu)
            return false;
    }
    return true;
}

void read(u32 depth)
{
    task_detector::read_lock();
    if (current->sections++ == 0)
        current->reading_since = ++events;
    for (u32 left = below(4); left > 0; --left) {
        if (depth < 3 && below(2) != 0)
            read(depth + 1);
        for (u32 idle = below(4); idle > 0; --idle)
            step();
    }
    if (!task_detector::may_be_reading())
        report_misuse("a reader is taken for none");
    beside_slotless += ksync_spare_slots.has_slotless() ? 1U : 0U;
    --current->sections;
    task_detector::read_unlock({});
}

void await_grace_period()
{
    const u64 begun = ++events;
    task_detector::wait_for_readers({});
    ++grace_periods;
    for (const task& other : tasks) {
        if (other.sections != 0 && other.reading_since < begun)
            report_misuse("a grace period ends before its reader");
    }
}

void work()
{
    for (u32 left = 6; left > 0; --left)
        current->is_updater ? await_grace_period() : read(0);
    current->is_done = true;
}

/// Every second run crosses the epoch's wrap.
void reset_slots()
{
    new (&ksync_spare_slots) spare_slots;
    const u64 first_epoch = (run % 2 != 0 ? 1 : -u64{below(12)}) * one_epoch;
    ksync_reader_epoch.epoch.value = first_epoch;
    const auto reset = [=](const ksync_task_slot& slot) {
        const_cast<ksync_task_slot&>(slot) = {{0}, {first_epoch - one_epoch}};
        return true;
    };
    ksync_spare_slots.all(reset);
    task_rows::all([&](ksync_task_row& row) { return reset(row.entries[0]); });
    prepare_task_rows();
}

void run_tasks()
{
    const u32 readers = 1 + below(6);
    tasks = {all_tasks, readers + 1 + below(2)};
    interrupt_odds = 16U << below(5), switch_odds = 2U << below(5), migration_odds = 2U << below(5);
    for (task& each : tasks) {
        each.cpu = below(cpus), each.is_updater = &each >= all_tasks + readers, each.is_done = false;
        getcontext(&each.context);
        each.context.uc_stack = {each.stack, 0, sizeof(each.stack)};
        each.context.uc_link = &scheduler;
        makecontext(&each.context, work, 0);
    }
    for (std::size_t left = tasks.size(); left > 0;) {
        current = &tasks[below(tasks.size())];
        if (!current->is_done && may_run_on(current->cpu)) {
            swapcontext(&scheduler, &current->context);
            left -= current->is_done ? 1 : 0;
        }
    }
    current = nullptr;
}

void expect_all_to_be_free()
{
    const auto is_free = [](const ksync_task_slot& slot) {
        return !is_taken(slot.task.value) && slot.state.value % one_epoch == 0;
    };
    if (!ksync_spare_slots.all(is_free) || ksync_spare_slots.has_slotless() ||
        !task_rows::all([&](ksync_task_row& row) { return is_free(row.entries[0]); }))
        report_misuse("a slot or a count is left over");
}

/// Without interrupts. It must be reported.
void nest_too_deeply()
{
    reset_slots();
    interrupt_odds = switch_odds = migration_odds = ~u32{0};
    current = all_tasks;
    for (u32 depth = 0; depth <= one_epoch; ++depth)
        task_detector::read_lock();
}

} // namespace

u32 ksync::detail::current_cpu() { return current->cpu; }
uintptr_t ksync::detail::task_key() { return reinterpret_cast<uintptr_t>(current); }
bool ksync::detail::allocation_fails() { return below(4) != 0; }

void ksync::detail::disable_preemption()
{
    step();
    ++current->preemption_off;
}

void ksync::detail::enable_preemption()
{
    --current->preemption_off;
    step();
}

void ksync::detail::report_misuse(const char* what)
{
    std::fprintf(stderr, "run %u: %s\n", run, what);
    std::_Exit(1);
}

void ksync::detail::step()
{
    if (!current)
        return;
    if (++steps > most_steps)
        report_misuse("a grace period never ends");
    if (below(switch_odds) == 0)
        swapcontext(&current->context, &scheduler);
    if (const u32 cpu = below(cpus); current->preemption_off == 0 && below(migration_odds) == 0 && may_run_on(cpu))
        current->cpu = cpu;
    if (current->interrupts < 2 && below(interrupt_odds << 3 * current->interrupts) == 0) {
        ++interrupts, ++current->interrupts, ++current->preemption_off;
        read(2);
        --current->interrupts, --current->preemption_off;
    }
}

int main(int count, char**)
{
    if (count > 1)
        return nest_too_deeply(), 0;
    for (; run < runs; ++run) {
        generator.seed(static_cast<u32>(scatter(run) >> 33));
        steps = 0;
        reset_slots();
        run_tasks();
        expect_all_to_be_free();
        ksync_spare_slots.free_added_levels();
    }
    if (beside_slotless == 0)
        report_misuse("no reader ever lacked a slot");
    std::printf("%u runs, %lu interrupts, %lu grace periods\n", runs, interrupts, grace_periods);
}
