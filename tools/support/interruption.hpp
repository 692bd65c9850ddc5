// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <functional>
#include <list>

// Ctrl-C, a hang-up or SIGTERM asks the work to stop, report what it has, and clean up. Work that has not done so in
// three quarters of a second is cut short by a forced exit, so no phase can outlast a second.
namespace ksync::tool {

/// The signal handler calls `stop`, if there is one. A signal that comes a second after the first exits at once.
void catch_interruptions(void (*stop)() = nullptr);
/// Restores the signal actions that the command started with.
void stop_catching_interruptions();

/// Asks the work to stop as a signal does, but gives it time.
void interrupt();

bool was_signalled();
/// By a signal, or by interrupt().
bool was_interrupted();
void throw_if_interrupted();

/// While this lives, a forced exit first calls `clean_up`, on another thread and newest first.
/// That must neither throw nor block.
class on_forced_exit {
public:
    explicit on_forced_exit(std::function<void()> clean_up);
    on_forced_exit(const on_forced_exit&) = delete;
    on_forced_exit& operator=(const on_forced_exit&) = delete;
    ~on_forced_exit();

private:
    std::list<std::function<void()>>::iterator own_;
};

/// While this lives, a forced exit waits, and none has begun.
class no_forced_exit {
public:
    no_forced_exit();
    no_forced_exit(const no_forced_exit&) = delete;
    no_forced_exit& operator=(const no_forced_exit&) = delete;
    ~no_forced_exit();
};

} // namespace ksync::tool
