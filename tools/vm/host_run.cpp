// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "module_run.hpp"
#include <array>
#include <fcntl.h>
#include <fmt/format.h>
#include <fstream>
#include <sys/syscall.h>
#include <tools/support/errors.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/stack_printer.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

bool is_locked_down()
{
    std::string modes;
    std::getline(std::ifstream("/sys/kernel/security/lockdown"), modes);
    return !modes.empty() && modes.find("[none]") == std::string::npos;
}

std::string cause_and_cure(int code)
{
    constexpr std::string_view signing =
        "the kernel takes only signed modules, as under Secure Boot: sign them and name "
        "their folder with --modules DIR, or use --in vm";
    switch (code) {
    case EKEYREJECTED:
    case ENOKEY:
    case EBADMSG:
        return std::string(signing);
    case EPERM:
        return std::string(
            is_locked_down() ? signing
                             : "the kernel forbids it, as in a container or with kernel.modules_disabled: use --in vm");
    case ENOEXEC:
        return "it was built for another kernel: build it against the running kernel's headers";
    case ENOSYS:
        return "this kernel has no module support: use --in vm";
    case EEXIST:
        return "it is loaded already: wait for that run, or end it with rmmod";
    case EINVAL:
    case ENOENT:
        return "it does not match the ksync modules that are loaded, or this kernel: unload those, and see dmesg";
    default:
        return std::generic_category().message(code);
    }
}

/// Unloads, in reverse order, what it has loaded.
class loaded_modules {
public:
    loaded_modules() = default;
    loaded_modules(const loaded_modules&) = delete;
    loaded_modules& operator=(const loaded_modules&) = delete;

    ~loaded_modules()
    {
        while (!names_.empty() && unload_newest()) {}
    }

    void load(const fs::path& file, const std::string& parameters)
    {
        const descriptor module(open(file.c_str(), O_RDONLY | O_CLOEXEC));
        if (!module || syscall(SYS_finit_module, module.get(), parameters.c_str(), 0) != 0)
            refuse(fmt::format("cannot load {}: {}", in_quotes(file.native()),
                               module ? cause_and_cure(errno) : last_error()));
        names_.push_back(file.stem());
    }

    bool unload_newest()
    {
        if (syscall(SYS_delete_module, names_.back().c_str(), O_NONBLOCK) != 0) {
            say(fmt::format("{} stays loaded: {}", names_.back(),
                            errno == EWOULDBLOCK ? "it is in use" : last_error()));
            return false;
        }
        names_.pop_back();
        return true;
    }

private:
    std::vector<std::string> names_;
};

bool kernel_has_warned()
{
    constexpr unsigned long oops_or_warning = 128 | 512;
    unsigned long taint = 0;
    std::ifstream("/proc/sys/kernel/tainted") >> taint;
    return (taint & oops_or_warning) != 0;
}

void relay(const descriptor& stream, loaded_modules& modules, const line_sink& output)
{
    std::array<char, 4096> block{};
    std::string line;
    bool stopped = false;
    for (ssize_t size = 1; size != 0;) {
        // Unloading stops the run, and the open file still gives the rest.
        if (was_interrupted() && !std::exchange(stopped, true) && !modules.unload_newest())
            return;
        size = read(stream.get(), block.data(), block.size());
        if (size < 0 && errno != EINTR)
            fail("cannot read the results: " + last_error());
        for (const char character :
             std::string_view(block.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0)))) {
            if (character == '\n')
                output(std::exchange(line, {}));
            else
                line += character;
        }
    }
}

} // namespace

void check_host_allows_modules()
{
    if (geteuid() != 0)
        refuse("only root can load modules: run this with sudo, or use --in vm");
}

void run_on_host(const module_run& what)
{
    const bool had_warned = kernel_has_warned();
    {
        const no_forced_exit meanwhile; // the modules would run on
        loaded_modules modules;
        const std::vector<std::string> names = what.module_names();
        for (const std::string& name : names) {
            if (name == names.back())
                modules.load(what.modules / (name + ".ko"), fmt::to_string(fmt::join(what.parameters, " ")));
            else if (!fs::exists("/sys/module/" + name))
                modules.load(what.modules / (name + ".ko"), "");
        }
        const std::string path = fmt::format("/sys/kernel/debug/ksync/{}/stream", what.harness);
        const descriptor stream(open(path.c_str(), O_RDONLY | O_CLOEXEC));
        if (!stream)
            refuse(fmt::format("cannot read {}: {}; run mount -t debugfs none /sys/kernel/debug", path, last_error()));
        stack_printer printer(what.modules);
        relay(stream, modules, [&](std::string_view line) { printer.relay(line, what.output); });
    }
    if (!had_warned && kernel_has_warned())
        fail("the kernel warned during the run: see dmesg");
}

} // namespace ksync::tool
