// SPDX-License-Identifier: GPL-2.0-only OR MIT
// pthread_scripts FIRST LAST [real-time]: plays a script of pthread calls for each seed, and prints what they return.
//
// One thread makes one call at a time, and the next step waits until each call has returned or sleeps. So the output
// says who got a lock after whom, and is the same in each run.
#include <algorithm>
#include <array>
#include <atomic>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <functional>
#include <pthread.h>
#include <random>
#include <semaphore.h>
#include <string>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

namespace {

constexpr int thread_count = 5;
constexpr int step_count = 60;

struct call {
    const char* name;
    std::function<int()> make;
    /// What it adds to its thread's holds if it succeeds.
    int holds = 0;
    bool is_exclusive = false;
};

std::string first_word(pid_t thread, const char* file, int words_before = 0)
{
    std::ifstream in("/proc/self/task/" + std::to_string(thread) + "/" + file);
    std::string word;
    for (int index = 0; index <= words_before; ++index)
        in >> word;
    return word;
}

class player {
public:
    int holds = 0;
    bool is_writer = false;

    void start(int priority)
    {
        sem_init(&has_call_, 0, 0);
        std::thread([this, priority] {
            const sched_param wanted{.sched_priority = priority};
            if (priority != 0 && pthread_setschedparam(pthread_self(), SCHED_FIFO, &wanted) != 0)
                _exit(77);
            id_ = gettid();
            while (sem_wait(&has_call_) == 0)
                result_ = call_.make();
        }).detach();
        while (id_ == 0)
            usleep(100);
    }

    void begin(call next)
    {
        call_ = std::move(next);
        result_ = pending;
        is_busy_ = true;
        sem_post(&has_call_);
    }

    [[nodiscard]] bool is_busy() const { return is_busy_; }
    [[nodiscard]] bool is_in(const char* name) const { return is_busy_ && std::strcmp(call_.name, name) == 0; }

    /// Empty while it runs. Otherwise it changes whenever the thread has run.
    [[nodiscard]] std::string rest() const
    {
        if (result_ != pending)
            return "returned";
        const bool sleeps =
            first_word(id_, "stat", 2) == "S" && first_word(id_, "syscall") == std::to_string(SYS_futex);
        return sleeps && !is_in("brief") ? first_word(id_, "schedstat", 2) + " " : "";
    }

    void report(int index)
    {
        if (!is_busy_ || result_ == pending)
            return;
        is_busy_ = false;
        std::printf(" | %d %s: %d", index, call_.name, result_.load());
        if (result_ == 0 && call_.holds != 0) {
            holds += call_.holds;
            is_writer = call_.is_exclusive;
        }
    }

private:
    static constexpr int pending = -1;

    std::atomic<pid_t> id_ = 0;
    sem_t has_call_{};
    call call_{};
    bool is_busy_ = false;
    std::atomic<int> result_ = 0;
};

timespec after_ms(long ms)
{
    timespec then{};
    clock_gettime(CLOCK_REALTIME, &then);
    const long ns = then.tv_nsec + ms % 1000 * 1000000;
    return {then.tv_sec + ms / 1000 + ns / 1000000000, ns % 1000000000};
}

class script {
public:
    script(unsigned seed, bool is_real_time)
        : random_(seed), is_rwlock_(seed % 2 != 0), kind_(static_cast<int>(seed / 2 % 3))
    {
        pthread_mutexattr_t mutex_kind;
        pthread_mutexattr_init(&mutex_kind);
        pthread_mutexattr_settype(&mutex_kind, kind_);
        pthread_mutex_init(&mutex_, &mutex_kind);
        pthread_rwlockattr_t rwlock_kind;
        pthread_rwlockattr_init(&rwlock_kind);
        pthread_rwlockattr_setkind_np(&rwlock_kind, kind_);
        pthread_rwlock_init(&rwlock_, &rwlock_kind);
        std::printf("seed %u: %s of kind %d, priorities", seed, is_rwlock_ ? "rwlock" : "mutex", kind_);
        for (player& each : players_) {
            const int priority = is_real_time ? 1 + pick(3) : 0;
            std::printf(" %d", priority);
            each.start(priority);
        }
    }

    void play()
    {
        for (int step = 0; step < step_count; ++step) {
            const int index = pick(thread_count);
            player& next = players_[static_cast<std::size_t>(index)];
            if (next.is_busy())
                continue;
            call chosen = is_rwlock_ ? rwlock_call(next) : mutex_call(next);
            std::printf("\n%d begins %s", index, chosen.name);
            next.begin(std::move(chosen));
            settle();
        }
        std::puts("");
    }

private:
    int pick(int choices) { return static_cast<int>(random_() % static_cast<unsigned>(choices)); }

    int count(const std::function<bool(const player&)>& holds) const
    {
        return static_cast<int>(std::count_if(players_.begin(), players_.end(), holds));
    }

    /// All rest, and none has run between two looks.
    void settle()
    {
        for (std::string last;; usleep(50)) {
            std::string now;
            const bool all_rest =
                count([&](const player& each) { return (now += each.rest(), !each.rest().empty()); }) == thread_count;
            if (all_rest && now == last)
                break;
            last = all_rest ? now : "";
        }
        int index = 0;
        for (player& each : players_)
            each.report(index++);
    }

