// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "symbols.hpp"
#include <ar.h>
#include <cstring>
#include <elf.h>
#include <fstream>
#include <ksync/detail/vocabulary.hpp>
#include <vector>

namespace ksync::tool {

namespace {

class binary_file {
public:
    explicit binary_file(const fs::path& path) : path_(path), stream_(path, std::ios::binary)
    {
        std::error_code ignored;
        size_ = stream_ ? fs::file_size(path, ignored) : 0;
    }

    template <detail::TriviallyCopyable T>
    std::vector<T> read(std::uint64_t offset, std::uint64_t count)
    {
        expect(offset <= size_ && count <= (size_ - offset) / sizeof(T));
        std::vector<T> items(count);
        stream_.seekg(static_cast<std::streamoff>(offset));
        expect(stream_.read(reinterpret_cast<char*>(items.data()), static_cast<std::streamsize>(count * sizeof(T)))
                   .good());
        return items;
    }

    void expect(bool holds) const
    {
        if (!holds)
            refuse("cannot read the symbols of " + in_quotes(path_.native()));
    }

private:
    fs::path path_;
    std::ifstream stream_;
    std::uint64_t size_;
};

} // namespace

name_set symbols_of_archive(const fs::path& archive)
{
    binary_file file(archive);
    const ar_hdr header = file.read<ar_hdr>(SARMAG, 1)[0];
    file.expect(std::memcmp(header.ar_name, "/ ", 2) == 0);
    // A count and that many offsets, each of four bytes with the highest first, and then the names.
    std::vector<char> index = file.read<char>(SARMAG + sizeof(header), std::strtoull(header.ar_size, nullptr, 10));
    index.resize(index.size() + 4);
    std::size_t count = 0;
    for (std::size_t at = 0; at < 4; ++at)
        count = count << 8 | static_cast<unsigned char>(index[at]);
    name_set names;
    for (std::size_t at = 4 * (count + 1); at < index.size() && index[at] != '\0'; at += std::strlen(&index[at]) + 1)
        names.emplace(&index[at]);
    return names;
}

name_set exports_of_program(const fs::path& program)
{
    binary_file file(program);
    const Elf64_Ehdr header = file.read<Elf64_Ehdr>(0, 1)[0];
    file.expect(std::memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 && header.e_ident[EI_CLASS] == ELFCLASS64);
    const std::vector<Elf64_Shdr> sections = file.read<Elf64_Shdr>(header.e_shoff, header.e_shnum);
    name_set names;
    for (const Elf64_Shdr& section : sections) {
        if (section.sh_type != SHT_DYNSYM || section.sh_link >= sections.size())
            continue;
        std::vector<char> text =
            file.read<char>(sections[section.sh_link].sh_offset, sections[section.sh_link].sh_size);
        text.push_back('\0');
        for (const Elf64_Sym& symbol : file.read<Elf64_Sym>(section.sh_offset, section.sh_size / sizeof(Elf64_Sym))) {
            if (symbol.st_shndx != SHN_UNDEF && symbol.st_name < text.size())
                names.emplace(&text[symbol.st_name]);
        }
    }
    return names;
}

} // namespace ksync::tool
