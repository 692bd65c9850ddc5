// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the system may do to a program: refuse membarrier or memory, send signals, and cancel threads.
#include "scene.hpp"

#include <csignal>
#include <malloc.h>
#include <new>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <userspace/src/linux_abi.hpp>

#if __has_include(<linux/filter.h>) && __has_include(<linux/seccomp.h>)
#include <linux/filter.h>
#include <linux/seccomp.h>
#endif

namespace ksync::detail::torture::process {

namespace {

/// For this process and its children, as a sandbox would. Says whether it could.
bool refuse_membarrier() noexcept
{
#ifdef SECCOMP_RET_ERRNO
    sock_filter steps[] = {
        {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)},
        {BPF_JMP | BPF_JEQ | BPF_K, 0, 1, SYS_membarrier},
        {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | EPERM},
        {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW},
    };
    const sock_fprog filter{std::size(steps), steps};
    return prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
#else
    return false;
#endif
}

bool membarrier_is_offered() noexcept
{
    return syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0 &&
           syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) == 0;
}

void expect_readers_to_fence(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    auto* const inside = create<reading_thread>(domain);
    expect(is_held_up_until(domain, [&] { destroy(inside); }), "without membarrier, a grace period misses a reader");
    heavy_fence();
    expect(!ksync_writers_pay_for_fences.load(relaxed), "readers skip their fences without membarrier");
}

void membarrier_is_forbidden(const rcu_type& type) noexcept
{
    refuse_membarrier();
    expect_readers_to_fence(type);
}

void membarrier_is_allowed(const rcu_type& type) noexcept
{
    const bool writers_pay = ksync_writers_pay_for_fences.load(relaxed);
    if (!membarrier_is_offered())
        return expect_readers_to_fence(type);
    expect(writers_pay, "readers pay for fences, though membarrier works");
    if (refuse_membarrier())
        expect_abort(heavy_fence, "ksync: membarrier worked at start-up", "a heavy fence fails silently");
}

/// The filter outlives exec(), so this scene's second run begins without the call.
void membarrier_is_refused_from_the_start(const rcu_type& type) noexcept
{
    if (!membarrier_is_offered())
        return expect_readers_to_fence(type);
    if (refuse_membarrier() && !membarrier_is_offered())
        execl("/proc/self/exe", "ksync_torture", "--help", nullptr);
}

void log_and_misuse(const rcu_type&) noexcept
{
    expect(log_of([] { log_line("a line"); }) == "ksync: a line\n", "a line of the log is lost or garbled");
    expect_abort([] { report_misuse("a reason"); }, "ksync: misuse: a reason\n",
                 "misuse does not abort with its reason");
    close(STDERR_FILENO);
    errno = EDOM;
    log_line("a line");
    expect(errno == EDOM, "a line that could not be logged has changed errno");

    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof(cpus), &cpus) == 0)
        expect(usable_cpus() == static_cast<u32>(CPU_COUNT(&cpus)), "the CPUs are miscounted");
}

/// Each of these system calls fails, as it does all the time.
void waits_keep_errno(const rcu_type&) noexcept
{
    const atomic<u32> word;
    errno = EDOM;
    park(word, 1);
    park(word, 0, microsecond);
    park_cancellably(word, 1, endless);
    park_cancellably(word, 0, microsecond);
    expect(errno == EDOM, "parking has changed errno");

    struct sigaction action {};
    action.sa_handler = [](int) {};
    sigaction(SIGUSR1, &action, nullptr);
    cue has_slept;
    std::thread sender([&, sleeper = pthread_self()] {
        while (!has_slept.await_for(millisecond))
            pthread_kill(sleeper, SIGUSR1);
    });
    errno = EDOM;
    expect(time_of([] { sleep_ns(20 * millisecond); }) >= 20 * millisecond, "a signal has ended a sleep");
    expect(errno == EDOM, "a sleep has changed errno");
    has_slept.give();
    sender.join();
}

struct cancelled_thread {
    void (*wait)();
    cue is_cancelled;
    bool has_passed_others = false;

    /// Not noexcept, since a cancellation unwinds it.
    static void* run(void* from_c)
    {
        auto& self = *static_cast<cancelled_thread*>(from_c);
        self.is_cancelled.await();
        sleep_ns(microsecond);
        struct {
            static void run() noexcept { sleep_ns(millisecond); }
        } body;
        if (thread other; other.start(body, "ksync_torture"))
            other.join();
        self.has_passed_others = true;
        self.wait();
        return nullptr;
    }
};

/// A cancellation is acted on where a condition variable waits, and nowhere before.
void cancellation(const rcu_type&) noexcept
{
    static constinit const atomic<u32> word;
    park_cancellably(word, 1, endless);
    int type = 0;
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    expect(type == PTHREAD_CANCEL_DEFERRED, "a wait has left cancellation asynchronous");
    const u64 taken = time_of([] { park_cancellably(word, 0, 2 * millisecond); });
    expect_at_least_once(taken >= 2 * millisecond, "a timed park does not last");

    void (*const waits[])() = {
        [] { act_on_cancellation(); },
#ifdef __GLIBC__
        [] { park_cancellably(word, 0, endless); },
#endif
    };
    for (const auto wait : waits) {
        cancelled_thread victim{wait, {}};
        pthread_t handle{};
        expect(pthread_create(&handle, nullptr, cancelled_thread::run, &victim) == 0, "the system ran out of threads");
        pthread_cancel(handle);
        victim.is_cancelled.give();
        void* result = nullptr;
        pthread_join(handle, &result);
        expect(victim.has_passed_others, "a wait that is no cancellation point was cancelled");
        expect(result == PTHREAD_CANCELED, "a cancellation point was not");
    }
}

