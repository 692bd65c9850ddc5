// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "interruption.hpp"
#include "output.hpp"
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace ksync::tool {

namespace fs = std::filesystem;

class descriptor {
public:
    explicit descriptor(int number = -1) noexcept : number_(number) {}
    descriptor(descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    descriptor& operator=(descriptor other) noexcept
    {
        std::swap(number_, other.number_);
        return *this;
    }
    ~descriptor();

    /// Says whether all that was written has been taken, and sets errno if not.
    [[nodiscard]] bool close() noexcept;

    [[nodiscard]] int get() const noexcept { return number_; }
    explicit operator bool() const noexcept { return number_ >= 0; }

private:
    int number_;
};

/// The message for errno.
std::string last_error();

/// Refuses a file of more than `limit` bytes.
std::string read_file(const fs::path& path, std::size_t limit = std::size_t{1} << 30);

/// Replaces the file atomically. "-" is standard output.
void write_file(const fs::path& path, std::string_view content);

/// Refuses now what write_file() would refuse after a long run.
void check_writable(const fs::path& path);

/// Standard output, a device or a pipe. It cannot be replaced by a rename, and may keep its writer waiting.
bool is_stream(const fs::path& path);

/// A temporary directory, removed with its contents by the destructor.
class scratch_directory {
public:
    scratch_directory();
    /// It may be too large to remove in a hurry, so a forced exit leaves it to the next use.
    explicit scratch_directory(fs::path exactly);
    scratch_directory(const scratch_directory&) = delete;
    scratch_directory& operator=(const scratch_directory&) = delete;
    ~scratch_directory();

    [[nodiscard]] const fs::path& path() const noexcept { return path_; }

private:
    void remove() const;

    fs::path path_;
    std::optional<on_forced_exit> removal_;
};

/// Waits for other processes that hold the lock. Children inherit it, so it lasts while any of them runs.
descriptor lock_file(const fs::path& path);

} // namespace ksync::tool
