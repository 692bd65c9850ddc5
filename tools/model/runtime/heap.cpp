// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Memory comes from the execution's heap, and from libc's while the library is being loaded.
#include "internal.hpp"
#include <bit>
#include <sys/mman.h>

extern "C" {
std::byte* __real_aligned_alloc(std::size_t alignment, std::size_t size) noexcept;
void __real_free(std::byte* block) noexcept;
std::byte* __real_mmap(std::byte* hint, std::size_t size, int protection, int flags, int file, off_t offset) noexcept;
int __real_munmap(std::byte* first, std::size_t size) noexcept;

// The linker's names for the library's two ends.
[[gnu::visibility("hidden")]] extern const std::byte __ehdr_start[], _end[];
}

namespace ksync::detail::model::runtime {

namespace {

constexpr std::size_t usual_alignment = alignof(std::max_align_t);
constexpr std::size_t page_size = 4096;

std::size_t rounded_up(std::size_t size, std::size_t unit) noexcept { return (size + unit - 1) / unit * unit; }

bool is_variable(const std::byte* address) noexcept
{
    constexpr std::uintptr_t nearby_frames = 1 << 16;
    const auto number = std::bit_cast<std::uintptr_t>(address);
    return (number >= reinterpret_cast<std::uintptr_t>(__ehdr_start) &&
            number < reinterpret_cast<std::uintptr_t>(_end)) ||
           number - reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) < nearby_frames;
}

void free_block(std::byte* block, site at) noexcept
{
    if (!block)
        return;
    if (!is_checking())
        __real_free(block);
    else if (is_on_heap(block))
        deallocate(block, at);
    else if (is_variable(block))
        fail("a variable is freed, which is not on the heap", at);
    else
        note_unseen("the freeing of memory that the program did not allocate");
}

std::byte* out_of_memory() noexcept
{
    errno = ENOMEM;
    return nullptr;
}

std::byte* resize_block(std::byte* block, std::size_t size, site at) noexcept
{
    if (!block)
        return allocate_block(size, usual_alignment, at);
    if (!is_on_heap(block)) {
        free_block(block, at);
        stop_at_unseen("realloc() of memory that the program did not allocate");
    }
    const std::size_t old_size = size_of_block(block, at);
    const std::size_t kept = old_size < size ? old_size : size;
    std::byte* const moved = size == 0 ? nullptr : allocate_block(size, usual_alignment, at);
    if (moved) {
        will_read(block, kept, at);
        will_write(moved, kept, at);
        __real_memmove(moved, block, kept);
    }
    deallocate(block, at);
    return moved;
}

std::byte* zeroed_block(std::size_t size, std::size_t alignment, site at) noexcept
{
    std::byte* const block = allocate_block(size, alignment, at);
    clear(block, size, at);
    return block;
}

std::byte* map(std::byte* hint, std::size_t size, int protection, int flags, int file, off_t offset, site at) noexcept
{
    if (is_checking() && size != 0) {
        if ((flags & MAP_FIXED) != 0)
            stop_at_unseen("mmap() at a fixed address");
        if ((flags & MAP_ANONYMOUS) != 0)
            return zeroed_block(rounded_up(size, page_size), page_size, at);
        note_unseen("mmap() of a file");
    }
    return __real_mmap(hint, size, protection, flags, file, offset);
}

} // namespace

std::byte* allocate_block(std::size_t size, std::size_t alignment, site at) noexcept
{
    const std::size_t unit = alignment > usual_alignment ? alignment : usual_alignment;
    return is_checking() ? allocate(size, unit, at) : __real_aligned_alloc(unit, rounded_up(size, unit));
}

// A program may replace the basic new and delete, and the other forms must then call those. So each form calls what the
// standard says, by a name that the linker resolves, and has a frame pointer, which the C++ library's forms lack.
#define KSYNC_NEW(name, parameters, ...) \
    std::byte* __wrap_##name parameters { return static_cast<std::byte*>(__VA_ARGS__); }
#define KSYNC_DELETE(name, parameters, ...) \
    void __wrap_##name parameters { __VA_ARGS__; }

