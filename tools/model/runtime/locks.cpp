// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Mutexes, spinlocks and reader-writer locks. Each is its first word, and taking or releasing it is one step.
//
//   0                 free
//   own_mark()        a mutex or spinlock that this thread holds
//   writer | mark     a reader-writer lock that this thread holds for writing
//   any other count   one with so many readers
//
// Each acquire here pairs with the release of the unlock whose value it finds.
#include "internal.hpp"

namespace ksync::detail::model::runtime {

namespace {

/// In place of a lock's kind, as in glibc.
constexpr int destroyed_kind = -1;
constexpr u32 writer = 1U << 31;

reaction take(u64 found, u64 mark, u64 blocks) noexcept
{
    return found == 0 ? reaction{reaction::writes, mark} : refusal(blocks);
}

reaction take_unless_own(u64 found, u64 mark, u64 blocks) noexcept
{
    return take(found, mark, blocks && found != mark);
}

reaction give_back(u64 found, u64 mark, u64) noexcept
{
    return {found == mark ? reaction::writes : reaction::declines, 0};
}

const char* verb_for(time_limit limit) noexcept { return limit.blocks() ? "lock" : "try_lock"; }

bool unlock_word(place word, u32 mark, site at) noexcept
{
    return modify(word, {.react = give_back, .first = mark, .success = release, .verb = "unlock"}, at).has_written;
}

/// It is a plain write, so that it races with any use that is not over.
template <Object Lock>
void destroy_lock(Lock* lock, site at) noexcept
{
    will_write(lock, sizeof(Lock), at);
    expect(*reinterpret_cast<const u32*>(lock) == 0, "a lock is destroyed while it is held", at);
}

place word_of(pthread_mutex_t* mutex) noexcept { return place_of(&mutex->__data.__lock); }

int kind_of(pthread_mutex_t* mutex, site at) noexcept
{
    const int kind = get(mutex->__data.__kind, at);
    expect(kind != destroyed_kind, "a mutex is used after it was destroyed", at);
    return kind;
}

int init_mutex(pthread_mutex_t* mutex, int kind, site at) noexcept
{
    clear(mutex, sizeof(*mutex), at);
    mutex->__data.__kind = kind;
    return 0;
}

int take_spinlock(int* lock, time_limit limit, site at) noexcept
{
    const update change{take, own_mark(), limit.blocks(), acquire, relaxed, false, verb_for(limit)};
    return modify(place_of(lock), change, at).has_written ? 0 : limit.expire();
}

/// The locks that a thread holds for reading, each as often as it took it.
class read_holds {
public:
    [[nodiscard]] bool has(const pthread_rwlock_t* lock) const noexcept { return index_of(lock) < count_; }

    void add(const pthread_rwlock_t* lock) noexcept
    {
        if (count_ == most)
            stop_at_unseen("a thread that holds more than 32 read locks");
        locks_[count_++] = lock;
    }

    void remove(const pthread_rwlock_t* lock) noexcept
    {
        const u32 index = index_of(lock);
        locks_[index] = locks_[--count_];
    }

private:
    static constexpr u32 most = 32;

    u32 index_of(const pthread_rwlock_t* lock) const noexcept
    {
        u32 index = 0;
        while (index < count_ && locks_[index] != lock)
            ++index;
        return index;
    }

