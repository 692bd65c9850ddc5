// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The one scenario of a program that has a main().
#include "internal.hpp"
#include <unistd.h>

extern "C" int ksync_program_main(int count, char** words, char** environment);

namespace ksync::detail::model {

namespace {

/// A program may write to its arguments.
int call_main()
{
    const std::span<const char* const> given = arguments();
    const std::size_t size = (given.size() + 1) * sizeof(char*);
    auto* const words = reinterpret_cast<char**>(allocate(size, alignof(char*), site()));
    runtime::clear(words, size, site());
    note_name({runtime::bytes_of(words), size}, "argv");
    for (std::size_t index = 0; index < given.size(); ++index) {
        const std::size_t length = __real_strlen(given[index]) + 1;
        std::byte* const copy = allocate(length, 1, site());
        runtime::will_write(copy, length, site());
        words[index] = reinterpret_cast<char*>(__real_memmove(copy, runtime::bytes_of(given[index]), length));
    }
    return ksync_program_main(static_cast<int>(given.size()), words, environ);
}

void run_program(const scenario&) noexcept
{
    runtime::run_constructors();
    const int status = runtime::run_as_main(call_main);
    // As if it had called from its first line, which is the best that we know.
    runtime::exit_program(status, "main() returned",
                          site::of_call(reinterpret_cast<const std::byte*>(ksync_program_main) + 1));
}

constexpr scenario program{"program", "main", "main()", run_program};

} // namespace

const scenario* ksync_model_scenario(u32 index) noexcept { return index == 0 ? &program : nullptr; }

} // namespace ksync::detail::model
