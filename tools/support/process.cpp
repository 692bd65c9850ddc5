// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "process.hpp"
#include "errors.hpp"
#include "interruption.hpp"
#include <algorithm>
#include <array>
#include <csignal>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sstream>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace ksync::tool {

namespace {

status run_body(const std::function<status()>& body)
{
    try {
        return body();
    } catch (const std::exception& problem) {
        say(problem.what());
        return status::fail;
    }
}

[[noreturn]] void become(const command& what, const std::vector<char*>& words, const std::vector<descriptor>& pipes,
                         pid_t parent)
{
    setpgid(0, 0);
    // Until exec(), our own handler would swallow it.
    if (what.stops_itself)
        static_cast<void>(signal(SIGTERM, SIG_DFL));
    prctl(PR_SET_PDEATHSIG, what.stops_itself ? SIGTERM : SIGKILL);
    if (getppid() != parent)
        _exit(127);
    // Outside the terminal's foreground group, a write to it could stop the child.
    static_cast<void>(signal(SIGTTOU, SIG_IGN));
    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    // Or its files could get that number, and its messages with it.
    if (was_closed(STDERR_FILENO))
        dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    int number = STDOUT_FILENO;
    for (const descriptor& pipe : pipes)
        dup2(pipe.get(), number++);
    if (what.body)
        _exit(static_cast<int>(run_body(what.body)));
    if (what.directory.empty() || chdir(what.directory.c_str()) == 0)
        execvp(words[0], words.data());
    perror(words[0]);
    _exit(127);
}

} // namespace

process::process(const command& what)
{
    // Whatever the child leaves behind becomes ours, so that we can wait for it.
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    // If we inherited it as ignored, no child would leave an exit status.
    static_cast<void>(signal(SIGCHLD, SIG_DFL));
    std::vector<descriptor> write_ends;
    for (const line_sink& sink : what.outputs) {
        std::array<int, 2> ends{};
        if (pipe2(ends.data(), O_CLOEXEC) != 0)
            fail("cannot make a pipe: " + last_error());
        outputs_.push_back({descriptor(ends[0]), sink, {}});
        // Above the numbers that the child gives them.
        write_ends.emplace_back(fcntl(descriptor(ends[1]).get(), F_DUPFD_CLOEXEC, what.outputs.size() + 1));
    }
    std::vector<std::string> own_words = what.words;
    std::vector<char*> words(own_words.size() + 1);
    std::ranges::transform(own_words, words.begin(), [](std::string& word) { return word.data(); });

    const pid_t parent = getpid();
    child_ = fork();
    if (child_ == 0)
        become(what, words, write_ends, parent);
    if (child_ < 0)
        fail(fmt::format("cannot start {}: {}", what.words[0], last_error()));
    setpgid(child_, child_);
    ending_.emplace([this] { end_group(); });
}

process::~process()
{
    const no_forced_exit meanwhile;
    ending_.reset();
    end_group();
}

void process::ask_to_stop() const { kill(child_, SIGTERM); }

void process::end_group() const
{
    // The child is not reaped before this, so its PID cannot have been reused.
    kill(-child_, SIGKILL);
    while (waitpid(-child_, nullptr, 0) > 0 || errno == EINTR) {}
}

void process::output::read_some()
{
    std::array<char, 16384> block{};
    const ssize_t size = read(pipe.get(), block.data(), block.size());
    if (size < 0 && errno == EINTR)
        return;
    if (size <= 0) {
        pipe = descriptor();
        if (!partial.empty())
            sink(std::exchange(partial, {}));
        return;
    }
    for (const char character : std::string_view(block.data(), static_cast<std::size_t>(size))) {
        if (character == '\n')
            sink(std::exchange(partial, {}));
        else if (character != '\r')
            partial += character;
    }
}

std::optional<int> process::poll(std::chrono::milliseconds moment)
{
    siginfo_t ended{};
    waitid(P_PID, static_cast<id_t>(child_), &ended, WEXITED | WNOHANG | WNOWAIT);

    std::vector<pollfd> watched;
    for (const output& each : outputs_)
        watched.push_back({each.pipe.get(), POLLIN, 0});
    const bool any_open = std::ranges::any_of(watched, [](const pollfd& each) { return each.fd >= 0; });
    const int timeout_ms = any_open ? static_cast<int>(moment.count()) : 10;
    const int ready = ::poll(watched.data(), watched.size(), ended.si_pid != 0 ? 0 : timeout_ms);
    for (std::size_t index = 0; ready > 0 && index < watched.size(); ++index) {
        if (watched[index].revents != 0)
            outputs_[index].read_some();
    }
    if (ended.si_pid == 0 || ready != 0)
        return std::nullopt;
    return ended.si_code == CLD_EXITED ? ended.si_status : 128 + ended.si_status;
}

std::optional<int> run_for(const command& what, std::chrono::seconds limit)
{
    const auto start = std::chrono::steady_clock::now();
    for (process child(what); std::chrono::steady_clock::now() - start < limit;) {
        const std::optional<int> ended = child.poll();
        throw_if_interrupted();
        if (ended)
            return ended;
    }
    return std::nullopt;
}

int run(const command& what) { return run_for(what, std::chrono::years(100)).value_or(-1); }

fs::path require_program(std::string_view name, std::string_view package)
{
    const char* path = std::getenv("PATH"); // NOLINT(concurrency-mt-unsafe): nobody sets it
    std::istringstream directories(path ? path : "/usr/bin:/bin");
    for (std::string directory; std::getline(directories, directory, ':');) {
        fs::path candidate = fs::path(directory) / name;
        if (access(candidate.c_str(), X_OK) == 0)
            return candidate;
    }
    refuse(fmt::format("{} is missing: install it (Debian's package is {})", name, package));
}

} // namespace ksync::tool
