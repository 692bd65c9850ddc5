// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Condition variables, barriers and semaphores. Each call first reads its object, and destruction writes it, so a call
// that may come after that is a race. No call touches the object once it has let another thread go on.
#include "internal.hpp"
#include <climits>
#include <semaphore.h>

namespace ksync::detail::model::runtime {

namespace {

/// What we keep in a pthread_cond_t or cnd_t, whose static initializer is all zeros.
struct condition {
    clockid_t clock;
    u32 is_destroyed;
};

struct barrier {
    /// 0 unless it is initialized.
    u32 parties;
};

struct semaphore {
    u32 value;
    u32 is_destroyed;
};

static_assert(CLOCK_REALTIME == 0 && sizeof(condition) <= sizeof(cnd_t) && sizeof(semaphore) <= sizeof(sem_t));

void use(const condition* awaited, site at) noexcept
{
    // Inside the C++ library its constructor has no instrumentation, so this may seem never written.
    will_read(awaited, sizeof(*awaited), at);
    expect(awaited->is_destroyed != 1, "a condition variable is used after it was destroyed", at);
}

int wait_on(condition* awaited, pthread_mutex_t* mutex, time_limit limit, site at) noexcept
{
    use(awaited, at);
    if (!limit.is_valid())
        return EINVAL;
    enqueue(bytes_of(awaited), at);
    expect(unlock_mutex(mutex, at) == 0, "a thread waits on a condition variable without its mutex", at);
    const int error = sleep_in_queue(bytes_of(awaited), limit.left_ns(), at) == wake_up::timed_out ? limit.expire() : 0;
    lock_mutex(mutex, time_limit::none(), at);
    return error;
}

int signal_to(condition* awaited, u32 most, site at) noexcept
{
    use(awaited, at);
    notify(bytes_of(awaited), most, at);
    return 0;
}

place value_of(semaphore* counter, site at) noexcept
{
    expect(get(counter->is_destroyed, at) == 0, "a semaphore is used after it was destroyed", at);
    return place_of(&counter->value);
}

int count_down(semaphore* counter, time_limit limit, site at) noexcept
{
    const auto take_one = [](u64 found, u64, u64 blocks) noexcept {
        return found != 0 ? reaction{reaction::writes, found - 1} : refusal(blocks);
    };
    // Acquire pairs with sem_post().
    const update change{
        take_one, 0, limit.blocks(), acquire, relaxed, false, limit.blocks() ? "sem_wait" : "sem_trywait"};
    if (modify(value_of(counter, at), change, at).has_written)
        return 0;
    const int error = limit.expire();
    return through_errno(error == EBUSY ? EAGAIN : error);
}

} // namespace

extern "C" {

int __wrap_pthread_cond_init(condition* awaited, const pthread_condattr_t* attributes)
{
    clear(awaited, sizeof(pthread_cond_t), KSYNC_RETURN_SITE);
    return attributes ? pthread_condattr_getclock(attributes, &awaited->clock) : 0;
}

int __wrap_pthread_cond_destroy(condition* awaited)
{
    will_write(awaited, sizeof(*awaited), KSYNC_RETURN_SITE);
    awaited->is_destroyed = 1;
    return 0;
}

int __wrap_pthread_cond_signal(condition* awaited) { return signal_to(awaited, 1, KSYNC_RETURN_SITE); }
int __wrap_pthread_cond_broadcast(condition* awaited) { return signal_to(awaited, ~u32{0}, KSYNC_RETURN_SITE); }

int __wrap_pthread_cond_wait(condition* awaited, pthread_mutex_t* mutex)
{
    return wait_on(awaited, mutex, time_limit::none(), KSYNC_RETURN_SITE);
}

int __wrap_pthread_cond_timedwait(condition* awaited, pthread_mutex_t* mutex, const timespec* time)
{
    return wait_on(awaited, mutex, time_limit::until(awaited->clock, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE);
}

int __wrap_pthread_cond_clockwait(condition* awaited, pthread_mutex_t* mutex, clockid_t clock, const timespec* time)
{
    return wait_on(awaited, mutex, time_limit::until(clock, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE);
}

int __wrap_cnd_init(condition* awaited) { return clear(awaited, sizeof(cnd_t), KSYNC_RETURN_SITE), thrd_success; }

int __wrap_cnd_timedwait(condition* awaited, pthread_mutex_t* mutex, const timespec* time)
{
    const site at = KSYNC_RETURN_SITE;
    return c11_result(wait_on(awaited, mutex, time_limit::until(CLOCK_REALTIME, time, at), at));
}

[[gnu::alias("__wrap_pthread_cond_destroy")]] int __wrap_cnd_destroy(condition*);
[[gnu::alias("__wrap_pthread_cond_signal")]] int __wrap_cnd_signal(condition*);
[[gnu::alias("__wrap_pthread_cond_broadcast")]] int __wrap_cnd_broadcast(condition*);
[[gnu::alias("__wrap_pthread_cond_wait")]] int __wrap_cnd_wait(condition*, pthread_mutex_t*);

// The members of std::condition_variable. The C++ library's have no frame pointer, so a story would lose the caller.
[[gnu::alias("__wrap_cnd_init")]] int __wrap__ZNSt18condition_variableC1Ev(condition*);
[[gnu::alias("__wrap_pthread_cond_destroy")]] int __wrap__ZNSt18condition_variableD1Ev(condition*);
[[gnu::alias("__wrap_pthread_cond_signal")]] int __wrap__ZNSt18condition_variable10notify_oneEv(condition*);
[[gnu::alias("__wrap_pthread_cond_broadcast")]] int __wrap__ZNSt18condition_variable10notify_allEv(condition*);

/// A std::unique_lock starts with the address of its mutex.
void __wrap__ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE(condition* awaited, pthread_mutex_t** held)
{
    wait_on(awaited, get(*held, KSYNC_RETURN_SITE), time_limit::none(), KSYNC_RETURN_SITE);
}

int __wrap_pthread_barrier_init(barrier* meeting, const pthread_barrierattr_t*, unsigned parties)
{
    if (parties == 0)
        return EINVAL;
    set(meeting->parties, parties, KSYNC_RETURN_SITE);
    return 0;
}

int __wrap_pthread_barrier_destroy(barrier* meeting) { return set(meeting->parties, 0, KSYNC_RETURN_SITE), 0; }

/// Its words are hidden, since the first thread to leave may destroy it. The arrivals are the low half of the first,
/// and the round is the high half.
int __wrap_pthread_barrier_wait(barrier* meeting)
{
    const site at = KSYNC_RETURN_SITE;
    const u32 parties = get(meeting->parties, at);
    expect(parties != 0, "a barrier is used that is not initialized", at);
    const auto arrive = [](u64 found, u64 all, u64) noexcept {
        return reaction{reaction::writes, static_cast<u32>(found) + 1 == all ? (found | ~u32{0}) + 1 : found + 1};
    };
    // Each arrival's release pairs with the last one's acquire.
    const u64 before =
        modify(hidden_word(bytes_of(meeting), arrivals), {arrive, parties, 0, acq_rel, relaxed, false, "arrive"}, at)
            .found;
    const place ended = hidden_word(bytes_of(meeting), rounds_ended);
    if (static_cast<u32>(before) + 1 == parties) {
        modify(ended, {.react = add, .first = 1, .success = release, .verb = "open"}, at); // pairs with the wait below
        return PTHREAD_BARRIER_SERIAL_THREAD;
    }
    const auto await_end = [](u64 found, u64 round, u64) noexcept { return refusal(found <= round); };
    modify(ended, {await_end, before >> 32, 0, acquire, acquire, false, "wait"}, at);
    return 0;
}

int __wrap_sem_init(semaphore* counter, int, unsigned value)
{
    if (value > SEM_VALUE_MAX)
        return through_errno(EINVAL);
    clear(counter, sizeof(sem_t), KSYNC_RETURN_SITE);
    counter->value = value;
    return 0;
}

int __wrap_sem_destroy(semaphore* counter) { return set(counter->is_destroyed, 1, KSYNC_RETURN_SITE), 0; }
int __wrap_sem_wait(semaphore* counter) { return count_down(counter, time_limit::none(), KSYNC_RETURN_SITE); }
int __wrap_sem_trywait(semaphore* counter) { return count_down(counter, time_limit::one_attempt(), KSYNC_RETURN_SITE); }

int __wrap_sem_timedwait(semaphore* counter, const timespec* time)
{
    return count_down(counter, time_limit::until(CLOCK_REALTIME, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE);
}

int __wrap_sem_clockwait(semaphore* counter, clockid_t clock, const timespec* time)
{
    return count_down(counter, time_limit::until(clock, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE);
}

int __wrap_sem_post(semaphore* counter)
{
    const site at = KSYNC_RETURN_SITE;
    const auto give_one = [](u64 found, u64, u64) noexcept {
        return reaction{found < SEM_VALUE_MAX ? reaction::writes : reaction::declines, found + 1};
    };
    const update change{.react = give_one, .success = release, .verb = "sem_post"}; // pairs with count_down()
    return through_errno(modify(value_of(counter, at), change, at).has_written ? 0 : EOVERFLOW);
}

int __wrap_sem_getvalue(semaphore* counter, int* value)
{
    const site at = KSYNC_RETURN_SITE;
    set(*value, static_cast<int>(peek(value_of(counter, at), at)), at);
    return 0;
}
}

} // namespace ksync::detail::model::runtime
