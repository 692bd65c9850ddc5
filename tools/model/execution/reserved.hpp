// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <sys/mman.h>
#include <tools/support/errors.hpp>
#include <tools/support/files.hpp>

namespace ksync::detail::model {

/// An array of zeros that takes memory only where it is written.
template <TriviallyCopyable T>
class reserved : non_movable {
public:
    /// A shared one stays so across fork().
    explicit reserved(std::size_t count, bool is_shared = false)
        : bytes_(count * sizeof(T)),
          start_(static_cast<T*>(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE,
                                      (is_shared ? MAP_SHARED : MAP_PRIVATE) | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)))
    {
        if (start_ == MAP_FAILED)
            tool::refuse("the checker needs 17 GiB of addresses, though little memory: " + tool::last_error());
        // Huge pages would make each fork() copy megabytes.
        madvise(start_, bytes_, MADV_NOHUGEPAGE);
        madvise(start_, bytes_, MADV_DONTDUMP);
    }

    ~reserved() { munmap(start_, bytes_); }

    T& operator[](std::size_t index) const { return start_[index]; }
    [[nodiscard]] T* data() const { return start_; }

private:
    std::size_t bytes_;
    T* start_;
};

} // namespace ksync::detail::model
