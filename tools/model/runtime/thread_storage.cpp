// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Thread-local variables, the keys of POSIX and C11, and the destructors of both.
#include "internal.hpp"
#include <bit>
#include <climits>
#include <utility>

namespace ksync::detail::model::runtime {

namespace {

struct tls_index {
    std::size_t module;
    std::size_t offset;
};

struct local_destructor {
    destructor destroy;
    opaque object;
    local_destructor* older;
};

/// The least that POSIX allows. No key is given out twice.
constexpr u32 most_keys = _POSIX_THREAD_KEYS_MAX;

/// Only the addresses matter, as those of hidden words.
constinit std::byte key_names[most_keys];

constinit thread_local local_destructor* newest_local = nullptr;
constinit thread_local opaque key_values[most_keys]{};

place destructor_of(u32 key) noexcept { return hidden_word(&key_names[key], key_destructor); }

int set_destructor(u32 key, destructor destroy, site at) noexcept
{
    if (key >= most_keys)
        return EINVAL;
    modify(destructor_of(key), {.react = put, .first = std::bit_cast<u64>(destroy), .verb = ""}, at);
    return 0;
}

/// Returns whether it called any.
bool destroy_key_values() noexcept
{
    bool has_called = false;
    for (u32 key = 0; key < most_keys; ++key) {
        if (const opaque value = std::exchange(key_values[key], nullptr)) {
            if (const auto destroy = std::bit_cast<destructor>(peek(destructor_of(key), site()))) {
                destroy(value);
                has_called = true;
            }
        }
    }
    return has_called;
}

} // namespace

void destroy_thread_locals() noexcept
{
    while (newest_local) {
        const local_destructor last = *newest_local;
        deallocate(bytes_of(std::exchange(newest_local, last.older)), site());
        last.destroy(last.object);
    }
}

void run_thread_destructors() noexcept
{
    destroy_thread_locals();
    for (u32 round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS && destroy_key_values(); ++round) {}
}

extern "C" {

std::byte* __real___tls_get_addr(const tls_index* index) noexcept;

std::byte* __wrap___tls_get_addr(const tls_index* index)
{
    return is_checking() ? thread_local_address(index->offset) : __real___tls_get_addr(index);
}

int __wrap___cxa_thread_atexit(destructor destroy, opaque object)
{
    if (is_checking())
        newest_local = make(local_destructor{destroy, object, newest_local}, KSYNC_RETURN_SITE);
    return 0;
}

int __wrap_pthread_key_create(u32* key, destructor destroy)
{
    const site at = KSYNC_RETURN_SITE;
    const u64 made = modify(hidden_word(key_names, keys_made), {.react = add, .first = 1, .verb = ""}, at).found;
    if (made >= most_keys)
        stop_at_unseen("more than 128 keys for thread-specific data");
    set(*key, static_cast<u32>(made), at);
    return set_destructor(static_cast<u32>(made), destroy, at);
}

int __wrap_pthread_key_delete(u32 key) { return set_destructor(key, nullptr, KSYNC_RETURN_SITE); }

opaque __wrap_pthread_getspecific(u32 key)
{
    return key < most_keys ? get(key_values[key], KSYNC_RETURN_SITE) : nullptr;
}

int __wrap_pthread_setspecific(u32 key, opaque value)
{
    if (key >= most_keys)
        return EINVAL;
    set(key_values[key], value, KSYNC_RETURN_SITE);
    return 0;
}

[[gnu::alias("__wrap_pthread_key_create")]] int __wrap_tss_create(u32*, destructor);
[[gnu::alias("__wrap_pthread_key_delete")]] int __wrap_tss_delete(u32);
[[gnu::alias("__wrap_pthread_getspecific")]] opaque __wrap_tss_get(u32);
[[gnu::alias("__wrap_pthread_setspecific")]] int __wrap_tss_set(u32, opaque);
}

} // namespace ksync::detail::model::runtime
