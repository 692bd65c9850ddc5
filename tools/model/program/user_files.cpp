// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user_files.hpp"
#include <fmt/core.h>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

namespace {

void settle_folders(std::vector<fs::path>& folders, const char* flag)
{
    for (fs::path& folder : folders) {
        if (std::error_code ignored; !fs::is_directory(folder, ignored))
            refuse(fmt::format("{}: {} is not a folder", flag, in_quotes(folder.native())));
        folder = fs::absolute(folder);
    }
}

} // namespace

void user_files::settle()
{
    for (fs::path& source : sources) {
        if (std::error_code ignored; fs::is_other(source, ignored))
            refuse(in_quotes(source.native()) + " is not an ordinary file");
        if (const std::string text = read_file(source, std::size_t{16} << 20);
            text.starts_with("\177ELF") || text.starts_with("!<arch>"))
            refuse(in_quotes(source.native()) + " is already compiled: name its source, or a library with -l");
        source = fs::canonical(fs::absolute(source).parent_path()) / source.filename();
    }
    settle_folders(include_directories, "-I");
    settle_folders(library_directories, "-L");
    for (const std::string& definition : definitions) {
        if (!pattern(R"(^[A-Za-z_]\w*($|=|\())").is_in(definition))
            refuse(fmt::format("-D: {} is not NAME or NAME=VALUE", in_quotes(definition)));
    }
    for (const std::string& library : libraries) {
        if (!pattern("^:?[[:alnum:]_+][[:alnum:]_+.-]*$").is_in(library))
            refuse(fmt::format("-l: {} is not a library's name, such as 'm'; -L names its folder", in_quotes(library)));
    }
}

word_list user_files::preprocessor_flags() const
{
    word_list words;
    for (const fs::path& directory : include_directories)
        words.insert(words.end(), {"-I", directory});
    for (const std::string& definition : definitions)
        words.push_back("-D" + definition);
    return words;
}

word_list user_files::linker_flags() const
{
    word_list words{"-Wl,--as-needed"};
    for (const fs::path& directory : library_directories)
        words.insert(words.end(), {"-L", directory, "-Xlinker", "-rpath", "-Xlinker", directory});
    for (const std::string& library : libraries)
        words.push_back("-l" + library);
    return words + word_list{"-latomic"};
}

word_list user_files::input(std::size_t index) const
{
    return {"-x", is_c(sources[index]) ? "c" : "c++", sources[index], "-x", "none"};
}

} // namespace ksync::tool
