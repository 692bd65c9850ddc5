// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "errors.hpp"
#include "files.hpp"
#include <chrono>
#include <functional>
#include <optional>
#include <vector>

namespace ksync::tool {

using line_sink = std::function<void(std::string_view)>;

struct command {
    std::vector<std::string> words;
    fs::path directory = {};
    /// The child's descriptors 1, 2, 3 and so on, a line at a time. Any it lacks of 1 and 2 go to our standard error.
    std::vector<line_sink> outputs = {};
    /// If set, the child runs this in place of a program.
    std::function<status()> body = {};
    /// If we die, it gets SIGTERM and not SIGKILL, and so can end what it has started.
    bool stops_itself = false;
};

/// A child in a process group of its own, which ends with this object or with this process.
class process {
public:
    explicit process(const command& what);
    process(const process&) = delete;
    process& operator=(const process&) = delete;
    ~process();

    /// Passes on output for a moment. Returns the exit status, as a shell gives it, once the child has ended.
    std::optional<int> poll(std::chrono::milliseconds moment = std::chrono::milliseconds(250));

    /// Sends SIGTERM to the child alone.
    void ask_to_stop() const;

private:
    struct output {
        descriptor pipe;
        line_sink sink;
        std::string partial;

        void read_some();
    };

    void end_group() const;

    std::vector<output> outputs_;
    pid_t child_ = -1;
    std::optional<on_forced_exit> ending_;
};

/// Returns the exit status, or nothing if the time ran out. Throws if we are interrupted.
std::optional<int> run_for(const command& what, std::chrono::seconds limit);
int run(const command& what);

/// Refuses, naming the Debian package, if the program is not on the PATH.
fs::path require_program(std::string_view name, std::string_view package);

} // namespace ksync::tool
