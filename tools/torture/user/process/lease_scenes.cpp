// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A frequent reader of rcu_memb counts in its own thread's memory, which may vanish.
#include "scene.hpp"

#include <algorithm>
#include <climits>
#include <ksync/detail/c_reader.h>
#include <ksync/rcu/detail/reader_slots.hpp>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail::torture::process {

namespace {

/// Runs `body` on a stack of ours, which holds the thread's variables too, and then has `spoil` deal with that.
void outlive(any_rcu& domain, void (*body)(), void (*spoil)(std::span<std::byte>)) noexcept
{
    constexpr std::size_t size = 1 << 22;
    auto* const stack =
        static_cast<std::byte*>(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    pthread_attr_t attributes;
    pthread_t handle{};
    pthread_attr_init(&attributes);
    const auto run = [](void* from_c) -> void* { return (*static_cast<void (**)()>(from_c))(), nullptr; };
    expect(stack != MAP_FAILED && pthread_attr_setstack(&attributes, stack, size) == 0 &&
               pthread_create(&handle, &attributes, run, &body) == 0 && pthread_join(handle, nullptr) == 0,
           "the system ran out of threads");
    pthread_attr_destroy(&attributes);
    spoil({stack, size});
    errno = EDOM;
    domain.synchronize();
    expect(errno == EDOM, "a grace period has changed errno");
}

/// Of the last thread that has earned a lease here.
constinit atomic<u64>* last_word = nullptr;

void earn_lease() noexcept
{
    read_in_c(reads_for_a_lease);
    last_word = &reader_word_memory().value;
}

void outlive_each_way(const rcu_type& type, void (*body)()) noexcept
{
    // A sanitizer keeps its own state in that memory.
    if (!has_thread_words(type) || is_sanitized)
        return;
    any_rcu& domain = new_domain(type);
    outlive(domain, body, [](std::span<std::byte>) {});
    outlive(domain, body, [](std::span<std::byte> stack) { munmap(stack.data(), stack.size()); });
    outlive(domain, body, [](std::span<std::byte> stack) { madvise(stack.data(), stack.size(), MADV_DONTNEED); });
    outlive(domain, body, [](std::span<std::byte> stack) { std::ranges::fill(stack.last(1 << 16), std::byte{0xa5}); });
    outlive(domain, body, [](std::span<std::byte>) { last_word->store(1, relaxed); });
}

void ends_by_the_bare_call(const rcu_type& type) noexcept
{
#ifdef __GLIBC__ // other C libraries could not join it
    outlive_each_way(type, [] { earn_lease(), syscall(SYS_exit, 0); });
#else
    static_cast<void>(type);
#endif
}

void first_reads_in_its_last_destructor(const rcu_type& type) noexcept
{
    static pthread_key_t key;
    static constinit thread_local int rounds = 0;
    const auto destructor = [](void* from_c) {
        if (++rounds == PTHREAD_DESTRUCTOR_ITERATIONS)
            earn_lease();
        else
            pthread_setspecific(key, from_c);
    };
    expect(pthread_key_create(&key, destructor) == 0, "the system ran out of keys");
    outlive_each_way(type, [] { pthread_setspecific(key, &key); });
}

void ends_within_a_read(const rcu_type& type) noexcept
{
    outlive_each_way(type, [] { earn_lease(), ksync_c_read_lock(); });
}

/// Its ids are no longer those that grace periods knew it by.
void reads_across_a_fork(const rcu_type& type) noexcept
{
    if (!has_thread_words(type))
        return;
    any_rcu& domain = new_domain(type);
    std::thread([&] {
        earn_lease();
        ksync_c_read_lock();
        expect_child([&] {
            expect(is_held_up_until(domain, [] { ksync_c_read_unlock(); }), "a child forgot its own leased read");
        });
        ksync_c_read_unlock();
    }).join();
}

/// The count moves from the word to the slot on the way.
void nests_under_a_lease(const rcu_type& type) noexcept
{
    if (!has_thread_words(type))
        return;
    any_rcu& domain = new_domain(type);
    constexpr int deepest = 2 * KSYNC_MEMB_ONE_EPOCH + 2;
    read_in_c(reads_for_a_lease);
    for (int depth = 1; depth <= deepest; ++depth) {
        ksync_c_read_lock();
        expect(ksync_c_read_depth() == depth, "nested reads are miscounted");
    }
    for (int depth = deepest - 1; depth > 0; --depth) {
        ksync_c_read_unlock();
        expect(ksync_c_read_depth() == depth, "nested reads are miscounted");
    }
    expect(is_held_up_until(domain, [] { ksync_c_read_unlock(); }), "a grace period missed a read that had nested");
}

/// Each look is a system call, so an idle thread is worth only one.
void idle_thread_is_spared(const rcu_type& type) noexcept
{
    if (!has_thread_words(type) || !writers_pay_for_fences())
        return;
    any_rcu& domain = new_domain(type);
    read_in_c(reads_for_a_lease);
    const reader_slot& own = reader_slots::enter();
    expect(reader_word::own_value() == reader_epoch().load(relaxed), "a frequent reader has no lease");
    std::thread([&] { domain.synchronize(); }).join();
    expect(own.spent_lease.load(relaxed) == reader_word::own_value(), "grace periods keep looking at an idle thread");
}

void stray_unlock(const rcu_type& type) noexcept
{
    if (!has_thread_words(type))
        return;
    for (const u32 earlier_reads : {0U, 1U}) {
        read_in_c(earlier_reads);
        expect_abort([] { ksync_c_read_unlock(); }, "ksync: misuse: a thread ends a read section",
                     "an unlock without its lock is not reported");
    }
}

} // namespace

std::span<const scene> lease_scenes() noexcept
{
    static constexpr scene all[] = {
        {"a frequent reader ends by the bare system call", ends_by_the_bare_call},
        {"a thread first reads in its last destructor", first_reads_in_its_last_destructor},
        {"a frequent reader ends within a read", ends_within_a_read},
        {"a frequent reader forks", reads_across_a_fork},
        {"a frequent reader nests deeply", nests_under_a_lease},
        {"a frequent reader goes idle", idle_thread_is_spared},
        {"an unlock without its lock", stray_unlock},
    };
    return all;
}

} // namespace ksync::detail::torture::process
