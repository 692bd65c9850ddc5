// SPDX-License-Identifier: GPL-2.0-only OR MIT
// fork() and dlclose().
#include "blocked_signals.hpp"
#include "futex_hash.hpp"
#include "internal.hpp"
#include <bit>
#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>
#include <pthread.h>
#include <unistd.h>

namespace ksync::detail {

namespace {

/// Each change to the list is one store, so a child finds it consistent whatever its parent was doing.
constinit simple_lock list_lock;
constinit watcher* watchers = nullptr;
/// The process that the library's state describes.
constinit pid_t known_process = 0;

void repair_child() noexcept
{
    known_process = getpid();
    keep_thread_id();
    forget_other_threads_state();
    forget_other_numbers();
    forget_jobs();
    forget_helpers();
    forget_others_callbacks();
    futex_sleeper::forget_all();
    for (cpu_wait_history& cpu : ksync_wait_policy.cpus)
        cpu.forget_threads();
    list_lock.unlock();
    for (watcher** link = &watchers; *link;) {
        watcher& each = **link;
        each.visitors = 0;
        // A new thread may get the stack of one that is gone. Should the object be used all the same, that arms it
        // again.
        const bool stays = each.stack_owner == 0 || each.stack_owner == thread_id();
        each.is_armed.store(stays, relaxed);
        if (stays)
            link = &each.next;
        else
            *link = each.next;
        each.notice(each, process_event::forked);
    }
}

/// Leaves one watcher and returns the next, which cannot be disarmed until it is left in turn.
watcher* visit_next(watcher* visited) noexcept
{
    const blocked_signals quiet;
    const auto held = hold(list_lock);
    watcher* const next = visited ? visited->next : watchers;
    if (visited)
        --visited->visitors;
    if (next)
        ++next->visitors;
    return next;
}

bool unlink(watcher& removed) noexcept
{
    const blocked_signals quiet;
    const auto held = hold(list_lock);
    watcher** link = &watchers;
    while (*link != &removed)
        link = &(*link)->next;
    if (removed.visitors == 0)
        *link = removed.next;
    return removed.visitors == 0;
}

} // namespace

/// Early, so that the program's own handlers find a child that is repaired.
[[gnu::constructor(101)]] static void register_fork_handler() noexcept
{
    known_process = getpid();
    pthread_atfork(nullptr, nullptr, repair_child);
}

extern "C" void ksync_repair_child_once() noexcept
{
    if (getpid() != known_process)
        repair_child();
}

u32 ksync_stack_owner_of(const watcher& object) noexcept
{
    // glibc puts a thread's descriptor above its stack and, on x86, above its thread-local storage.
    const auto address = reinterpret_cast<std::uintptr_t>(&object);
    const bool is_inside = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) <= address &&
                           address < std::bit_cast<std::uintptr_t>(pthread_self());
    return is_inside && thread_id() != static_cast<u32>(getpid()) ? thread_id() : 0;
}

void ksync_arm_watcher(watcher& added) noexcept
{
    const blocked_signals quiet;
    const auto held = hold(list_lock);
    if (added.is_armed.load(relaxed))
        return;
    if (added.stack_owner == 0)
        added.stack_owner = ksync_stack_owner_of(added);
    added.next = watchers;
    compiler_fence();
    watchers = &added;
    compiler_fence();
    added.is_armed.store(true, relaxed);
}

void ksync_disarm_watcher(watcher& removed) noexcept
{
    sleep_until([&] { return unlink(removed); }, endless);
    removed.is_armed.store(false, relaxed);
}

} // namespace ksync::detail

void ksync_before_unload()
{
    using namespace ksync::detail;
    // At exit the code stays, and other threads may read to the end.
    if (is_exiting())
        return;
    for (watcher* each = visit_next(nullptr); each; each = visit_next(each))
        each->notice(*each, process_event::unloading);
}
