// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The subtest `process`, which runs the program again for each scene, and that program's way into its scene.
#include "scene.hpp"

#include <csignal>
#include <fcntl.h>
#include <list>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <tools/torture/child.hpp>
#include <tools/torture/hang_timer.hpp>
#include <tools/torture/rcu_workloads.hpp>
#include <unistd.h>
#include <vector>

namespace ksync::detail::torture {

namespace process {

namespace {

/// Its value is "primitive: scene".
constexpr const char* scene_variable = "KSYNC_TORTURE_SCENE";

/// It fails where the program cannot run itself, or where an emulator or a preloaded library adds a thread.
constexpr scene rehearsal{"rehearsal", [](const rcu_type&) noexcept { expect(living_threads() == 1, "not alone"); }};

std::vector<const scene*> all_scenes() noexcept
{
    std::vector<const scene*> all;
    for (const std::span<const scene> group :
         {exit_scenes(), fork_scenes(), thread_scenes(), system_scenes(), signal_scenes(), lease_scenes()}) {
        for (const scene& each : group)
            all.push_back(&each);
    }
    return all;
}

std::string title_of(const char* primitive, const scene& played) { return std::string(primitive) + ": " + played.name; }

/// One run of a scene. It has a process group of its own, so that Ctrl-C is not taken for its crash.
class scene_run : non_movable {
public:
    scene_run(const char* primitive, const scene& played, u64 timeout_ns) noexcept : timer_(timeout_ns)
    {
        std::vector<std::string> settings{std::string(scene_variable) + '=' + title_of(primitive, played)};
        constexpr std::string_view no_membarrier = "KSYNC_NO_MEMBARRIER=";
        if (played.no_membarrier)
            settings.push_back(std::string(no_membarrier) + played.no_membarrier);
        for (char** each = environ; *each; ++each) {
            if (!std::string_view(*each).starts_with(no_membarrier))
                settings.emplace_back(*each);
        }
        if (int ends[2]{}; pipe2(ends, O_CLOEXEC | O_NONBLOCK) == 0) {
            output_ = ends[0];
            spawn(settings, ends[1]);
            close(ends[1]);
        }
    }

    ~scene_run()
    {
        if (id_ > 0) {
            kill(-id_, SIGKILL);
            waitpid(id_, nullptr, 0);
        }
        close(output_);
    }

    bool is_over() noexcept
    {
        if (id_ > 0 && waitpid(id_, &status_, WNOHANG) != 0)
            id_ = 0;
        char bytes[4096];
        for (ssize_t count = 0; (count = read(output_, bytes, sizeof(bytes))) > 0 && said_.size() < most_said;) {
            said_.append(bytes, static_cast<std::size_t>(count));
            // Only note_progress() writes an empty line. A stall's warnings are no progress.
            if (said_.ends_with("\n\n"))
                timer_.restart();
        }
        return id_ <= 0 || timer_.has_run_out();
    }

    void restart_timer() noexcept { timer_.restart(); }

    struct result {
        /// Empty for a pass.
        std::string complaint;
        /// Timing may be to blame.
        bool deserves_another = false;
    };

    /// Once it is over.
    [[nodiscard]] result judge() const noexcept
    {
        for (const std::string_view how : {says_broken, says_unseen}) {
            if (const std::size_t at = said_.find(how); at != std::string::npos)
                return {said_.substr(at + how.size(), said_.find('\n', at) - at - how.size()), how == says_unseen};
        }
        if (id_ != 0)
            return {id_ < 0 ? "the system ran out of processes" : "the process hangs"};
        if (status_ != 0)
            return {WIFSIGNALED(status_) ? "the process crashed" : "the process ended with an error"};
        return {said_.find(says_passed) == std::string::npos ? "the process ended too soon" : ""};
    }

private:
    void spawn(std::vector<std::string>& settings, int output) noexcept
    {
        std::vector<char*> environment;
        environment.reserve(settings.size() + 1);
        for (std::string& each : settings)
            environment.push_back(each.data());
        environment.push_back(nullptr);
        // Should it reach main() after all, it does no harm.
        char name[] = "ksync_torture";
        char option[] = "--help";
        char* const arguments[] = {name, option, nullptr};

        posix_spawn_file_actions_t files;
        posix_spawn_file_actions_init(&files);
        posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
        posix_spawnattr_t how;
        posix_spawnattr_init(&how);
        sigset_t signals;
        sigemptyset(&signals);
        posix_spawnattr_setsigmask(&how, &signals);
        sigaddset(&signals, SIGCHLD);
        posix_spawnattr_setsigdefault(&how, &signals);
        posix_spawnattr_setflags(&how, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
        if (posix_spawn(&id_, "/proc/self/exe", &files, &how, arguments, environment.data()) != 0)
            id_ = -1;
        posix_spawnattr_destroy(&how);
        posix_spawn_file_actions_destroy(&files);
    }

    static constexpr std::size_t most_said = 1 << 16;

    hang_timer timer_;
    std::string said_;
    /// 0 once it has ended, and -1 if it never began.
    pid_t id_ = -1;
    int status_ = 0;
    int output_ = -1;
};

/// A scene takes up to a second however short the timeout is.
u64 timeout_for(const plan& what) noexcept { return larger(what.options.timeout.ns, 4 * second); }

/// Plays each scene once, and all at the same time, since they mostly sleep. One that timing may have spoilt is then
/// played alone, or the others could spoil each attempt.
class scene_runs final : public workload {
public:
    explicit scene_runs(const plan& what) noexcept : what_(what) {}

