// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "library.hpp"
#include <algorithm>
#include <dlfcn.h>
#include <link.h>
#include <tools/support/errors.hpp>

namespace ksync::detail::model {

namespace {

constexpr std::size_t page = 4096;
library* the_library = nullptr;

} // namespace

library& library::loaded() { return *the_library; }

library::library(const std::string& path)
{
    the_library = this;
    const auto entry = reinterpret_cast<decltype(&ksync_model_scenario)>(
        dlsym(dlopen(path.c_str(), RTLD_NOW), "ksync_model_scenario"));
    Dl_info object{};
    if (!entry || dladdr(reinterpret_cast<const std::byte*>(entry), &object) == 0)
        tool::refuse("cannot load scenarios from " + tool::in_quotes(path));
    for (u32 index = 0; const scenario* each = entry(index); ++index)
        scenarios_.push_back(*each);

    auto* const base = static_cast<std::byte*>(object.dli_fbase);
    const auto& header = *reinterpret_cast<const ElfW(Ehdr)*>(base);
    std::byte* start = base;
    std::byte* end = base;
    for (const ElfW(Phdr) & segment :
         std::span(reinterpret_cast<const ElfW(Phdr)*>(base + header.e_phoff), header.e_phnum)) {
        std::byte* const first = base + segment.p_vaddr;
        if (segment.p_type == PT_LOAD && (segment.p_flags & PF_W) != 0) {
            start = std::max(start, first);
            end = first + segment.p_memsz;
        } else if (segment.p_type == PT_GNU_RELRO) {
            start = std::max(start, first + segment.p_memsz);
        } else if (segment.p_type == PT_TLS) {
            first_thread_locals_ = {first, segment.p_filesz};
            thread_block_size_ = segment.p_memsz;
        }
    }
    globals_ = {start, end};
    first_globals_.assign(start, end);
    thread_blocks_.resize((most_threads + 1) * (thread_block_size_ + page));
}

std::byte* library::thread_block(u32 thread)
{
    std::byte* const room = thread_blocks_.data() + thread * (thread_block_size_ + page);
    return room + (page - reinterpret_cast<std::uintptr_t>(room) % page) % page;
}

void library::restore_globals()
{
    std::ranges::copy(first_globals_, globals_.begin());
    for (u32 thread = 0; thread < most_threads && thread_block_size_ != 0; ++thread) {
        std::fill_n(thread_block(thread), thread_block_size_, std::byte{});
        std::ranges::copy(first_thread_locals_, thread_block(thread));
    }
}

} // namespace ksync::detail::model
