// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

/// While it lives, this thread's allocations through ksync fail, after that many more.
class scarce_memory {
public:
    explicit scarce_memory(long successes) noexcept;
    ~scarce_memory();
};

/// How many of this thread's blocks have not been freed by it.
long blocks_in_use() noexcept;
