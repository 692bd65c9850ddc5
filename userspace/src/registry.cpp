// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A record for each thread that reads or queues. Claiming one takes no lock and no malloc(),
// so a thread's first use of ksync may be in a signal handler.

#include "blocked_signals.hpp"
#include "internal.hpp"
#include "saved_errno.hpp"

#include <climits>
#include <cstdlib>
#include <ksync/detail/reader_table.hpp>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

namespace ksync::detail {

constinit __thread thread_state ksync_thread_state;
constinit atomic<u32> ksync_thread_numbers_used;

thread_state* ksync_find_thread_state() noexcept
{
    thread_state* found = &ksync_thread_state;
    asm volatile("" : "+r"(found)); // or link-time optimization would take this for constant, too
    return found;
}

namespace {

constexpr u32 records_per_chunk = 64;
constexpr u32 most_chunks = 65536; // Linux runs no more threads than these hold

struct thread_record {
    alignas(cache_line) ksync_os_reader reader;
    u32 index;
};

/// Never unmapped: a grace period or a queue's neighbour may access a record after its thread ends.
struct chunk {
    atomic<u64> in_use;
    thread_record records[records_per_chunk];
    /// Apart, so that a grace period walks few pages, and a thread that only reads touches none of these.
    queue_row rows[records_per_chunk];
};

constinit atomic<chunk*> chunks[most_chunks];
pthread_key_t exit_hook;
pthread_once_t exit_hook_made = PTHREAD_ONCE_INIT;

[[noreturn]] void give_up(const char* why) noexcept
{
    log_line(why);
    std::abort();
}

chunk& chunk_at(u32 number) noexcept
{
    chunk* existing = chunks[number].load(acquire); // pairs with the exchange below
    if (existing)
        return *existing;
    auto* fresh = static_cast<chunk*>(MAP_FAILED);
    const auto is_mapped = [&] {
        fresh = static_cast<chunk*>(
            mmap(nullptr, sizeof(chunk), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
        return fresh != MAP_FAILED;
    };
    // The caller cannot fail, and the shortage may pass.
    if (!sleep_until(is_mapped, 10 * second))
        give_up("no memory is left for a thread's record");
    if (chunks[number].compare_exchange_strong(existing, fresh, acq_rel))
        return *fresh;
    munmap(fresh, sizeof(chunk));
    return *existing;
}

/// Takes the lowest free record, which keeps the walk short and the queue codes small.
thread_record& claim_record() noexcept
{
    for (u32 number = 0; number < most_chunks; ++number) {
        chunk& candidates = chunk_at(number);
        for (u64 used = candidates.in_use.load(relaxed); ~used != 0;) {
            const auto place = static_cast<u32>(std::countr_one(used));
            // Acquire pairs with release_record().
            if (candidates.in_use.compare_exchange_weak(used, used | u64{1} << place, acquire, relaxed)) {
                const u32 index = number * records_per_chunk + place;
                for (u32 end = thread_numbers_used();
                     end <= index && !ksync_thread_numbers_used.compare_exchange_weak(end, index + 1, relaxed);) {}
                fence(seq_cst); // pairs with the fence before a walk: it sees us, or we see the update
                candidates.records[place].index = index;
                return candidates.records[place];
            }
        }
    }
    give_up("too many threads");
}

void release_record(thread_record& record) noexcept
{
    const u32 index = record.index;
    // A thread may end inside a read-side critical section. Release pairs with the grace period's loads.
    slot_of(&record.reader)->store(0, release);
    // It may end with a lock held, too, for which the record's next thread must not be blamed.
    for (atomic<std::uintptr_t>& slot : queue_row_at(index).held.slots) {
        if (slot.load(relaxed) != 0)
            slot.store(0, relaxed);
    }
    // Release pairs with claim_record() and ksync_os_next_reader().
    chunk_at(index / records_per_chunk).in_use.fetch_and(~(u64{1} << index % records_per_chunk), release);
}

/// Runs after the thread's thread_local destructors. A later use registers again, and this runs again.
void on_thread_exit(void* record) noexcept
{
    // Another key's destructor may yet end the critical section that this thread is in.
    [[gnu::tls_model("initial-exec")]] static __thread u32 rounds_waited;
    const bool is_reading = static_cast<u16>(slot_of(own_state().reader)->load(relaxed)) != 0;
    // A lock that it still holds for reading stays held, so then its number is never reused.
    if (the_one<reader_table>().is_own_row_occupied() ||
        (is_reading && ++rounds_waited < PTHREAD_DESTRUCTOR_ITERATIONS - 1)) {
        pthread_setspecific(exit_hook, record);
        return;
    }
    const blocked_signals quiet;
    own_state().reader = nullptr;
    own_state().row = nullptr;
    own_state().unfenced_reader = nullptr;
    own_state().number = ~u32{0};
    release_record(*static_cast<thread_record*>(record));
}

/// Early, since pthread_setspecific() allocates for all but a process's first keys.
[[gnu::constructor(101)]] void make_exit_hook() noexcept
{
    pthread_once(&exit_hook_made, [] {
        if (pthread_key_create(&exit_hook, on_thread_exit) != 0)
            give_up("no pthread key is left");
    });
}

} // namespace

void forget_other_records() noexcept
{
    u32 cursor = 0;
    while (ksync_os_reader* reader = ksync_os_next_reader(&cursor)) {
        if (reader == own_state().reader)
            continue;
        auto& record = reinterpret_cast<thread_record&>(*reader);
        record.index = cursor - 1; // its thread may not have got that far
        new (&queue_row_at(record.index)) queue_row{};
        release_record(record);
    }
}

ksync_os_reader* ksync_register_thread() noexcept
{
    const saved_errno keep;
    const blocked_signals quiet;
    if (!own_state().reader) {
        make_exit_hook();
        thread_record& record = claim_record();
        __atomic_store_n(&record.reader.thread, thread_id(), __ATOMIC_RELAXED);
        pthread_setspecific(exit_hook, &record);
        own_state().row = &queue_row_at(record.index);
        own_state().reader = &record.reader;
        if (ksync_writers_pay_for_fences.load(relaxed))
            own_state().unfenced_reader = &record.reader;
        own_state().number = record.index;
    }
    return own_state().reader;
}

} // namespace ksync::detail

using namespace ksync;
using namespace ksync::detail;

void* ksync_os_queue_row(uint32_t row) { return &chunk_at(row / records_per_chunk).rows[row % records_per_chunk]; }

void* ksync_os_next_queue_row(uint32_t* cursor)
{
    return ksync_os_next_reader(cursor) ? ksync_os_queue_row(*cursor - 1) : nullptr;
}

ksync_os_reader* ksync_os_own_reader() { return own_state().reader; }

ksync_os_reader* ksync_os_next_reader(uint32_t* cursor)
{
    for (u32 next = *cursor; next / records_per_chunk < most_chunks;) {
        chunk* candidates = chunks[next / records_per_chunk].load(acquire); // pairs with chunk_at()
        if (!candidates)
            break;
        // Acquire pairs with release_record(): the reads of a thread that has gone are over.
        if (const u64 ahead = candidates->in_use.load(acquire) >> next % records_per_chunk) {
            next += static_cast<u32>(std::countr_zero(ahead));
            *cursor = next + 1;
            return &candidates->records[next % records_per_chunk].reader;
        }
        next = (next / records_per_chunk + 1) * records_per_chunk;
    }
    return nullptr;
}
