// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "guest.hpp"
#include "cache.hpp"
#include "initramfs.hpp"
#include "monitor.hpp"
#include "qemu.hpp"
#include "watch.hpp"
#include <array>
#include <fmt/format.h>
#include <fstream>
#include <tools/support/interruption.hpp>

namespace ksync::tool {

namespace {

/// Passes on the lines that QEMU adds to a file.
class growing_file {
public:
    growing_file(const fs::path& path, line_sink sink) : sink_(std::move(sink))
    {
        write_file(path, "");
        file_.open(path);
    }

    void read_on()
    {
        for (char character = 0; file_.get(character);) {
            if (character == '\n')
                sink_(std::exchange(partial_, {}));
            else if (character != '\r')
                partial_ += character;
        }
        file_.clear();
    }

private:
    std::ifstream file_;
    line_sink sink_;
    std::string partial_;
};

watch boot(const guest& what, const fs::path& scratch)
{
    monitor control;
    const std::vector<std::string> words = qemu_command(what, scratch, control.far_end());
    say(fmt::format("booting {} on {} {} CPU{}", printable(what.booted.release), what.cpus,
                    what.accel == accelerator::kvm ? "virtual" : "emulated", what.cpus == 1 ? "" : "s"));
    watch health(what);
    const line_sink qemu_says = [](std::string_view line) { say(printable(line)); };
    const std::array<line_sink, serial_lines> sinks{std::bind_front(&watch::on_console, &health),
                                                    std::bind_front(&watch::on_output, &health),
                                                    std::bind_front(&watch::on_error, &health)};
    std::vector<growing_file> files;
    for (unsigned line = 0; what.is_deterministic && line < serial_lines; ++line)
        files.emplace_back(serial_file(what, scratch, line), sinks[line]);
    process qemu({words, {}, {qemu_says, qemu_says, sinks[0], sinks[1], sinks[2]}});

    std::string stopping_for;
    for (bool is_over = false; !is_over;) {
        const std::optional<int> ended = qemu.poll();
        std::ranges::for_each(files, &growing_file::read_on);
        throw_if_interrupted();
        if (ended) {
            health.on_qemu_end(*ended);
            break;
        }
        const bool is_stopped = control.is_stopped();
        if (control.take_own_stop() && what.stops_for_gdb)
            stopping_for = health.failure();
        if (is_stopped || !stopping_for.empty()) {
            health.on_standstill();
            if (is_stopped && !stopping_for.empty()) {
                what.before_gdb();
                offer_gdb(what, scratch, health.sections(), std::exchange(stopping_for, {}));
            }
            continue;
        }
        switch (health.next_step()) {
        case watch::step::stop_for_gdb:
            stopping_for = health.failure();
            control.ask("stop");
            break;
        case watch::step::send_nmi:
            control.ask("inject-nmi");
            break;
        case watch::step::end:
            is_over = true;
            break;
        case watch::step::go_on:
            break;
        }
    }
    // The guest wrote to its console before it ended its job, but perhaps after we had read that.
    std::ranges::for_each(files, &growing_file::read_on);
    return health;
}

} // namespace

int run_guest(guest& what)
{
    const scratch_directory scratch;
    make_initramfs(scratch.path(), busybox_for(what.booted.built_for()), what);
    what.accel = first_to_try(what);
    if (what.accel == accelerator::kvm) {
        if (const watch health = boot(what, scratch.path()); health.has_started())
            return health.verdict();
        say("KVM did not start, so the guest is emulated");
        what.accel = accelerator::tcg;
    }
    return boot(what, scratch.path()).verdict();
}

} // namespace ksync::tool
