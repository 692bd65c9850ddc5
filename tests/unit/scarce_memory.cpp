// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Takes the place of libksync's allocator, for all unit tests.
#include "scarce_memory.hpp"

#include <cstdlib>
#include <ksync/detail/native/os.h>

namespace {

thread_local long successes_left = -1;
thread_local long blocks = 0;

} // namespace

scarce_memory::scarce_memory(long successes) noexcept { successes_left = successes; }
scarce_memory::~scarce_memory() { successes_left = -1; }
long blocks_in_use() noexcept { return blocks; }

void* ksync_os_allocate(size_t size, size_t alignment)
{
    if (successes_left == 0)
        return nullptr;
    successes_left -= successes_left > 0 ? 1 : 0;
    ++blocks;
    return std::aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

void ksync_os_free(void* memory)
{
    blocks -= memory ? 1 : 0;
    std::free(memory);
}
