// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Real-time threads share one CPU. Low holds a lock, and high makes medium runnable and then asks for that lock. So the
// scheduler chooses between low and medium, and no time matters. It needs CAP_SYS_NICE, which a guest has.
#include "expect.hpp"
#include <ksync/lock/mutex.hpp>
#include <ksync/lock/pi_mutex.hpp>
#include <mutex>
#include <sched.h>
#include <semaphore.h>
#include <sys/wait.h>

namespace {

enum priority : int { nobody, low, above_low, medium, high };

void run_at(priority wanted)
{
    const sched_param parameters{wanted};
    expect(pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters) == 0);
}

/// Threads and children inherit both.
void become_low_on_one_cpu()
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(static_cast<std::size_t>(sched_getcpu()), &one);
    expect(sched_setaffinity(0, sizeof(one), &one) == 0);
    run_at(low);
}

/// Sleeps at its priority until start(), which then runs it at once, unless the caller's is higher.
class task {
public:
    template <std::invocable F>
    task(priority wanted, F body)
    {
        sem_init(&go_, 0, 0);
        thread_ = std::jthread([=, this] {
            run_at(wanted);
            is_ready_ = true;
            expect(sem_wait(&go_) == 0);
            body();
        });
        eventually([this] { return is_ready_.load(); });
    }

    void start() { sem_post(&go_); }

private:
    sem_t go_{};
    std::atomic<bool> is_ready_ = false;
    std::jthread thread_;
};

/// The caller holds `held`, which stands in the way of `wanted`. Returns whichever of medium and high ends first.
template <ksync::Lockable Lock>
priority first_to_end(Lock& held, Lock& wanted) KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    std::atomic<priority> first = nobody;
    const auto end_as = [&](priority own) {
        priority none = nobody;
        first.compare_exchange_strong(none, own);
    };
    {
        task bystander(medium, [&] { end_as(medium); });
        task urgent(high, [&] {
            bystander.start();
            const std::lock_guard inside(wanted);
            end_as(high);
        });
        urgent.start();
        held.unlock();
    }
    return first;
}

template <ksync::Lockable Lock>
priority first_to_end_under() KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    become_low_on_one_cpu();
    Lock lock;
    lock.lock();
    return first_to_end(lock, lock);
}

void mutex_suffers_inversion() { expect(first_to_end_under<ksync::mutex>() == medium); }

void pi_mutex_does_not() { expect(first_to_end_under<ksync::pi_mutex>() == high); }

void nor_through_a_chain_of_holders() KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    become_low_on_one_cpu();
    ksync::pi_mutex near;
    ksync::pi_mutex far;
    far.lock();
    task between(above_low, [&] {
        const std::lock_guard outer(near);
        const std::lock_guard inner(far);
    });
    between.start();
    expect(first_to_end(far, near) == high);
}

void nor_in_a_child_that_inherits_it() KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    become_low_on_one_cpu();
    ksync::pi_mutex lock;
    const std::lock_guard held(lock);
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        std::_Exit(first_to_end(lock, lock));
    }
    int status = 0;
    expect(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == high);
}

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(mutex_suffers_inversion), CASE(pi_mutex_does_not), CASE(nor_through_a_chain_of_holders),
                     CASE(nor_in_a_child_that_inherits_it)});
}
