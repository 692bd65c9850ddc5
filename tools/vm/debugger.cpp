// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "debugger.hpp"
#include <fmt/format.h>
#include <sys/un.h>
#include <tools/support/shell_words.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

/// gdb would list each section of each module.
constexpr const char* before_symbols = R"(set print asm-demangle on
set confirm off
set logging file /dev/null
set logging redirect on
set logging enabled on
)";
constexpr const char* after_symbols = R"(set logging enabled off
set logging redirect off
set logging file gdb.txt
set confirm on
)";

/// The torture's CPU spins until this is cleared. QEMU gives gdb a thread for each CPU, counted from 1.
constexpr const char* go_to_the_failure = R"(if *(int *)&ksync_cpu_awaiting_gdb
  eval "thread %d", *(int *)&ksync_cpu_awaiting_gdb
  set var *(int *)&ksync_cpu_awaiting_gdb = 0
  printf "FAILED: %s\n", *(char **)&ksync_failure_for_gdb
end
)";

std::string as_gdb_file(const fs::path& path)
{
    const fs::path whole = fs::absolute(path);
    std::string word = "\"";
    for (const char character : printable(whole.native()))
        word += character == '"' || character == '\\' ? std::string{'\\', character} : std::string{character};
    return word + '"';
}

} // namespace

fs::path gdb_socket_in(const fs::path& scratch)
{
    fs::path socket = fs::absolute(scratch) / "gdb.socket";
    const std::string& name = socket.native();
    // gdb takes a name with a colon for a host and a port.
    if (name.size() >= sizeof(sockaddr_un::sun_path) || name.find(':') != std::string::npos || printable(name) != name)
        refuse(fmt::format("--gdb cannot have its socket at {}: set TMPDIR to a short path without a colon",
                           in_quotes(name)));
    return socket;
}

void offer_gdb(const guest& stopped, const fs::path& scratch, const module_sections& sections, std::string_view why)
{
    std::string script = before_symbols;
    if (const fs::path kernel_symbols = stopped.booted.headers / "vmlinux"; fs::exists(kernel_symbols))
        script += fmt::format("file {}\n", as_gdb_file(kernel_symbols));
    for (const auto& [module, addresses] : sections) {
        const auto file = stopped.files.find("modules/" + module + ".ko");
        if (file == stopped.files.end())
            continue;
        script += "add-symbol-file " + as_gdb_file(file->second);
        for (const auto& [section, address] : addresses) {
            // The kernel has freed the first kind, and made the second.
            if (!section.starts_with(".init") && !section.ends_with("tab"))
                script += fmt::format(" -s {} {}", section, address);
        }
        script += '\n';
    }
    const fs::path socket = gdb_socket_in(scratch);
    script += fmt::format("{}target remote {}\n{}", after_symbols, socket.native(),
                          sections.contains("ksync_torture") ? go_to_the_failure : "");
    const fs::path script_path = socket.parent_path() / "attach.gdb";
    write_file(script_path, script);
    say(fmt::format("the guest is stopped: {}", why));
    say(fmt::format("it goes on when gdb leaves {}, and Ctrl-C ends it. Attach with:", socket.native()));
    write_all(STDERR_FILENO, fmt::format("    {} -q -x {}\n",
                                         stopped.booted.built_for() == host_architecture ? "gdb" : "gdb-multiarch",
                                         shell_word(script_path.native())));
}

} // namespace ksync::tool