    /// One of the five ways to take a lock. The last thread that runs never sleeps for long.
    template <std::invocable Wait, std::invocable Try, std::invocable<const timespec*> Timed>
    call taking(bool is_exclusive, bool may_sleep, Wait wait, Try attempt, Timed timed)
    {
        const auto within = [timed](long ms) {
            return [timed, ms] {
                const timespec limit = after_ms(ms);
                return timed(&limit);
            };
        };
        const std::array<call, 6> ways{{{"try", attempt},
                                        {"late", within(-1000)},
                                        {"brief", within(2)},
                                        {"patient", within(100000)},
                                        {"lock", wait},
                                        {"lock", wait}}};
        const bool is_last = count(&player::is_busy) == thread_count - 1;
        call chosen = ways[static_cast<std::size_t>(pick(may_sleep && !is_last ? 6 : 3))];
        chosen.holds = 1;
        chosen.is_exclusive = is_exclusive;
        return chosen;
    }

    /// Takes a hold off the books, of another thread if the caller has none.
    bool pass_hold_to(player& ender)
    {
        for (player& each : players_) {
            if (ender.holds == 0 && each.holds != 0 && !each.is_writer) {
                --each.holds;
                ++ender.holds;
                ender.is_writer = false;
            }
        }
        return ender.holds != 0;
    }

    call rwlock_call(player& self)
    {
        const int choice = pick(12);
        if (choice < (self.holds != 0 ? 8 : 2) && pass_hold_to(self))
            return {"unlock", [this] { return pthread_rwlock_unlock(&rwlock_); }, -1};
        if (choice == 11)
            return in_child([this] { return pthread_rwlock_trywrlock(&rwlock_); });
        if (choice == 10)
            return {"read often", [this] { return read_often(); }};
        if (pick(2) == 0) {
            std::printf("\n(to read)");
            return taking(
                false, self.holds == 0 || self.is_writer || kind_ != PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP,
                [this] { return pthread_rwlock_rdlock(&rwlock_); },
                [this] { return pthread_rwlock_tryrdlock(&rwlock_); },
                [this](const timespec* limit) { return pthread_rwlock_timedrdlock(&rwlock_, limit); });
        }
        return taking(
            true, self.holds == 0 || self.is_writer, [this] { return pthread_rwlock_wrlock(&rwlock_); },
            [this] { return pthread_rwlock_trywrlock(&rwlock_); },
            [this](const timespec* limit) { return pthread_rwlock_timedwrlock(&rwlock_, limit); });
    }

    /// Enough to move ksync's readers to their slots.
    int read_often()
    {
        int refusal = 0;
        for (int round = 0; round < 40 && (refusal = pthread_rwlock_tryrdlock(&rwlock_)) == 0; ++round)
            pthread_rwlock_unlock(&rwlock_);
        return refusal;
    }

    call mutex_call(player& self)
    {
        const bool has_owner = kind_ != PTHREAD_MUTEX_NORMAL;
        const int choice = pick(12);
        const int waiters = count([](const player& each) { return each.is_in("wait"); });
        if (choice == 0 && self.holds == 1 && count(&player::is_busy) < thread_count - 1) {
            self.holds = 0;
            return {"wait", [this] { return pthread_cond_wait(&changed_, &mutex_) | pthread_mutex_unlock(&mutex_); }};
        }
        if (choice < (self.holds != 0 ? 8 : 1) && (has_owner || pass_hold_to(self)))
            return {"unlock", [this] { return pthread_mutex_unlock(&mutex_); }, -1, has_owner};
        if (choice == 11)
            return in_child([this] { return pthread_mutex_trylock(&mutex_); });
        // Which of several waiters a signal wakes is glibc's own affair.
        if (choice == 10)
            return {"notify", [this, waiters] {
                        return (waiters > 1 ? pthread_cond_broadcast : pthread_cond_signal)(&changed_);
                    }};
        return taking(
            has_owner, self.holds == 0 || has_owner, [this] { return pthread_mutex_lock(&mutex_); },
            [this] { return pthread_mutex_trylock(&mutex_); },
            [this](const timespec* limit) { return pthread_mutex_timedlock(&mutex_, limit); });
    }

    /// A new thread makes the child's first call.
    static call in_child(const std::function<int()>& attempt)
    {
        return {"fork", [attempt] {
                    const pid_t child = fork();
                    if (child == 0)
                        std::thread([&] { _exit(attempt()); }).join();
                    int status = 0;
                    waitpid(child, &status, 0);
                    return WIFEXITED(status) ? WEXITSTATUS(status) : 1000 + status;
                }};
    }

    std::minstd_rand random_;
    const bool is_rwlock_;
    const int kind_;
    std::array<player, thread_count> players_;
    pthread_mutex_t mutex_{};
    pthread_cond_t changed_{};
    pthread_rwlock_t rwlock_{};
};

} // namespace

int main(int count, char** words)
{
    if (count < 3)
        return 2;
    for (unsigned long seed = std::stoul(words[1]); seed <= std::stoul(words[2]); ++seed) {
        // A script ends with threads asleep.
        const pid_t child = fork();
        if (child == 0) {
            alarm(100);
            script played(static_cast<unsigned>(seed), count > 3);
            played.play();
            _exit(std::fflush(stdout));
        }
        int status = 0;
        if (waitpid(child, &status, 0) != child || status != 0)
            return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
    }
}
