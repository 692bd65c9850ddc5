// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "scene.hpp"

#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <ksync/detail/c_reader.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace ksync::detail::torture::process {

namespace {

/// In one write, since a child may speak at the same time.
void say(std::string_view how, const char* what) noexcept
{
    text line;
    (line << how.data() << what).end_line();
    if (write(STDOUT_FILENO, line.c_str(), line.size()) < 0)
        _exit(1);
}

struct queued_function : ksync_rcu_head {
    std::function<void()> body;

    static void run(ksync_rcu_head* due) noexcept
    {
        auto* const self = static_cast<queued_function*>(due);
        self->body();
        destroy(self);
    }
};

} // namespace

void note_progress() noexcept { say("", ""); }
void pass() noexcept { say(says_passed, ""); }

void expect(bool holds, const char* otherwise) noexcept
{
    if (!holds) {
        say(says_broken, otherwise);
        _exit(1);
    }
}

void expect_at_least_once(bool was_seen, const char* otherwise) noexcept
{
    if (!was_seen) {
        say(says_unseen, otherwise);
        _exit(0);
    }
}

void read_in_c(u32 times) noexcept
{
    for (; times > 0; --times) {
        ksync_c_read_lock();
        ksync_c_read_unlock();
    }
}

any_rcu& new_domain(const rcu_type& type) noexcept
{
    any_rcu* const made = type.make();
    expect(made != nullptr, "the system ran out of memory");
    return *made;
}

void queue(any_rcu& domain, const std::function<void()>& body) noexcept
{
    auto* const head = create<queued_function>(queued_function{{}, body});
    expect(head != nullptr, "the system ran out of memory");
    domain.call(head, &queued_function::run);
}

void run_in_helper(any_rcu& domain, const std::function<void()>& body) noexcept
{
    cue has_run;
    queue(domain, [&] {
        body();
        has_run.give();
    });
    has_run.await();
}

void keep_busy(any_rcu& domain, const std::function<void()>& each_time) noexcept
{
    queue(domain, [&domain, each_time] {
        each_time();
        keep_busy(domain, each_time);
    });
}

reading_thread::reading_thread(any_rcu& domain) noexcept
    : thread_([this, &domain] {
          domain.as_registered([&](any_rcu_thread&) {
              domain.while_reading([&] {
                  is_inside_.give();
                  may_leave_.await();
              });
          });
      })
{
    is_inside_.await();
}

reading_thread::~reading_thread()
{
    may_leave_.give();
    thread_.join();
}

thread_shortage::thread_shortage() noexcept
{
    // A limit on processes would not bind root.
    pthread_attr_t huge;
    pthread_getattr_default_np(&before_);
    pthread_attr_init(&huge);
#ifdef __GLIBC__ // musl would keep its largest stack for good
    pthread_attr_setstacksize(&huge, SIZE_MAX / 8 * 7);
#endif
    pthread_setattr_default_np(&huge);
    pthread_attr_destroy(&huge);
}

thread_shortage::~thread_shortage()
{
    pthread_setattr_default_np(&before_);
    pthread_attr_destroy(&before_);
}

int status_of_child(const std::function<void()>& body) noexcept
{
    const pid_t id = fork();
    expect(id >= 0, "the system ran out of processes");
    if (id == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        body();
        _exit(0);
    }
    int status = 0;
    while (waitpid(id, &status, 0) < 0 && errno == EINTR) {}
    return status;
}

void expect_child(const std::function<void()>& body) noexcept
{
    expect(status_of_child(body) == 0, "the child of a fork() crashed");
}

void expect_abort(const std::function<void()>& body, const char* message, const char* otherwise) noexcept
{
    int status = 0;
    const std::string log = log_of([&] { status = status_of_child(body); });
    expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT && log.starts_with(message), otherwise);
}

std::string log_of(const std::function<void()>& body) noexcept
{
    int ends[2]{};
    const int before = dup(STDERR_FILENO);
    expect(pipe2(ends, O_NONBLOCK) == 0 && dup2(ends[1], STDERR_FILENO) >= 0, "the system ran out of files");
    body();
    char written[512]{};
    const bool has_any = read(ends[0], written, sizeof(written) - 1) > 0;
    dup2(before, STDERR_FILENO);
    for (const int each : {before, ends[0], ends[1]})
        close(each);
    return has_any ? written : "";
}

u32 living_threads() noexcept
{
    char status[8192]{};
    const int file = open("/proc/self/status", O_RDONLY | O_CLOEXEC);
    const bool is_read = read(file, status, sizeof(status) - 1) > 0;
    close(file);
    constexpr std::string_view label = "\nThreads:";
    const char* const line = is_read ? std::strstr(status, label.data()) : nullptr;
    return line ? static_cast<u32>(std::strtoul(line + label.size(), nullptr, 10)) : 0;
}

bool is_held_up_until(any_rcu& domain, const std::function<void()>& let_go) noexcept
{
    cue has_ended;
    std::thread waiter([&] {
        domain.synchronize();
        has_ended.give();
    });
    const bool is_held_up = !has_ended.await_for(10 * millisecond);
    let_go();
    waiter.join();
    return is_held_up;
}

} // namespace ksync::detail::torture::process
