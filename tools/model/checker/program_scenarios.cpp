// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "program_scenarios.hpp"
#include <dlfcn.h>
#include <tools/support/errors.hpp>

namespace ksync::detail::model {

namespace {

struct table_entry {
    const char* name;
    const char* script;
};

/// A process has one library.
library* program = nullptr;

void run_with_script(const scenario& self) noexcept
{
    program->host.arguments.back() = self.script;
    program->scenarios[0].run(self);
}

} // namespace

std::vector<scenario> scenarios_of_program(library& loaded)
{
    Dl_info file{};
    dladdr(loaded.code.base(), &file);
    const auto* entry =
        static_cast<const table_entry*>(dlsym(dlopen(file.dli_fname, RTLD_NOW | RTLD_NOLOAD), "ksync_scenarios"));
    if (!entry || !entry->name)
        tool::refuse("the program has no table ksync_scenarios");
    program = &loaded;
    loaded.host.arguments.resize(2);
    std::vector<scenario> all;
    for (; entry->name; ++entry)
        all.push_back({"program", entry->name, entry->script, run_with_script});
    return all;
}

} // namespace ksync::detail::model
