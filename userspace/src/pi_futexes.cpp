// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Futexes with priority inheritance.

#include "internal.hpp"
#include "linux_abi.hpp"
#include "saved_errno.hpp"
#include "timed_calls.hpp"

#include <ksync/detail/inheriting_lock.hpp>
#include <ksync/detail/text.hpp>
#include <unistd.h>

namespace ksync::detail {

KSYNC_DEFINE_THREAD_LOCAL(own_futexes);

namespace {

/// Returns 0 or the error.
int call(atomic<u32>& word, int operation) noexcept
{
    const saved_errno keep;
    return syscall(futex_call, &word, operation, 0, nullptr) == 0 ? 0 : errno;
}

void report_ended_holder() noexcept { report_misuse("a thread waits for a pi_mutex whose holder has ended"); }

/// Linux looks for the holder among all processes. So it would have us wait for, and boost, a stranger that has been
/// given an ended holder's id, or after a fork() the parent's thread.
bool is_held_by_stranger(const atomic<u32>& word) noexcept
{
    const saved_errno keep;
    const auto holder = [&] { return word.load(relaxed) & FUTEX_TID_MASK; };
    const u32 id = holder();
    // The second load tells it from a thread that has unlocked, and then ended.
    return id != 0 && syscall(SYS_tgkill, getpid(), id, 0) != 0 && errno == ESRCH && holder() == id;
}

/// To go on would break exclusion, or lose the inheritance unnoticed.
void give_up(const char* operation, int error) noexcept
{
    if (error == EDEADLK)
        report_misuse("a thread waits for a pi_mutex that it holds, or whose holder waits for it");
    else if (error == ESRCH)
        report_ended_holder();
    else if (error == EINVAL) // also between a holder's end and its heir's wake-up
        report_misuse("a pi_mutex has been overwritten, or its holder has ended");
    else if (error == ENOSYS)
        report_misuse("pi_mutex needs PI futexes, which this kernel or sandbox lacks");
    else
        report_misuse((text() << "pi_mutex: " << operation << " fails with errno " << static_cast<u32>(error)).c_str());
}

} // namespace

u32 ksync_learn_linux_id() noexcept { return own_futexes().linux_id = static_cast<u32>(syscall(SYS_gettid)); }

void ksync_futex_lock_pi(atomic<u32>& word) noexcept
{
    if (is_held_by_stranger(word))
        report_ended_holder();
    while (const int error = call(word, FUTEX_LOCK_PI_PRIVATE)) {
        if (error == ENOMEM)
            sleep_ns(millisecond); // the caller cannot fail, and the shortage may pass
        else if (error != EAGAIN && error != EINTR)
            give_up("FUTEX_LOCK_PI", error);
    }
    // Linux hands an ended holder's lock to a sleeper, and tells it only by this bit, even if the futex is not robust.
    // Acquire pairs with either unlock, for ThreadSanitizer, which cannot see the kernel's ordering.
    if ((word.load(acquire) & FUTEX_OWNER_DIED) != 0)
        report_ended_holder();
}

void ksync_futex_unlock_pi(atomic<u32>& word) noexcept
{
    word.fetch_or(0, release); // pairs with the next owner's acquire, likewise
    while (const int error = call(word, FUTEX_UNLOCK_PI_PRIVATE)) {
        if (error != EAGAIN && error != EINTR)
            give_up("FUTEX_UNLOCK_PI", error);
    }
}

void ksync_unlink_held_futex(linux_futex_system& released) noexcept
{
    for (linux_futex_system** link = &own_futexes().newest_futex; *link; link = &(*link)->older) {
        if (*link == &released) {
            *link = released.older;
            return;
        }
    }
    report_misuse("a thread releases a pi_mutex that it does not hold");
}

void keep_held_futexes() noexcept
{
    own_futexes().linux_id = 0;
    // Their waiters stayed in the parent.
    for (linux_futex_system* held = own_futexes().newest_futex; held; held = held->older)
        held->word.store(linux_futex_system::own_id(), relaxed);
}

} // namespace ksync::detail
