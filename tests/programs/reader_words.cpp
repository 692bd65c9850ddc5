// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A reader of rcu_memb keeps its state in its own thread's memory, which a signal may find half changed, and which may
// vanish.
#include "expect.hpp"
#include <climits>
#include <csignal>
#include <cstring>
#include <ksync/blocking/semaphore.hpp>
#include <ksync/detail/c_reader.h>
#include <ksync/rcu/rcu_domain.hpp>
#include <sys/mman.h>
#include <sys/syscall.h>

namespace {

using detector = ksync::detail::thread_detector;

void read_often(unsigned times = 1000)
{
    for (; times > 0; --times) {
        ksync_c_read_lock();
        ksync_c_read_unlock();
    }
}

/// Runs `body` on a stack of ours, which holds the thread's variables too, and then has `spoil` deal with that.
void outlive(void* (*body)(void*), void (*spoil)(std::byte*, std::size_t))
{
    constexpr std::size_t size = 1 << 20;
    auto* const stack =
        static_cast<std::byte*>(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    pthread_attr_t attributes;
    pthread_t thread{};
    pthread_attr_init(&attributes);
    expect(pthread_attr_setstack(&attributes, stack, size) == 0);
    expect(pthread_create(&thread, &attributes, body, nullptr) == 0 && pthread_join(thread, nullptr) == 0);
    spoil(stack, size);
    ksync::rcu_synchronize();
    ksync::rcu_synchronize();
}

void outlive_each_way(void* (*body)(void*))
{
    outlive(body, [](std::byte*, std::size_t) {});
    outlive(body, [](std::byte* stack, std::size_t size) { munmap(stack, size); });
    outlive(body, [](std::byte* stack, std::size_t size) { std::memset(stack, 0, size); });
    outlive(body, [](std::byte* stack, std::size_t size) { std::memset(stack, 0xa5, size); });
}

void a_reader_ends_by_the_bare_system_call()
{
    outlive_each_way([](void*) -> void* {
        read_often();
        syscall(SYS_exit, 0);
        return nullptr;
    });
}

void a_thread_first_reads_in_its_last_destructor()
{
    static pthread_key_t key;
    static thread_local int rounds;
    pthread_key_create(&key, [](void* mark) {
        if (++rounds == PTHREAD_DESTRUCTOR_ITERATIONS)
            read_often();
        else
            pthread_setspecific(key, mark);
    });
    outlive_each_way([](void*) -> void* { return pthread_setspecific(key, &key), nullptr; });
}

void a_thread_ends_within_a_leased_read()
{
    outlive_each_way([](void*) -> void* { return read_often(), ksync_c_read_lock(), nullptr; });
}

#ifdef __x86_64__
ksync::semaphore asked(0);
ksync::semaphore answered(0);
bool has_passed;

void try_grace_periods()
{
    for (;; answered.release()) {
        asked.acquire();
        ksync::fence(ksync::seq_cst);
        has_passed = detector::wait_for_readers({"test", false});
    }
}

bool grace_period_passes()
{
    asked.release();
    answered.acquire();
    return has_passed;
}

/// The second would pass if the first had taken the reader for idle.
void expect_to_be_awaited() { expect(!grace_period_passes() && !grace_period_passes()); }

enum deed : unsigned { ends_epoch = 1, earns_lease = 2, is_awaited = 4, all_deeds = 8 };

constexpr greg_t trap_flag = 0x100;
std::atomic<unsigned> steps_left;
std::atomic<unsigned> deeds;

void on_step(int, siginfo_t*, void* context)
{
    if (--steps_left != 0)
        return;
    static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_EFL] &= ~trap_flag;
    if ((deeds & ends_epoch) != 0)
        static_cast<void>(grace_period_passes());
    if ((deeds & earns_lease) != 0)
        read_often(130);
    ksync_c_read_lock();
    if ((deeds & is_awaited) != 0)
        expect_to_be_awaited();
    ksync_c_read_unlock();
}

[[gnu::noinline]] void make_call(bool is_stepped, void (*call)())
{
    asm volatile("pushfq; orq %0, (%%rsp); popfq" : : "r"(is_stepped ? trap_flag : 0) : "memory", "cc");
    call();
    asm volatile("pushfq; andq %0, (%%rsp); popfq" : : "r"(~trap_flag) : "memory", "cc");
}

enum class lease { none, due, valid, stale };

void arrange(lease kind)
{
    read_often(130);
    if (kind != lease::valid)
        expect(grace_period_passes());
    if (kind == lease::none || kind == lease::due)
        read_often(kind == lease::due ? 127 : 1);
}

/// Says whether the handler has run. With `is_awaited_between`, the inner read finds its lease out of date.
bool interrupt_reads(lease kind, bool is_awaited_between, unsigned call, unsigned step)
{
    arrange(kind);
    steps_left = step;
    make_call(call == 0, [] { ksync_c_read_lock(); });
    if (is_awaited_between)
        expect_to_be_awaited();
    make_call(call == 1, [] { static_cast<void>(detector::read_lock()); });
    expect(ksync_c_read_depth() == 2);
    make_call(call == 2, [] { ksync_c_read_unlock(); });
    expect(ksync_c_read_depth() == 1);
    if (is_awaited_between)
        expect_to_be_awaited();
    make_call(call == 3, [] { detector::read_unlock({}); });
    expect(ksync_c_read_depth() == 0 && !detector::may_be_reading() && grace_period_passes());
    return steps_left == 0;
}

void interrupt_each_instruction(lease kind, bool is_awaited_between)
{
    for (unsigned call = 0; call < 4; ++call) {
        unsigned step = 1;
        while (interrupt_reads(kind, is_awaited_between, call, step))
            ++step;
        expect(step > 5);
    }
}

void a_handler_reads_at_each_instruction()
{
    struct sigaction action {};
    action.sa_sigaction = on_step;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGTRAP, &action, nullptr);
    std::thread(try_grace_periods).detach();
    for (const lease kind : {lease::none, lease::due, lease::valid, lease::stale}) {
        for (deeds = 0; deeds < all_deeds; ++deeds) {
            interrupt_each_instruction(kind, false);
            interrupt_each_instruction(kind, true);
        }
    }
}
#endif

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {
#ifdef __x86_64__
                        CASE(a_handler_reads_at_each_instruction),
#endif
                        CASE(a_reader_ends_by_the_bare_system_call), CASE(a_thread_first_reads_in_its_last_destructor),
                        CASE(a_thread_ends_within_a_leased_read)});
}
