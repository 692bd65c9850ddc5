// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What becomes of shared_mutex's table at a fork().

#include "internal.hpp"

#include <ksync/rwlock/detail/visible_readers.hpp>

namespace ksync::detail {

/// The other threads' reads stay, since the child may end them.
void repair_visible_readers() noexcept
{
    visible_readers& table = the_one<visible_readers>();
    table.after_fork();
    for (u32 first = 0; first < thread_numbers_used(); first += storage_block::size) {
        const storage_block rows = ksync_storage_block(ksync_reader_rows, sizeof(padded<thread_row>), first);
        for (u64 left = rows.in_use; left != 0; left &= left - 1)
            table.repair_row(first + static_cast<u32>(std::countr_zero(left)));
    }
}

} // namespace ksync::detail
