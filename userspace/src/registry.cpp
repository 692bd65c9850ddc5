// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Thread numbers, and the local storage that they index. Nothing here takes a lock or calls malloc().

#include "blocked_signals.hpp"
#include "internal.hpp"
#include "saved_errno.hpp"

#include <bit>
#include <cstdlib>
#include <ksync/platform.hpp>
#include <pthread.h>
#include <sys/mman.h>

namespace ksync::detail {

KSYNC_DEFINE_THREAD_LOCAL(own_state);
constinit atomic<u32> ksync_thread_numbers_used;

namespace {

constexpr u32 most_threads = storage_chunks::first_size << (storage_chunks::count - 1);
constexpr u32 word_bits = storage_block::size;

/// A bit for each number.
alignas(cache_line) constinit atomic<u64> in_use[most_threads / word_bits];
pthread_key_t exit_hook;
pthread_once_t exit_hook_made = PTHREAD_ONCE_INIT;

[[noreturn]] void give_up(const char* why) noexcept
{
    log_line(why);
    std::abort();
}

constexpr u64 bit_of(u32 number) noexcept { return u64{1} << number % word_bits; }

/// Takes the lowest free number, which keeps walks short and queue codes small.
u32 claim_number() noexcept
{
    for (u32 first = 0; first < most_threads; first += word_bits) {
        atomic<u64>& word = in_use[first / word_bits];
        for (u64 used = word.load(relaxed); ~used != 0;) {
            const u32 number = first + static_cast<u32>(std::countr_one(used));
            // Acquire pairs with on_thread_exit().
            if (word.compare_exchange_weak(used, used | bit_of(number), acquire, relaxed)) {
                for (u32 end = thread_numbers_used();
                     end <= number && !ksync_thread_numbers_used.compare_exchange_weak(end, number + 1, relaxed);) {}
                fence(seq_cst); // pairs with the fence before a walk: it sees us, or we see the update
                return number;
            }
        }
    }
    give_up("too many threads");
}

/// Runs after the thread's thread_local destructors. A later use registers again, and this runs again.
void on_thread_exit(void* mark) noexcept
{
    if (still_needs_number()) {
        pthread_setspecific(exit_hook, mark);
        return;
    }
    const blocked_signals quiet;
    clear_own_state();
    const thread_state last = std::exchange(own_state(), {});
    for (storage_link* link = last.links; link; link = link->next)
        link->element = nullptr;
    // Release pairs with claim_number() and ksync_storage_block().
    in_use[last.number / word_bits].fetch_and(~bit_of(last.number), release);
}

/// Early, since pthread_setspecific() allocates for all but a process's first keys.
[[gnu::constructor(101)]] void make_exit_hook() noexcept
{
    pthread_once(&exit_hook_made, [] {
        if (pthread_key_create(&exit_hook, on_thread_exit) != 0)
            give_up("no pthread key is left");
    });
}

/// Where a number's element lies.
struct position {
    explicit position(u32 number) noexcept
        : chunk(static_cast<u32>(std::bit_width(number / storage_chunks::first_size))),
          chunk_size(std::bit_floor(number | storage_chunks::first_size)), index(number & (chunk_size - 1))
    {}

    u32 chunk;
    u32 chunk_size;
    u32 index;
};

/// Null if memory has run out.
[[gnu::cold, gnu::noinline]] std::byte* map_chunk(atomic<std::byte*>& chunk, std::size_t bytes) noexcept
{
    const saved_errno keep;
    auto* const fresh =
        static_cast<std::byte*>(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    if (fresh == MAP_FAILED)
        return nullptr;
    std::byte* existing = nullptr;
    if (chunk.compare_exchange_strong(existing, fresh, acq_rel)) // pairs with each load of a chunk, and with itself
        return fresh;
    munmap(fresh, bytes);
    return existing;
}

/// For a caller that cannot fail. The shortage may pass.
[[gnu::cold, gnu::noinline]] std::byte* insist_on_chunk(atomic<std::byte*>& chunk, std::size_t bytes) noexcept
{
    const saved_errno keep;
    std::byte* mapped = nullptr;
    if (!sleep_until([&] { return (mapped = map_chunk(chunk, bytes)) != nullptr; }, 10 * second))
        give_up("no memory is left for a thread's record");
    return mapped;
}

} // namespace

void ksync_register_thread() noexcept
{
    const saved_errno keep;
    const blocked_signals quiet;
    if (own_state().number == ~u32{0}) {
        make_exit_hook();
        own_state().number = claim_number();
        pthread_setspecific(exit_hook, &own_state());
    }
}

void forget_other_numbers() noexcept
{
    const blocked_signals quiet; // a handler could claim one meanwhile
    // A thread may have claimed a number, and not yet have raised the count.
    for (u32 word = 0; word * word_bits < thread_numbers_used() || in_use[word].load(relaxed) != 0; ++word)
        in_use[word].store(word == own_state().number / word_bits ? bit_of(own_state().number) : 0, relaxed);
}

std::byte* ksync_storage_at(storage_chunks& storage, std::size_t size, u32 number) noexcept
{
    const position at(number);
    std::byte* chunk = storage.chunks[at.chunk].load(acquire); // pairs with map_chunk()
    if (!chunk) [[unlikely]]
        chunk = insist_on_chunk(storage.chunks[at.chunk], at.chunk_size * size);
    return chunk + at.index * size;
}

bool ksync_try_to_map_own_storage(storage_chunks& storage, std::size_t size) noexcept
{
    const position at(local_number());
    if (storage.chunks[at.chunk].load(relaxed))
        return true;
    // The caller does without and asks again, which must not cost it a system call each time.
    constexpr u32 calls_per_attempt = 4096;
    static KSYNC_THREAD_LOCAL u32 calls_in_vain;
    if (calls_in_vain++ % calls_per_attempt != 0 || !map_chunk(storage.chunks[at.chunk], at.chunk_size * size))
        return false;
    calls_in_vain = 0;
    return true;
}

std::byte* ksync_link_storage(storage_chunks& storage, std::size_t size, storage_link& link) noexcept
{
    const blocked_signals quiet;
    if (!link.element) {
        link.element = ksync_storage_at(storage, size, local_number());
        link.next = std::exchange(own_state().links, &link);
        fence(seq_cst); // pairs with the fence before a walk: it sees our chunk, or we see the update
    }
    return link.element;
}

storage_block ksync_storage_block(storage_chunks& storage, std::size_t size, u32 first) noexcept
{
    const position at(first);
    std::byte* const chunk = storage.chunks[at.chunk].load(acquire); // pairs with map_chunk()
    if (!chunk)
        return {};
    // Acquire pairs with on_thread_exit(): the accesses of a thread that has gone are over.
    return {chunk + at.index * size, in_use[first / word_bits].load(acquire)};
}

} // namespace ksync::detail
