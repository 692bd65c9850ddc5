// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <initializer_list>
#include <ksync/config.h>
#include <ksync/detail/text.hpp>

namespace ksync::detail {

enum class kind : u8 {
    lock,
    rwlock,
    seq,
    rcu,
    barrier,
    once,
    event,
    semaphore,
    condition,
    monitor,
    buffer,
    hazard,
    stack,
    queue,
    list,
    tree,
    map,
    stm,
    future,
    atomic_register
};

constexpr const char* name_of(kind family) noexcept
{
    constexpr const char* names[] = {"lock",      "rwlock",    "seq",     "rcu",    "barrier", "once",    "event",
                                     "semaphore", "condition", "monitor", "buffer", "hazard",  "stack",   "queue",
                                     "list",      "tree",      "map",     "stm",    "future",  "register"};
    return names[static_cast<u8>(family)];
}

constexpr bool is_lock(kind family) noexcept { return family == kind::lock || family == kind::rwlock; }

constexpr bool holds_items(kind family) noexcept
{
    return family == kind::stack || family == kind::queue || family == kind::buffer;
}

constexpr bool holds_keys(kind family) noexcept
{
    return family == kind::list || family == kind::tree || family == kind::map;
}

/// Whether one thread's call ends another's wait, so that a lock and a barrier can be made of it.
constexpr bool blocks(kind family) noexcept
{
    return family == kind::event || family == kind::semaphore || family == kind::condition || family == kind::monitor ||
           family == kind::buffer || family == kind::stm || family == kind::future;
}

/// What a primitive guarantees, and where it exists.
enum trait : u32 {
    no_traits = 0,
    fifo = 1U << 0,
    /// A lock's waiters sleep, or an RCU variant's readers may.
    may_sleep = 1U << 1,
    /// Interrupts and signal handlers may read, whatever they interrupt.
    reads_anywhere = 1U << 2,
    /// Holders or readers run with preemption off.
    preemption_off = 1U << 3,
    kernel_only = 1U << 4,
    user_only = 1U << 5,
    /// Not for interrupts or signal handlers, even if threads mask those while they use it.
    threads_only = 1U << 6,
    /// From the literature, to compare with.
    classic = 1U << 7,
    /// unlock() may touch the lock after the next owner has it, so not even its last user may free it.
    lingers = 1U << 8,
    /// The holder may lock it again.
    reentrant = 1U << 9,
    /// A thread that is suspended in mid-operation stops no other.
    lock_free = 1U << 10,
    /// One object serves one producer and one consumer, so the harnesses give each pair of threads its own.
    one_to_one = 1U << 11,
    /// In the kernel it masks interrupts while it holds a lock, so their handlers may use it too.
    masks_interrupts = 1U << 12,
    /// The holder runs at the priority of its most urgent waiter.
    inherits_priority = 1U << 13,
    /// A reader waits for at most one writer.
    phase_fair = 1U << 14,
    /// In the kernel an interrupt's reader passes the writers that wait, so it may interrupt another reader.
    interrupts_read_first = 1U << 15,
    /// The ticket lock, the qspinlock, the mutex, the sequence locks and RCU, which torture takes first and longest.
    central = 1U << 16,
    /// Its readers have only light fences, so its grace periods rest on the heavy one.
    light_readers = 1U << 17,
    /// A waiter reorders those behind it.
    shuffles_queue = 1U << 18,
    /// Once the oldest waiter has marked the lock, no newcomer passes it.
    reserves_for_oldest = 1U << 19,
    /// The child of a fork() may go on with it, whatever other threads were waiting for or reading.
    survives_fork = 1U << 20,
    /// A user's lock, which has promised no more than the standard asks.
    unvouched = 1U << 21,
};

struct description {
    const char* name;
    const char* summary;
    kind family;
    u32 traits;
    /// How many threads may use one object at once, or 0 for any number.
    u32 thread_limit;

    [[nodiscard]] constexpr bool has(trait wanted) const noexcept { return (traits & wanted) != 0; }

    [[nodiscard]] constexpr bool takes(u32 threads) const noexcept
    {
        return thread_limit == 0 || threads <= thread_limit;
    }

    /// Whether Kconfig leaves it switched on.
    [[nodiscard]] constexpr bool enabled() const noexcept
    {
        for (const char* disabled : {KSYNC_CONFIG_DISABLED}) {
            if (same_text(disabled, name))
                return false;
        }
        return true;
    }
};

/// One line of the catalog. A type that is only declared does not exist on this platform.
template <Object T, kind Family, u32 Traits = no_traits>
struct entry : description {
    constexpr entry(const char* called, const char* about, u32 most_threads = 0) noexcept
        : description{called, about, Family, Traits, most_threads}
    {}
};

template <typename T>
concept Defined = requires
{
    sizeof(T);
};

/// Takes an entry of any type.
template <typename V>
concept CatalogVisitor = std::invocable<V&, entry<struct never_defined, kind::lock>>;

// The catalog's families, which catalog/ defines. A harness compiles each apart, so that a changed header rebuilds
// little.
struct lock_catalog;
struct read_mostly_catalog;
struct blocking_catalog;
struct structure_catalog;
struct classic_catalog;

/// A build for `make check` defines KSYNC_ONLY as a list of names, and compiles harnesses for no others.
template <Object Catalog, Object T>
consteval bool is_built_from() noexcept
{
#ifdef KSYNC_ONLY
    bool is_named = false;
    Catalog::walk([&]<Object Listed, kind Family, u32 Traits>(const entry<Listed, Family, Traits>& primitive) {
        for (const char* name : {KSYNC_ONLY})
            is_named = is_named || (std::same_as<Listed, T> && same_text(name, primitive.name));
    });
    return is_named;
#else
    return true;
#endif
}

/// Stands in the catalog for a template over a payload, which each harness chooses.
template <template <TriviallyCopyable> class Holder>
struct of_payload {
    template <TriviallyCopyable T>
    using type = Holder<T>;
};

} // namespace ksync::detail