/// A caller that can do without its record goes on, and one that cannot waits. Both get it once there is memory.
void memory_runs_out(const rcu_type&) noexcept
{
    constexpr std::size_t size = 4096;
    static constinit storage_chunks optional;
    static constinit storage_chunks needed;
    rlimit before{};
    getrlimit(RLIMIT_AS, &before);
    cue is_short;
    std::thread relief([&] {
        is_short.await();
        sleep_ns(10 * millisecond);
        setrlimit(RLIMIT_AS, &before);
    });
    give_thread_a_number();
    const rlimit none{0, before.rlim_max};
    setrlimit(RLIMIT_AS, &none);
    errno = EDOM;
    const bool is_mapped = ksync_try_to_map_own_storage(optional, size);
    expect(is_mapped == (optional.chunks[0].load(relaxed) != nullptr), "a record's memory is misreported");
    is_short.give();
    *ksync_storage_at(needed, size, 0) = std::byte{1};
    expect(errno == EDOM, "a lack of memory has changed errno");
    relief.join();
    for (u32 calls = 0; !ksync_try_to_map_own_storage(optional, size); ++calls)
        expect(calls < 10000 && !optional.chunks[0].load(relaxed), "a record that once lacked memory is refused");
    expect(optional.chunks[0].load(relaxed) && ksync_try_to_map_own_storage(optional, size),
           "a record's memory is misreported");

    constexpr u32 records = 5 * storage_chunks::first_size;
    for (u32 number = 1; number < records; ++number) {
        std::byte* const record = ksync_storage_at(needed, size, number);
        expect(std::exchange(record[0], std::byte{1}) == std::byte{} &&
                   std::exchange(record[size - 1], std::byte{1}) == std::byte{},
               "two threads' records overlap");
    }
}

void lack_of_memory_is_thrown(const rcu_type&) noexcept
{
    try {
        throw_out_of_memory();
    } catch (const std::bad_alloc&) {
        return;
    }
    expect(false, "a lack of memory is not thrown");
}

/// What malloc() has handed out, where the C library tells.
std::size_t bytes_in_use() noexcept
{
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
    const struct mallinfo2 counts = mallinfo2();
    return counts.uordblks + counts.hblkhd;
#else
    return 0;
#endif
}

void nothing_leaks(const rcu_type& type) noexcept
{
    constexpr std::size_t rounds = 32;
    const auto start_and_join = [] {
        struct {
            static void run() noexcept {}
        } body;
        if (thread other; other.start(body, "ksync_torture"))
            other.join();
    };
    const auto use_everything = [&] {
        for (std::size_t left = rounds; left > 0; --left) {
            any_rcu& domain = new_domain(type);
            domain.check_double_calls();
            domain.dispose();
            start_and_join();
            const thread_shortage meanwhile;
            start_and_join();
            note_progress();
        }
    };
    use_everything(); // which fills the C library's caches
    const std::size_t before = bytes_in_use();
    use_everything();
    expect(bytes_in_use() < before + rounds * alignof(std::max_align_t), "memory was leaked");
}

/// For each policy that the system allows this process.
void scheduling_classes(const rcu_type&) noexcept
{
    for (const int policy : {SCHED_RR, SCHED_BATCH, SCHED_FIFO | SCHED_RESET_ON_FORK}) {
        const bool is_real_time = policy != SCHED_BATCH;
        const sched_param priority{.sched_priority = is_real_time ? 1 : 0};
        if (syscall(SYS_sched_setscheduler, 0, policy, &priority) != 0)
            continue;
        const ksync_os_class wanted = is_real_time ? KSYNC_OS_REAL_TIME : KSYNC_OS_TIME_SHARED;
        // The answer is kept for a tick of the clock.
        expect_at_least_once(sleep_until([=] { return ksync_os_caller_class() == wanted; }, 100 * millisecond),
                             "a thread's scheduling class is mistaken");
    }
}

} // namespace

std::span<const scene> system_scenes() noexcept
{
    static constexpr scene all[] = {
        {"KSYNC_NO_MEMBARRIER=1", membarrier_is_forbidden, "1"},
        {"KSYNC_NO_MEMBARRIER=0", membarrier_is_allowed, "0"},
        {"an empty KSYNC_NO_MEMBARRIER", membarrier_is_allowed, ""},
        {"membarrier is refused later", membarrier_is_allowed},
        {"membarrier is refused from the start", membarrier_is_refused_from_the_start},
        {"the log", log_and_misuse},
        {"errno and signals", waits_keep_errno},
        {"pthread_cancel()", cancellation},
        {"memory runs out", memory_runs_out},
        {"std::bad_alloc", lack_of_memory_is_thrown},
        {"leaks", nothing_leaks},
        {"scheduling classes", scheduling_classes},
    };
    return all;
}

} // namespace ksync::detail::torture::process