extern "C" {

std::byte* __wrap_malloc(std::size_t size) { return allocate_block(size, usual_alignment, KSYNC_RETURN_SITE); }
void __wrap_free(std::byte* block) { free_block(block, KSYNC_RETURN_SITE); }

KSYNC_NEW(_Znwm, (std::size_t size), allocate_block(size, usual_alignment, KSYNC_RETURN_SITE))
KSYNC_NEW(_Znam, (std::size_t size), operator new(size))
KSYNC_NEW(_ZnwmRKSt9nothrow_t, (std::size_t size), operator new(size))
KSYNC_NEW(_ZnamRKSt9nothrow_t, (std::size_t size), operator new[](size))
KSYNC_DELETE(_ZdlPv, (std::byte * block), free_block(block, KSYNC_RETURN_SITE))
KSYNC_DELETE(_ZdaPv, (std::byte * block), operator delete(block))
KSYNC_DELETE(_ZdlPvm, (std::byte * block), operator delete(block))
KSYNC_DELETE(_ZdaPvm, (std::byte * block), operator delete[](block))
KSYNC_DELETE(_ZdlPvRKSt9nothrow_t, (std::byte * block), operator delete(block))
KSYNC_DELETE(_ZdaPvRKSt9nothrow_t, (std::byte * block), operator delete[](block))

KSYNC_NEW(_ZnwmSt11align_val_t, (std::size_t size, std::size_t by), allocate_block(size, by, KSYNC_RETURN_SITE))
KSYNC_NEW(_ZnamSt11align_val_t, (std::size_t size, std::align_val_t by), operator new(size, by))
KSYNC_NEW(_ZnwmSt11align_val_tRKSt9nothrow_t, (std::size_t size, std::align_val_t by), operator new(size, by))
KSYNC_NEW(_ZnamSt11align_val_tRKSt9nothrow_t, (std::size_t size, std::align_val_t by), operator new[](size, by))
KSYNC_DELETE(_ZdlPvSt11align_val_t, (std::byte * block), free_block(block, KSYNC_RETURN_SITE))
KSYNC_DELETE(_ZdaPvSt11align_val_t, (std::byte * block, std::align_val_t by), operator delete(block, by))
KSYNC_DELETE(_ZdlPvmSt11align_val_t, (std::byte * block, std::size_t, std::align_val_t by), operator delete(block, by))
KSYNC_DELETE(_ZdaPvmSt11align_val_t,
             (std::byte * block, std::size_t, std::align_val_t by), operator delete[](block, by))
KSYNC_DELETE(_ZdlPvSt11align_val_tRKSt9nothrow_t, (std::byte * block, std::align_val_t by), operator delete(block, by))
KSYNC_DELETE(_ZdaPvSt11align_val_tRKSt9nothrow_t,
             (std::byte * block, std::align_val_t by), operator delete[](block, by))

std::byte* __wrap_calloc(std::size_t count, std::size_t each)
{
    std::size_t size = 0;
    return __builtin_mul_overflow(count, each, &size) ? out_of_memory()
                                                      : zeroed_block(size, usual_alignment, KSYNC_RETURN_SITE);
}

std::byte* __wrap_realloc(std::byte* block, std::size_t size) { return resize_block(block, size, KSYNC_RETURN_SITE); }

std::byte* __wrap_reallocarray(std::byte* block, std::size_t count, std::size_t each)
{
    std::size_t size = 0;
    return __builtin_mul_overflow(count, each, &size) ? out_of_memory() : resize_block(block, size, KSYNC_RETURN_SITE);
}

std::byte* __wrap_aligned_alloc(std::size_t alignment, std::size_t size)
{
    return allocate_block(size, std::bit_ceil(alignment), KSYNC_RETURN_SITE);
}

[[gnu::alias("__wrap_aligned_alloc")]] std::byte* __wrap_memalign(std::size_t alignment, std::size_t size);
std::byte* __wrap_valloc(std::size_t size) { return allocate_block(size, page_size, KSYNC_RETURN_SITE); }

int __wrap_posix_memalign(std::byte** block, std::size_t alignment, std::size_t size)
{
    if (!std::has_single_bit(alignment) || alignment < sizeof(block))
        return EINVAL;
    set(*block, allocate_block(size, alignment, KSYNC_RETURN_SITE), KSYNC_RETURN_SITE);
    return 0;
}

std::size_t __wrap_malloc_usable_size(std::byte* block)
{
    return is_on_heap(block) ? size_of_block(block, KSYNC_RETURN_SITE) : 0;
}

std::byte* __wrap_mmap(std::byte* hint, std::size_t size, int protection, int flags, int file, off_t offset)
{
    return map(hint, size, protection, flags, file, offset, KSYNC_RETURN_SITE);
}

[[gnu::alias("__wrap_mmap")]] std::byte* __wrap_mmap64(std::byte*, std::size_t, int, int, int, off_t);

int __wrap_munmap(std::byte* first, std::size_t size)
{
    if (!is_checking() || !is_on_heap(first))
        return __real_munmap(first, size);
    if (size_of_block(first, KSYNC_RETURN_SITE) != rounded_up(size, page_size))
        stop_at_unseen("munmap() of a part of a mapping");
    deallocate(first, KSYNC_RETURN_SITE);
    return 0;
}
}

} // namespace ksync::detail::model::runtime