    void work(worker& self) noexcept override
    {
        self.enter(phase::waiting, "scenes");
        for (const scene* spoilt : play(self, all_scenes(), false)) {
            constexpr u32 fewest_attempts = 8;
            const u64 start = now_ns();
            for (u32 attempts = 1;; ++attempts) {
                const bool is_last = attempts >= fewest_attempts && now_ns() - start >= timeout_for(what_);
                if (play(self, {spoilt}, is_last).empty())
                    break;
            }
        }
        self.run().stopping.store(true, relaxed);
    }

    [[nodiscard]] event contention() const noexcept override { return event::operation; }

private:
    struct progress {
        progress(const plan& what, const scene& its) noexcept
            : played(its), run(what.subject.name, its, timeout_for(what))
        {}

        const scene& played;
        scene_run run;
    };

    [[nodiscard]] bool goes_on() const noexcept { return complaint_.empty() && !ksync_host_should_stop(); }

    /// Returns those that deserve another attempt.
    std::vector<const scene*> play(worker& self, const std::vector<const scene*>& scenes, bool is_last) noexcept
    {
        std::vector<const scene*> spoilt;
        std::list<progress> left;
        for (const scene* each : scenes) {
            if (goes_on())
                left.emplace_back(what_, *each);
        }
        const auto has_finished = [&](progress& each) {
            if (!each.run.is_over())
                return false;
            if (const scene_run::result ended = each.run.judge(); ended.deserves_another && !is_last)
                spoilt.push_back(&each.played);
            else
                record(self, each.played, ended.complaint);
            return true;
        };
        for (; !left.empty() && goes_on(); sleep_ns(2 * millisecond)) {
            self.run().heartbeats.fetch_add(1, relaxed);
            if (left.remove_if(has_finished) == 0)
                continue;
            // They share the CPUs, so one that is slow while others still end may only lack its turn.
            for (progress& each : left)
                each.run.restart_timer();
        }
        return spoilt;
    }

    void record(worker& self, const scene& played, const std::string& complaint) noexcept
    {
        self.count(event::operation);
        if (!complaint.empty() && complaint_.empty()) {
            complaint_ = std::string(played.name) + ": " + complaint;
            self.run().fail(complaint_.c_str());
        }
    }

    const plan& what_;
    std::string complaint_;
};

/// The torture's own process must not be taken for one whose threads have ended, or it would end with status 0.
void guard_against_helpers_exit() noexcept
{
    char name[16]{};
    prctl(PR_GET_NAME, name);
    if (same_text(name, "ksync_reclaim")) {
        log_line("torture: FAILED: a helper thread ended a process whose own threads were alive");
        _exit(1);
    }
}

} // namespace

} // namespace process

outcome run_rcu_process(const plan& what, const rcu_type&) noexcept
{
    if (const char* const excuse = why_not_to_fork())
        return {verdict::skip, excuse};
    process::scene_run first(what.subject.name, process::rehearsal, process::timeout_for(what));
    sleep_until([&] { return first.is_over(); }, endless);
    if (!first.judge().complaint.empty())
        return {verdict::skip, "this program cannot run itself again with a single thread"};
    return run_workload<process::scene_runs>(what);
}

void play_scene_if_asked(const char* name, const rcu_type& type) noexcept
{
    const char* const asked = std::getenv(process::scene_variable); // NOLINT(concurrency-mt-unsafe): before main()
    if (!asked) {
        [[maybe_unused]] static const int guarded_once = std::atexit(process::guard_against_helpers_exit);
        return;
    }
    std::vector<const process::scene*> known = process::all_scenes();
    known.push_back(&process::rehearsal);
    for (const process::scene* each : known) {
        if (process::title_of(name, *each) != asked)
            continue;
        const rlimit no_core{};
        setrlimit(RLIMIT_CORE, &no_core);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        each->play(type);
        process::pass();
        _exit(0);
    }
}

} // namespace ksync::detail::torture
