// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The linker sends some of the library's calls here.
#include <cstdint>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

extern "C" {

// The program's malloc() and mmap() may themselves lock a mutex.

void* __wrap_mmap(void* address, size_t size, int protection, int flags, int file, off_t offset)
{
    return reinterpret_cast<void*>(syscall(SYS_mmap, address, size, protection, flags, file, offset));
}

void* __wrap_ksync_os_allocate(size_t size, size_t)
{
    void* const pages = __wrap_mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages != MAP_FAILED ? pages : nullptr;
}

/// Only a race to grow a pool frees anything.
void __wrap_ksync_os_free(void*) {}

// A mutex may pass between threads while it is held, which CONFIG_KSYNC_DEBUG_LOCKS would report.

void __wrap_ksync_owners_before_lock(uintptr_t) {}
void __wrap_ksync_owners_acquired(uintptr_t) {}
void __wrap_ksync_owners_before_unlock(uintptr_t) {}
}
