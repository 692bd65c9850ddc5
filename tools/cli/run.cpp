// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"
#include <cstring>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <tools/run/foreground.hpp>
#include <tools/run/replaceable.hpp>
#include <tools/run/summary.hpp>
#include <tools/support/choices.hpp>
#include <tools/support/files.hpp>
#include <tools/support/places.hpp>
#include <unistd.h>

namespace ksync::tool {
namespace {

using detail::preload::ledger;

void check_lock(const std::string& name)
{
    std::vector<const char*> known;
    const auto consider = [&](const detail::description& each, const char* type_obstacle) {
        const char* const obstacle = each.enabled() ? type_obstacle : "it is switched off in .config";
        if (obstacle && name == each.name)
            refuse(fmt::format("{} cannot stand in for a pthread mutex: {}", name, obstacle));
        if (!obstacle)
            known.push_back(each.name);
    };
    detail::walk_catalog([&]<std::derived_from<detail::description> Entry>(const Entry& each) {
        consider(each, detail::preload::obstacle_of(each));
    });
    index_among("lock", name, known);
}

/// The mapping lasts as long as this process.
ledger& create_ledger(const fs::path& path, const std::string& lock_name)
{
    const descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    // Allocated now, or a full disk would kill the program at its first wait.
    errno = file ? posix_fallocate(file.get(), 0, sizeof(ledger)) : errno;
    auto* const mapped = static_cast<ledger*>(
        errno == 0 ? mmap(nullptr, sizeof(ledger), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0) : MAP_FAILED);
    if (mapped == MAP_FAILED)
        refuse(fmt::format("cannot make {}: {}; set TMPDIR", in_quotes(path.native()), last_error()));
    lock_name.copy(mapped->lock_name, sizeof(mapped->lock_name) - 1);
    return *mapped;
}

/// NAME=FIRST, followed by what the variable holds now.
std::string with_first(const char* name, const std::string& first)
{
    const char* const others = std::getenv(name); // NOLINT(concurrency-mt-unsafe): nobody sets it
    return fmt::format("{}={}{}{}", name, first, others ? ":" : "", others ? others : "");
}

/// LD_PRELOAD is a list, with no way to quote its separators.
std::string listable_library(const fs::path& scratch)
{
    const auto can_be_listed = [](const fs::path& path) {
        return path.native().find_first_of(" :$") == std::string::npos;
    };
    fs::path library = prefix_directory() / "libexec/ksync-preload.so";
    if (!fs::exists(library))
        refuse(in_quotes(library.native()) + " is missing: install ksync again");
    if (!can_be_listed(library)) {
        fs::create_symlink(library, scratch / library.filename());
        library = scratch / library.filename();
    }
    if (!can_be_listed(library))
        refuse(fmt::format("LD_PRELOAD cannot name {}: set TMPDIR to a path without spaces or colons",
                           in_quotes(library.native())));
    return library;
}

status run_program(const arguments& given)
{
    const std::string lock_name = given.value_of("lock").value_or("mutex");
    check_lock(lock_name);
    const unsigned most = given.number_of("top", 1, ledger::site_count).value_or(10);
    if (given.operands.empty())
        refuse("run needs a program, as in: ksync run --lock mutex -- xz -T2 FILE");

    const scratch_directory scratch;
    const fs::path path = fs::absolute(scratch.path()) / "ledger";
    const ledger& noted = create_ledger(path, lock_name);
    const int ended =
        run_in_foreground(given.operands, {with_first("LD_PRELOAD", listable_library(path.parent_path())),
                                           // AddressSanitizer refuses to start unless it is loaded first.
                                           with_first("ASAN_OPTIONS", "verify_asan_link_order=0"),
                                           fmt::format("{}={}", detail::preload::ledger_variable, path.native())});
    // Standard output is the program's.
    const std::string summary = summary_of(noted, lock_name, most);
    // Whoever has closed standard error, or stopped reading it, does not want the summary.
    const bool is_lost = !write_all(STDERR_FILENO, summary) && errno != EBADF && errno != EPIPE;
    return is_lost && ended == 0 ? status::usage : static_cast<status>(ended);
}

} // namespace

subcommand run_command()
{
    return {"run",
            "Run a program with ksync's locks in place of its pthread locks, and show the most contended",
            {"PROGRAM", "And its arguments, after --"},
            {{"lock", "NAME", "The lock for mutexes (default: mutex)"},
             {"top", "N", "How many locks to show (default: 10)"}},
            run_program};
}

} // namespace ksync::tool
