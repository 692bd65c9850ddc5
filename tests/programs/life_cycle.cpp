// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Threads, signals, shared objects and exit. Run it beside plugin_a.so and plugin_b.so.
#include "expect.hpp"
#include <csignal>
#include <dlfcn.h>
#include <ksync/ksync.hpp>
#include <latch>
#include <memory>
#include <mutex>
#include <sys/signalfd.h>
#include <vector>

namespace {

using namespace std::chrono_literals;

std::atomic<int> reclaimed;

struct counted : ksync::rcu_obj_base<counted> {
    int value = 7;
    ~counted() { ++reclaimed; }
};

void read_once() { const std::scoped_lock reading(ksync::rcu_default_domain()); }

unsigned registered_threads()
{
    unsigned count = 0;
    ksync::detail::reader_slots::all([&](const auto&) { return ++count; });
    return count;
}

void thread_destructors_may_use_rcu()
{
    struct last_words {
        ~last_words()
        {
            read_once();
            (new counted)->retire();
        }
    };
    static pthread_key_t key;
    pthread_key_create(&key, [](void*) { last_words(); });
    std::thread([] {
        thread_local const last_words early;
        pthread_setspecific(key, &key);
        read_once();
    }).join();
    ksync::rcu_barrier();
    expect(reclaimed == 2 && registered_threads() == 0);
}

void a_thread_may_end_inside_a_section()
{
    std::thread([] { ksync::rcu_default_domain().lock(); }).join();
    ksync::rcu_synchronize();
    expect(registered_threads() == 0);
}

void ten_thousand_threads_come_and_go()
{
    for (int round = 0; round < 1000; ++round) {
        std::vector<std::jthread> threads;
        for (int index = 0; index < 10; ++index) {
            threads.emplace_back([] {
                read_once();
                expect(ksync::detail::thread_number_if_known() < 10); // records are reused
                (new counted)->retire();
            });
        }
    }
    ksync::rcu_barrier();
    expect(reclaimed == 10000 && registered_threads() == 0);
}

void a_thousand_threads_run_at_once()
{
    constexpr int count = 1000;
    ksync::barrier all_reading(count + 1);
    ksync::mutex lock;
    int total = 0;
    std::vector<std::jthread> threads;
    for (int index = 0; index < count; ++index) {
        threads.emplace_back([&] {
            const std::scoped_lock reading(ksync::rcu_default_domain());
            all_reading.arrive_and_wait();
            all_reading.arrive_and_wait();
            const std::lock_guard held(lock);
            ++total;
        });
    }
    all_reading.arrive_and_wait();
    expect(registered_threads() == count);
    all_reading.arrive_and_wait();
    ksync::rcu_synchronize();
    expect(total == count);
    threads.clear();
    expect(registered_threads() == 0);
}

void a_first_read_may_be_in_a_signal_handler()
{
    static ksync::rcu_ptr<counted> current(new counted);
    static ksync::srcu other;
    static std::atomic<int> handled;
    std::signal(SIGUSR1, [](int) {
        const std::scoped_lock reading(ksync::rcu_default_domain());
        const ksync::rcu_read_guard also(other);
        handled += current.load()->value == 7 ? 1 : 0;
    });
    for (int round = 1; round <= 200; ++round) {
        // The signal is likely to strike inside malloc().
        std::jthread victim([](const std::stop_token& stop) {
            while (!stop.stop_requested())
                asm volatile("" : : "r"(std::make_unique<char[]>(5000).get()));
        });
        pthread_kill(victim.native_handle(), SIGUSR1);
        current.exchange(new counted)->retire();
        eventually([&] { return handled == round; });
    }
    other.synchronize();
}

void no_helper_takes_a_blocked_signal()
{
    (new counted)->retire();
    eventually([] { return reclaimed == 1; });
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &only, nullptr);
    const int signals = signalfd(-1, &only, 0);
    kill(getpid(), SIGTERM);
    signalfd_siginfo taken{};
    expect(read(signals, &taken, sizeof(taken)) == sizeof(taken) && taken.ssi_signo == SIGTERM);
}

void exit_with_callbacks_pending()
{
    static std::vector<int> used_by_callbacks(1000);
    for (int& each : used_by_callbacks)
        ksync::rcu_retire(&each, [](int* number) { ++*number; });
}

void exit_behind_a_stalled_reader()
{
    static std::latch is_reading(1);
    std::thread([] {
        ksync::rcu_default_domain().lock();
        is_reading.count_down();
        for (;;)
            pause();
    }).detach();
    is_reading.wait();
    (new counted)->retire();
}

class plugin {
public:
    explicit plugin(const char* path) : handle_(dlopen(path, RTLD_NOW | RTLD_LOCAL), dlclose)
    {
        expect(handle_ != nullptr);
    }

    template <std::regular... Arguments>
    void call(const char* name, Arguments... arguments) const
    {
        reinterpret_cast<void (*)(Arguments...)>(dlsym(handle_.get(), name))(arguments...);
    }

private:
    std::unique_ptr<void, int (*)(void*)> handle_;
};

void dlclose_waits_for_the_callbacks()
{
    for (int round = 1; round <= 20; ++round) {
        plugin("./plugin_a.so").call("retire_some", &reclaimed, 99);
        expect(reclaimed == 100 * round && !dlopen("./plugin_a.so", RTLD_NOW | RTLD_NOLOAD));
    }
}

void shared_objects_have_one_set_of_state()
{
    const plugin first("./plugin_a.so");
    const plugin second("./plugin_b.so");
    first.call("begin_reading");
    const auto cookie = ksync::rcu_default_domain().start_poll();
    std::this_thread::sleep_for(30ms);
    expect(!ksync::rcu_default_domain().poll(cookie));
    second.call("end_reading");
    ksync::rcu_synchronize();

    ksync::mutex lock;
    lock.lock();
    const std::jthread waiter([&] {
        first.call("lock_mutex", &lock);
        lock.unlock();
    });
    std::this_thread::sleep_for(50ms);
    second.call("unlock_mutex", &lock);
}

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(thread_destructors_may_use_rcu), CASE(a_thread_may_end_inside_a_section),
                     CASE(ten_thousand_threads_come_and_go), CASE(a_thousand_threads_run_at_once),
                     CASE(a_first_read_may_be_in_a_signal_handler), CASE(no_helper_takes_a_blocked_signal),
                     CASE(exit_with_callbacks_pending), CASE(exit_behind_a_stalled_reader),
                     CASE(dlclose_waits_for_the_callbacks), CASE(shared_objects_have_one_set_of_state)});
}
