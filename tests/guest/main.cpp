// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Runs a shell script in a guest that has ksync's modules in /modules and the command in /bin.
#include <CLI/CLI.hpp>
#include <algorithm>
#include <tools/support/errors.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/places.hpp>
#include <tools/vm/guest.hpp>

using namespace ksync::tool;

namespace {

void add_modules(guest& machine, const fs::path& directory)
{
    for (const fs::directory_entry& file : fs::directory_iterator(directory)) {
        if (file.path().extension() == ".ko")
            machine.files["modules" / file.path().filename()] = file.path();
    }
}

/// Builds the module in that folder as a user would one of their own.
fs::path build_outside(const fs::path& folder, const kernel& target, const fs::path& modules)
{
    const fs::path sources = source_directory();
    fs::path out = modules / folder.filename();
    const std::string stem = out / ("ksync_" + folder.filename().native());
    const descriptor lock = lock_file(out.native() + ".lock");
    fs::copy(sources / folder, out, fs::copy_options::recursive | fs::copy_options::update_existing);
    std::error_code not_built;
    const auto built = fs::last_write_time(stem + ".ko", not_built);
    const auto is_older = [&](const fs::path& input) { return fs::last_write_time(input) < built; };
    // That file changes with any of ksync's headers, whose inline code is part of the module.
    if (std::all_of(fs::directory_iterator(sources / folder), {}, is_older) && is_older(modules / "obj/.inputs"))
        return out;
    if (run({{"sh", "-ec", R"(. "$0"; choose_toolchain "$1"; kbuild -s -C "$@")", sources / "kernel/toolchain.sh",
              target.headers, "M=" + out.native(), "CONFIG_DEBUG_INFO_BTF_MODULES=", "KCFLAGS=-Werror",
              "KSYNC_SOURCE=" + (modules / "obj").native(), "KSYNC_SYMVERS=" + (modules / "Module.symvers").native(),
              "modules"}}) != 0)
        fail("cannot build the module in " + folder.native());
    fs::last_write_time(stem + ".ko", fs::file_time_type::clock::now());
    return out;
}

int run_script(int count, char** words)
{
    guest machine;
    std::string kernel_choice = default_kernel();
    std::string script;
    std::vector<std::string> files;
    std::vector<std::string> folders{"tests/guest/probe", "kernel/example"};
    unsigned stillness = 90;
    bool with_bench = false;
    CLI::App parser("Runs a script in a guest");
    parser.add_option("--kernel", kernel_choice);
    parser.add_option("--cpus", machine.cpus);
    parser.add_option("--preempt", machine.preemption);
    parser.add_flag_callback("--emulate", [&] { machine.accel = accelerator::tcg; });
    parser.add_option("--stillness", stillness,
                      "Seconds without a sign of life that count as a hang, once the script has printed something");
    parser.add_flag("--bench", with_bench, "Build the benchmark's module too, and not only the torture's");
    parser.add_flag("--tolerate-warnings", machine.tolerates_warnings);
    parser.add_option("--file", files, "Goes to the guest's root")->allow_extra_args(false);
    parser.add_option_function<std::string>(
        "--module", [&](const std::string& folder) { folders.push_back(folder); },
        "Build the module in this folder of the source too");
    parser.add_option("script", script)->required();
    CLI11_PARSE(parser, count, words);

    machine.booted = guest_kernel(kernel_choice);
    const fs::path modules = build_modules(machine.booted, with_bench ? "" : "torture");
    add_modules(machine, modules);
    for (const std::string& folder : folders)
        add_modules(machine, build_outside(folder, machine.booted, modules));
    if (const fs::path own = machine.booted.image.parent_path() / "modules"; fs::exists(own))
        add_modules(machine, own);
    machine.files["bin/ksync"] = prefix_directory() / "bin/ksync";
    for (const fs::path file : files)
        machine.files[file.filename()] = file;
    machine.job = read_file(script);
    machine.output = [&](std::string_view line) {
        print(std::string(line) + '\n');
        machine.longest_stillness = std::chrono::seconds(stillness);
    };
    machine.progress = [](std::string_view) {};
    return run_guest(machine);
}

} // namespace

int main(int count, char** words)
{
    guard_standard_streams();
    catch_interruptions();
    try {
        return static_cast<int>(status_after_output(static_cast<status>(run_script(count, words))));
    } catch (const std::exception& problem) {
        say(problem.what());
        return 1;
    }
}
