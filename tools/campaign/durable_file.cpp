// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "durable_file.hpp"
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

namespace ksync::tool::campaign {

durable_file::durable_file(fs::path path)
    : path_(std::move(path)), file_(open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666))
{
    if (!file_)
        give_up();
}

void durable_file::add(std::string_view text)
{
    if (!write_all(file_.get(), text))
        give_up();
}

void durable_file::finish()
{
    // Some file systems have nothing to flush.
    if ((fdatasync(file_.get()) != 0 && errno != EINVAL) || !file_.close())
        give_up();
}

void durable_file::give_up() const
{
    const std::string why = last_error();
    refuse(fmt::format("cannot write {}: {}", in_quotes(path_.native()), why));
}

fs::path draft_of(const fs::path& path) { return path.native() + ".partial"; }

void replace_durably(const fs::path& path, std::string_view content)
{
    const fs::path draft = draft_of(path);
    try {
        durable_file file(draft);
        file.add(content);
        file.finish();
        fs::rename(draft, path);
    } catch (const std::runtime_error&) {
        unlink(draft.c_str());
        throw;
    }
    // If this fails, a power cut at worst brings back the old content.
    fsync(descriptor(open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)).get());
}

} // namespace ksync::tool::campaign
