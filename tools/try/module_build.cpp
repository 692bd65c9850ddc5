// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The build of a user's lock into ksync_torture.ko.
#include "builds.hpp"
#include <fmt/format.h>
#include <tools/model/program/linux_configuration.hpp>
#include <tools/support/places.hpp>

namespace ksync::tool {

namespace {

/// As GCC and Clang read it after an @.
std::string response_file_of(const word_list& words)
{
    std::string text;
    for (const std::string& word : words) {
        for (const char character : word)
            text += std::isalnum(static_cast<unsigned char>(character)) ? std::string{character}
                                                                        : std::string{'\\', character};
        text += '\n';
    }
    return text;
}

std::string obstacle_in(const word_list& objects)
{
    std::string obstacle;
    const line_sink inspect = [&](std::string_view section) {
        if (section.find(" .tbss") != section.npos || section.find(" .tdata") != section.npos)
            obstacle = "a module cannot have thread-local variables";
        else if (section.find(" _GLOBAL__sub_I_") != section.npos)
            obstacle = "a module runs no constructors of global variables: make them constinit";
    };
    run({word_list{"objdump", "-ht"} + objects, {}, {inspect}});
    return obstacle;
}

/// Kbuild's folder for one kernel. Each run borrows it, and so compiles only the user's lock and what has changed.
class shared_build {
public:
    explicit shared_build(const kernel& target)
        : path_(cache_directory() / "modules" / ("try-" + target.release)),
          // Kbuild goes by the age of a header, but a package's files may be older than our objects.
          inputs_(fingerprint(source_directory().native() + target.headers.native() +
                              read_file(target.headers / "Module.symvers") + read_file(target.headers / ".config")))
    {
        fs::create_directories(path_.parent_path());
        lock_ = lock_file(path_.native() + ".lock");
        if (!fs::exists(stamp()) || read_file(stamp()) != inputs_)
            fs::remove_all(path_);
        // Only hand_over() puts it back, so an interrupted build is never trusted.
        fs::remove(stamp());
    }

    [[nodiscard]] const fs::path& path() const noexcept { return path_; }

    /// Moves the modules to `folder`. Without them, build-modules.sh cannot take the next run's for up to date.
    void hand_over(const fs::path& folder) const
    {
        fs::create_directories(folder);
        for (const fs::path& file : fs::directory_iterator(path_)) {
            if (file.extension() == ".ko") {
                fs::copy_file(file, folder / file.filename(), fs::copy_options::overwrite_existing);
                fs::remove(file);
            }
        }
        write_file(stamp(), inputs_);
    }

private:
    [[nodiscard]] fs::path stamp() const { return path_ / "inputs"; }

    fs::path path_;
    std::string inputs_;
    descriptor lock_;
};

} // namespace

candidate_builds::product candidate_builds::for_kernel(const kernel& target) const
{
    const shared_build shared(target);
    const scratch_directory tried(shared.path() / "obj/tried");
    const user_files& files = lock_.files();

    // Kbuild cannot take the user's own paths or definitions, which may hold anything.
    word_list flags = lock_.shape() + word_list{"-w"};
    auto link_to = [&, count = 0](const fs::path& original) mutable {
        fs::path link = scratch_.path() / fmt::format("link-{}", count++);
        // A lock that has failed is built a second time.
        fs::remove(link);
        fs::create_symlink(original, link);
        return link;
    };
    for (const fs::path& source : files.sources)
        flags.insert(flags.end(), {"-iquote", link_to(source.parent_path())});
    for (const fs::path& directory : files.include_directories)
        flags.insert(flags.end(), {"-I", link_to(directory)});
    if (const linux_layer* const layer = lock_.kernel()) {
        flags = flags + configuration_flags(files.definitions, false);
        if (layer->uses_tree())
            flags.emplace_back("-DKSYNC_TRIED_FROM_TREE");
    } else {
        for (const std::string& definition : files.definitions)
            flags.push_back("-D" + definition);
    }
    // For <stdatomic.h>.
    if (!lock_.is_kernel_code())
        flags.insert(flags.end(), {"-ffreestanding", "-iwithprefix", "include"});
    write_file(tried.path() / "flags", response_file_of(flags));

    word_list objects;
    const auto add_unit = [&](const char* extension, const std::string& text) {
        const std::string name = fmt::format("unit{}", objects.size());
        write_file(tried.path() / (name + extension), text);
        objects.push_back(tried.path() / (name + ".o"));
    };
    for (const fs::path& source : files.sources) {
        const char* const part = !objects.empty() ? nullptr : is_c(source) ? "c_unit.c" : "kernel.cpp";
        add_unit(is_c(source) ? ".c" : ".cpp", fmt::format("#include \"{}\"\n", link_to(source).native()) +
                                                   (part ? fmt::format("#include <tools/try/parts/{}>\n", part) : ""));
    }
    if (lock_.is_c())
        add_unit(".cpp", "#define KSYNC_TRIED_APART\n#include <tools/try/parts/kernel.cpp>\n");

    const fs::path sources = source_directory();
    const word_list build = word_list{"sh", sources / "kernel/build-modules.sh", sources, sources / "config"} +
                            word_list{target.headers, shared.path(), "KSYNC_TRY=y"};
    std::optional<std::string> error = error_of(build);
    if (error && lock_.is_kernel_code()) {
        write_file(tried.path() / "unit0.c",
                   "#include <tools/try/parts/linux/in_module.h>\n" + read_file(tried.path() / "unit0.c"));
        error = error_of(build);
    }
    const fs::path out = scratch_.path() / "modules";
    shared.hand_over(out);
    if (error)
        return {{}, "it does not build as a module: " + *error};
    return {out, obstacle_in(objects)};
}

} // namespace ksync::tool