    const pthread_rwlock_t* locks_[most]{};
    u32 count_ = 0;
};

constinit thread_local read_holds own_reads;

place word_of(pthread_rwlock_t* lock) noexcept { return place_of(lock, sizeof(u32)); }

int kind_of(pthread_rwlock_t* lock, site at) noexcept
{
    const auto kind = static_cast<int>(get(lock->__data.__flags, at));
    expect(kind != destroyed_kind, "a reader-writer lock is used after it was destroyed", at);
    return kind;
}

int lock_for_reading(pthread_rwlock_t* lock, time_limit limit, site at) noexcept
{
    if (kind_of(lock, at) == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP && limit.blocks())
        expect(!own_reads.has(lock), "a lock that prefers writers is taken twice for reading, which may deadlock", at);
    const auto join_readers = [](u64 found, u64 mark, u64 blocks) noexcept {
        return found < writer ? reaction{reaction::writes, found + 1} : refusal(blocks && found != mark);
    };
    const char* const verb = limit.blocks() ? "lock_shared" : "try_lock_shared";
    const update change{join_readers, writer | own_mark(), limit.blocks(), acquire, relaxed, false, verb};
    if (!modify(word_of(lock), change, at).has_written)
        return limit.blocks() ? EDEADLK : limit.expire();
    own_reads.add(lock);
    return 0;
}

int lock_for_writing(pthread_rwlock_t* lock, time_limit limit, site at) noexcept
{
    kind_of(lock, at);
    const update change{take_unless_own, writer | own_mark(), limit.blocks(), acquire, relaxed, false, verb_for(limit)};
    if (modify(word_of(lock), change, at).has_written)
        return 0;
    return limit.blocks() ? EDEADLK : limit.expire();
}

} // namespace

/// A recursive mutex's `__count` is how many more times its owner holds it.
int lock_mutex(pthread_mutex_t* mutex, time_limit limit, site at) noexcept
{
    const int kind = kind_of(mutex, at);
    const bool knows_owner = kind == PTHREAD_MUTEX_RECURSIVE || kind == PTHREAD_MUTEX_ERRORCHECK;
    const update change{
        knows_owner ? take_unless_own : take, own_mark(), limit.blocks(), acquire, relaxed, false, verb_for(limit)};
    const updated result = modify(word_of(mutex), change, at);
    if (result.has_written)
        return 0;
    if (kind == PTHREAD_MUTEX_RECURSIVE && result.found == own_mark()) {
        set(mutex->__data.__count, mutex->__data.__count + 1, at);
        return 0;
    }
    return limit.blocks() ? EDEADLK : limit.expire();
}

int unlock_mutex(pthread_mutex_t* mutex, site at) noexcept
{
    const int kind = kind_of(mutex, at);
    if (kind == PTHREAD_MUTEX_RECURSIVE && peek(word_of(mutex), at) == own_mark() && mutex->__data.__count != 0) {
        set(mutex->__data.__count, mutex->__data.__count - 1, at);
        return 0;
    }
    if (unlock_word(word_of(mutex), own_mark(), at))
        return 0;
    expect(kind == PTHREAD_MUTEX_ERRORCHECK, "a mutex is unlocked by a thread that does not hold it", at);
    return EPERM;
}

#define KSYNC_LOCK_FORMS(Lock, function, plain, attempt, timed, clocked) \
    int __wrap_##plain(Lock* lock) { return function(lock, time_limit::none(), KSYNC_RETURN_SITE); } \
    int __wrap_##attempt(Lock* lock) { return function(lock, time_limit::one_attempt(), KSYNC_RETURN_SITE); } \
    int __wrap_##timed(Lock* lock, const timespec* time) \
    { \
        return function(lock, time_limit::until(CLOCK_REALTIME, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE); \
    } \
    int __wrap_##clocked(Lock* lock, clockid_t clock, const timespec* time) \
    { \
        return function(lock, time_limit::until(clock, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE); \
    }

extern "C" {

int __wrap_pthread_mutex_init(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes)
{
    int kind = PTHREAD_MUTEX_NORMAL;
    int robustness = PTHREAD_MUTEX_STALLED;
    if (attributes) {
        pthread_mutexattr_gettype(attributes, &kind);
        pthread_mutexattr_getrobust(attributes, &robustness);
    }
    if (robustness != PTHREAD_MUTEX_STALLED)
        stop_at_unseen("a robust mutex");
    return init_mutex(mutex, kind, KSYNC_RETURN_SITE);
}

int __wrap_pthread_mutex_destroy(pthread_mutex_t* mutex)
{
    destroy_lock(mutex, KSYNC_RETURN_SITE);
    mutex->__data.__kind = destroyed_kind;
    return 0;
}

KSYNC_LOCK_FORMS(pthread_mutex_t, lock_mutex, pthread_mutex_lock, pthread_mutex_trylock, pthread_mutex_timedlock,
                 pthread_mutex_clocklock)
int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex) { return unlock_mutex(mutex, KSYNC_RETURN_SITE); }

// In glibc an mtx_t is a pthread_mutex_t.
static_assert(sizeof(mtx_t) == sizeof(pthread_mutex_t) && thrd_success == 0);

int __wrap_mtx_init(pthread_mutex_t* mutex, int type)
{
    const int kind = (type & mtx_recursive) != 0 ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL;
    return init_mutex(mutex, kind, KSYNC_RETURN_SITE);
}

[[gnu::alias("__wrap_pthread_mutex_destroy")]] int __wrap_mtx_destroy(pthread_mutex_t*);
[[gnu::alias("__wrap_pthread_mutex_lock")]] int __wrap_mtx_lock(pthread_mutex_t*);
[[gnu::alias("__wrap_pthread_mutex_unlock")]] int __wrap_mtx_unlock(pthread_mutex_t*);

int __wrap_mtx_trylock(pthread_mutex_t* mutex)
{
    return c11_result(lock_mutex(mutex, time_limit::one_attempt(), KSYNC_RETURN_SITE));
}

int __wrap_mtx_timedlock(pthread_mutex_t* mutex, const timespec* time)
{
    return c11_result(lock_mutex(mutex, time_limit::until(CLOCK_REALTIME, time, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE));
}

int __wrap_pthread_spin_init(int* lock) { return set(*lock, 0, KSYNC_RETURN_SITE), 0; }
int __wrap_pthread_spin_destroy(u32* lock) { return destroy_lock(lock, KSYNC_RETURN_SITE), 0; }
int __wrap_pthread_spin_lock(int* lock) { return take_spinlock(lock, time_limit::none(), KSYNC_RETURN_SITE); }
int __wrap_pthread_spin_trylock(int* lock) { return take_spinlock(lock, time_limit::one_attempt(), KSYNC_RETURN_SITE); }

int __wrap_pthread_spin_unlock(int* lock)
{
    expect(unlock_word(place_of(lock), own_mark(), KSYNC_RETURN_SITE),
           "a spinlock is unlocked by a thread that does not hold it", KSYNC_RETURN_SITE);
    return 0;
}

int __wrap_pthread_rwlock_init(pthread_rwlock_t* lock, const pthread_rwlockattr_t* attributes)
{
    int kind = PTHREAD_RWLOCK_DEFAULT_NP;
    if (attributes)
        pthread_rwlockattr_getkind_np(attributes, &kind);
    clear(lock, sizeof(*lock), KSYNC_RETURN_SITE);
    lock->__data.__flags = static_cast<unsigned>(kind);
    return 0;
}

int __wrap_pthread_rwlock_destroy(pthread_rwlock_t* lock)
{
    destroy_lock(lock, KSYNC_RETURN_SITE);
    lock->__data.__flags = static_cast<unsigned>(destroyed_kind);
    return 0;
}

KSYNC_LOCK_FORMS(pthread_rwlock_t, lock_for_reading, pthread_rwlock_rdlock, pthread_rwlock_tryrdlock,
                 pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock)
KSYNC_LOCK_FORMS(pthread_rwlock_t, lock_for_writing, pthread_rwlock_wrlock, pthread_rwlock_trywrlock,
                 pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock)

int __wrap_pthread_rwlock_unlock(pthread_rwlock_t* lock)
{
    const site at = KSYNC_RETURN_SITE;
    kind_of(lock, at);
    if (own_reads.has(lock)) {
        own_reads.remove(lock);
        modify(word_of(lock), {.react = add, .first = ~u64{0}, .success = release, .verb = "unlock_shared"}, at);
    } else if (!unlock_word(word_of(lock), writer | own_mark(), at)) {
        fail("a reader-writer lock is unlocked by a thread that does not hold it", at);
    }
    return 0;
}
}

} // namespace ksync::detail::model::runtime
