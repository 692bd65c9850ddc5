// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "contention.hpp"

#include <cstring>
#include <dlfcn.h>
#include <iterator>
#include <link.h>
#include <unistd.h>
#include <unwind.h>
#include <userspace/src/saved_errno.hpp>

namespace ksync::detail::preload {
namespace {

/// The unwinder holds this while it allocates, so a wait inside that allocator must not unwind.
constinit atomic<const pthread_mutex_t*> unwinders_mutex;

const link_map* object_at(std::uintptr_t address) noexcept
{
#if __GLIBC_PREREQ(2, 35)
    // Unlike dladdr() it takes no lock, for which the loader might wait while it needs one of the caller's.
    dl_find_object found{};
    return _dl_find_object(reinterpret_cast<std::byte*>(address), &found) == 0 ? found.dlfo_link_map : nullptr;
#else
    Dl_info unused{};
    void* found = nullptr;
    dladdr1(reinterpret_cast<std::byte*>(address), &unused, &found, RTLD_DL_LINKMAP);
    return static_cast<const link_map*>(found);
#endif
}

const link_map* unwinders_object() noexcept
{
    static constinit atomic<const link_map*> known;
    if (!known.load(relaxed))
        known.store(object_at(reinterpret_cast<std::uintptr_t>(&_Unwind_Backtrace)), relaxed);
    return known.load(relaxed);
}

void locate(std::uintptr_t address, located& place) noexcept
{
    const link_map* const object = object_at(address);
    place.offset = address - (object ? object->l_addr : 0);
    if (object && object->l_name[0] != '\0')
        std::strncpy(place.object, object->l_name, sizeof(place.object) - 1);
    else if (object && readlink("/proc/self/exe", place.object, sizeof(place.object) - 1) < 0)
        place.object[0] = '\0';
}

void describe(call_site& site, lock_use use) noexcept
{
    const saved_errno keep;
    site.process = settled.process;
    site.address = use.lock;
    site.is_rwlock = use.is_rwlock;
    locate(use.lock, site.lock);
    // The return address less one is inside the call instruction.
    locate(use.caller - 1, site.frames[0]);
    struct walk {
        call_site& site;
        std::uintptr_t caller;
        std::size_t found = 0;
    } outwards{site, use.caller};
    const auto visit = [](_Unwind_Context* frame, void* state) {
        walk& so_far = *static_cast<walk*>(state);
        const std::uintptr_t returns_to = _Unwind_GetIP(frame);
        if (so_far.found != 0 && returns_to != 0)
            locate(returns_to - 1, so_far.site.frames[so_far.found]);
        so_far.found += so_far.found != 0 || returns_to == so_far.caller ? 1 : 0;
        return so_far.found < std::size(so_far.site.frames) ? _URC_NO_REASON : _URC_END_OF_STACK;
    };
    if (const pthread_mutex_t* const own = unwinders_mutex.load(relaxed); !own || own->__data.__nusers == 0)
        _Unwind_Backtrace(visit, &outwards);
    site.is_described.store(true, release); // pairs with the report's load
}

call_site& site_of(lock_use use) noexcept
{
    const u64 key = scatter(scatter(scatter(settled.process) ^ use.lock) ^ use.caller) | 1;
    for (u32 probe = 0; probe < 32; ++probe) {
        call_site& site = settled.shared->sites[((key >> 40) + probe) % ledger::site_count];
        u64 owner = site.key.load(relaxed);
        if (owner == 0 && site.key.compare_exchange_strong(owner, key, relaxed)) {
            describe(site, use);
            return site;
        }
        if (owner == key)
            return site;
    }
    return settled.shared->overflow;
}

} // namespace

void note_first_use(lock_use use, bool is_inherited) noexcept
{
    if (!is_inherited)
        (use.is_rwlock ? settled.shared->rwlocks : settled.shared->mutexes).fetch_add(1, relaxed);
    if (!settled.is_counted.load(relaxed) && !settled.is_counted.exchange(true, relaxed))
        settled.shared->processes.fetch_add(1, relaxed);
}

void note_if_unwinders(const pthread_mutex_t& mutex, std::uintptr_t caller) noexcept
{
    if (!unwinders_mutex.load(relaxed) && object_at(caller) == unwinders_object())
        unwinders_mutex.store(&mutex, relaxed);
}

timed_wait::timed_wait(lock_use use) noexcept : site_(site_of(use))
{
    // Now, so that a wait that never ends shows as well.
    site_.waits.fetch_add(1, relaxed);
}

timed_wait::~timed_wait()
{
    const u64 waited = now_ns() - began_ns_;
    site_.ended_waits.fetch_add(1, relaxed);
    site_.waited_ns.fetch_add(waited, relaxed);
    for (u64 longest = site_.longest_ns.load(relaxed);
         waited > longest && !site_.longest_ns.compare_exchange_weak(longest, waited, relaxed);) {}
}

} // namespace ksync::detail::preload
