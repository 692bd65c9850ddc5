// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "check.hpp"
#include "drivers.hpp"
#include "source_tree.hpp"
#include <algorithm>
#include <cstring>
#include <fmt/format.h>
#include <tools/harness/ktap.hpp>
#include <tools/model/program/program_build.hpp>
#include <tools/support/places.hpp>
#include <tools/support/verdicts.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

using detail::verdict;

struct selection {
    std::vector<const linux_driver*> drivers;
    /// Why those, unless they were named.
    std::string reason = {};
};

selection named_drivers(const word_list& names)
{
    std::vector<const char*> known;
    std::ranges::transform(linux_drivers(), std::back_inserter(known), &linux_driver::name);
    selection chosen;
    for (const std::string& name : names) {
        const auto driver = std::ranges::find_if(linux_drivers(), [&](const linux_driver& each) {
            const fs::path file = each.files[0];
            return name == each.name || name == file || name == file.filename();
        });
        if (driver == linux_drivers().end())
            refuse(fmt::format("there is no driver for {}, only for {}", in_quotes(name), fmt::join(known, ", ")));
        if (std::ranges::count(chosen.drivers, &*driver) == 0)
            chosen.drivers.push_back(&*driver);
    }
    return chosen;
}

selection default_drivers(const source_tree& tree)
{
    std::vector<std::string_view> files;
    for (const linux_driver& each : linux_drivers())
        files.insert(files.end(), each.files.begin(), each.files.end());
    const auto changed = tree.changed_among(files);
    const bool takes_all = !changed || changed->empty();
    selection chosen{{},
                     !changed    ? "all drivers, since git has no HEAD to compare with"
                     : takes_all ? "all drivers, since none of their files differs from git's HEAD"
                                 : fmt::format("changed since git's HEAD: {}", fmt::join(*changed, ", "))};
    for (const linux_driver& each : linux_drivers()) {
        if (takes_all ? !each.is_recent || tree.has(each.files[0])
                      : std::ranges::any_of(each.files, [&](std::string_view file) { return changed->contains(file); }))
            chosen.drivers.push_back(&each);
    }
    std::vector<const char*> names;
    std::ranges::transform(chosen.drivers, std::back_inserter(names), &linux_driver::name);
    say(fmt::format("checking {}", fmt::join(names, ", ")));
    return chosen;
}

/// Returns the checker's command for it.
word_list build(const linux_driver& driver, const source_tree& tree, user_files files, const fs::path& folder)
{
    files.sources = {source_directory() / "tools/try/linux_tree/drivers" / fmt::format("{}.c", driver.name)};
    files.include_directories.push_back(tree.root());
    for (const std::string_view name : driver.optional_names) {
        if (std::ranges::any_of(driver.files, [&](std::string_view file) { return tree.mentions(file, name); }))
            files.definitions.push_back(fmt::format("TREE_HAS_{}", name));
    }
    files.settle();
    fs::create_directory(folder / driver.name);
    const built_program built = build_program(files, folder / driver.name / "driver.so");
    if (built.error)
        refuse(fmt::format("{} of this {} has an error, or its interfaces have moved: the {} driver {}",
                           driver.files[0], tree.release(), driver.name, *built.error));
    word_list words = built.checker + word_list{"--program", driver.name, "--scenarios"};
    for (const std::string_view file : driver.files)
        words.push_back(fmt::format("--relax-in=/{}", file));
    return words;
}

/// Leaves the tree's paths as a patch names them.
std::string without_root(std::string line, const source_tree& tree)
{
    const std::string root = fmt::format(" {}/", tree.root().native());
    for (std::size_t at = 0; (at = line.find(root, at)) != line.npos;)
        line.erase(++at, root.size() - 1);
    return line;
}

/// Nests the checker's KTAP under the driver's name.
detail::outcome search(const linux_driver& driver, const source_tree& tree, const word_list& checker)
{
    const line_sink nested = [&](std::string_view line) {
        print(fmt::format("    {}\n", printable(without_root(std::string(line), tree))));
        if (line == "KTAP version 1")
            print(fmt::format("    # Subtest: {}\n", driver.name));
    };
    const line_sink talk = [](std::string_view line) { write_all(STDERR_FILENO, printable(line) + '\n'); };
    const int ended = run({checker, {}, {nested, talk}});
    if (ended == static_cast<int>(status::skip))
        return {verdict::skip, "a scenario has no verdict"};
    if (ended == static_cast<int>(status::usage))
        refuse(fmt::format("the checker cannot run the {} driver", driver.name));
    if (ended > 128)
        nested(fmt::format("# the checker was ended: {}", sigdescr_np(ended - 128)));
    return {ended == 0 ? verdict::pass : verdict::fail};
}

} // namespace

status check_linux_tree(const linux_request& asked)
{
    const source_tree tree(asked.tree);
    const selection chosen = asked.names.empty() ? default_drivers(tree) : named_drivers(asked.names);
    for (const linux_driver* driver : chosen.drivers) {
        if (!tree.has(driver->files[0]))
            refuse(fmt::format("this {} has no {}: its interfaces have moved, or the tree is not whole", tree.release(),
                               driver->files[0]));
    }
    // An error comes before the first verdict, and not minutes later.
    const scratch_directory scratch;
    std::vector<word_list> checkers;
    for (const linux_driver* driver : chosen.drivers)
        checkers.push_back(build(*driver, tree, asked.settings, scratch.path()));

    detail::ktap out(static_cast<detail::u32>(checkers.size()));
    print(fmt::format("# {} in {}\n", tree.release(), printable(tree.root().native())));
    if (!chosen.reason.empty())
        print(fmt::format("# {}\n", chosen.reason));
    bool lacks_verdict = false;
    for (std::size_t index = 0; const linux_driver* driver : chosen.drivers) {
        const detail::outcome ended = search(*driver, tree, checkers[index++] + asked.search_flags);
        lacks_verdict = lacks_verdict || ended.result == verdict::skip;
        out.result(driver->name, ended);
    }
    out.totals();
    return status_of(lacks_verdict && out.overall() != verdict::fail ? verdict::skip : out.overall());
}

} // namespace ksync::tool
