// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <csignal>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <tools/torture/child.hpp>
#include <tools/torture/cue.hpp>
#include <tools/torture/hang_timer.hpp>
#include <unistd.h>

namespace ksync::detail::torture {

namespace {

/// Says whether a child dies while it starts a thread. If it dies sooner, the library's handlers may be to blame.
bool child_dies_of_a_thread(atomic<bool>& is_starting_one) noexcept
{
    const pid_t id = fork();
    if (id == 0) {
        const rlimit no_core{};
        setrlimit(RLIMIT_CORE, &no_core);
        close(STDERR_FILENO);
        is_starting_one.store(true, relaxed);
        if (pthread_t fresh{}; pthread_create(
                                   &fresh, nullptr, [](void* none) { return none; }, nullptr) == 0)
            pthread_join(fresh, nullptr);
        is_starting_one.store(false, relaxed);
        _exit(0);
    }
    if (id > 0 && !ends_without_hang([id] { return waitpid(id, nullptr, WNOHANG) != 0; }, 5 * second)) {
        kill(id, SIGKILL);
        waitpid(id, nullptr, 0);
    }
    return is_starting_one.load(relaxed);
}

struct forking_thread {
    atomic<bool>& shared_with_child;
    bool child_dies = false;

    void run() noexcept
    {
        struct {
            cue may_end;

            void run() const noexcept { may_end.await(); }
        } body;
        thread beside;
        child_dies = beside.start(body, "ksync_torture") && child_dies_of_a_thread(shared_with_child);
        body.may_end.give();
        beside.join();
    }
};

} // namespace

const char* why_not_to_fork() noexcept
{
    auto* const shared = static_cast<atomic<bool>*>(
        mmap(nullptr, sizeof(atomic<bool>), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
    if (shared == MAP_FAILED)
        return nullptr;
    // qemu-user fails only if the thread that was started next after the forking one is alive, so both must be new.
    forking_thread body{*new (shared) atomic<bool>};
    thread forker;
    if (forker.start(body, "ksync_torture"))
        forker.join();
    munmap(shared, sizeof(*shared));
    return body.child_dies ? "this system cannot start a thread in the child of a fork()" : nullptr;
}

} // namespace ksync::detail::torture
