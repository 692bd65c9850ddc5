// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "files.hpp"
#include "errors.hpp"
#include <array>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace ksync::tool {

namespace {

[[noreturn]] void refuse_to_write(const fs::path& path, const std::string& why)
{
    refuse(fmt::format("cannot write {}: {}", in_quotes(path.native()), why));
}

fs::path resolved(const fs::path& path)
{
    std::error_code ignored;
    const fs::path target = fs::weakly_canonical(fs::absolute(path), ignored);
    return target.empty() ? path : target;
}

} // namespace

descriptor::~descriptor()
{
    if (number_ >= 0)
        ::close(number_);
}

bool descriptor::close() noexcept { return number_ < 0 || ::close(std::exchange(number_, -1)) == 0 || errno == EINTR; }

std::string last_error() { return std::generic_category().message(errno); }

std::string read_file(const fs::path& path, std::size_t limit)
{
    const descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string content;
    std::array<char, 65536> block{};
    for (ssize_t size = 1; size != 0;) {
        size = file ? read(file.get(), block.data(), block.size()) : -1;
        throw_if_interrupted();
        if (size < 0)
            refuse(fmt::format("cannot read {}: {}", in_quotes(path.native()), last_error()));
        content.append(block.data(), static_cast<std::size_t>(size));
        if (content.size() > limit)
            refuse(fmt::format("{} is larger than the limit of {} MiB", in_quotes(path.native()), limit >> 20));
    }
    return content;
}

bool is_stream(const fs::path& path)
{
    std::error_code ignored;
    return path == "-" || fs::is_other(path, ignored) || path.native().starts_with("/dev/std") ||
           path.native().starts_with("/dev/fd/");
}

void check_writable(const fs::path& path)
{
    if (path == "-")
        return;
    if (path.empty())
        refuse_to_write(path, "the name is empty");
    std::error_code ignored;
    if (fs::is_directory(path, ignored))
        refuse_to_write(path, is_stream(path) ? "it is closed" : "it is a directory"); // see guard_standard_streams()
    if (access(path.c_str(), W_OK) != 0 && errno != ENOENT)
        refuse_to_write(path, last_error());
    if (!is_stream(path) && access(resolved(path).parent_path().c_str(), W_OK | X_OK) != 0)
        refuse_to_write(path, last_error());
}

void write_file(const fs::path& path, std::string_view content)
{
    check_writable(path);
    if (is_stream(path)) {
        // A named pipe would wait for a reader.
        const int flags = O_WRONLY | O_APPEND | O_CLOEXEC | (was_signalled() ? O_NONBLOCK : 0);
        descriptor to(path == "-" ? dup(STDOUT_FILENO) : open(path.c_str(), flags));
        if (to && write_all(to.get(), content) && to.close())
            return;
        const std::string why = last_error();
        if (errno == EINTR)
            throw error(status::interrupted,
                        fmt::format("interrupted before {} was written", in_quotes(path.native())));
        refuse_to_write(path, why);
    }
    const fs::path target = resolved(path);
    const fs::path draft = target.parent_path() / fmt::format(".ksync-{}", getpid());
    struct stat earlier {};
    const mode_t mode = stat(target.c_str(), &earlier) == 0 ? earlier.st_mode & 0777 : 0666;
    const no_forced_exit meanwhile; // which would leave the draft behind
    descriptor to(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, mode));
    if (!to || !write_all(to.get(), content) || !to.close() || rename(draft.c_str(), target.c_str()) != 0) {
        const std::string why = last_error();
        unlink(draft.c_str());
        refuse_to_write(path, why);
    }
}

scratch_directory::scratch_directory()
{
    std::string name = fs::temp_directory_path() / "ksync-XXXXXX";
    if (!mkdtemp(name.data()))
        refuse_to_write(name, last_error());
    path_ = name;
    removal_.emplace([this] { remove(); });
}

scratch_directory::scratch_directory(fs::path exactly) : path_(std::move(exactly))
{
    fs::remove_all(path_);
    fs::create_directories(path_);
}

scratch_directory::~scratch_directory() { remove(); }

void scratch_directory::remove() const
{
    std::error_code ignored;
    fs::remove_all(path_, ignored);
}

descriptor lock_file(const fs::path& path)
{
    descriptor file(open(path.c_str(), O_RDWR | O_CREAT, 0644));
    if (!file)
        refuse_to_write(path, last_error());
    if (flock(file.get(), LOCK_EX | LOCK_NB) == 0)
        return file;
    say(fmt::format("waiting for another process that holds {}", in_quotes(path.native())));
    while (flock(file.get(), LOCK_EX) != 0 && errno == EINTR)
        throw_if_interrupted();
    return file;
}

} // namespace ksync::tool
