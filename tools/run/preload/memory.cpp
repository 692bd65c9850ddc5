// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The program's malloc() and mmap() may themselves lock a mutex, so the linker sends our calls here.
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

extern "C" {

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
}
