// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <tools/harness/lock_user.hpp>

namespace ksync::detail::model {

/// A and B combine from that cluster, and F does as A and then frees the lock, as its last user.
/// H holds the lock until the other threads wait.
template <CombiningLock Lock>
class combining_worker {
public:
    static constexpr const char* goals[] = {"a function ran on another thread"};

    combining_worker() noexcept { note_protected_data(data_); }
    ~combining_worker() { expect(data_.get() == calls_.sum(), "a function did not run exactly once"); }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (letter == 'H') {
                lock_.lock();
                await_blocked(thread_count() - 1);
                lock_.unlock();
            } else if (combine(thread, letter == 'B' ? 1 : 0) == thread_count() && letter == 'F') {
                free_memory(lock_);
            }
        }
    }

private:
    u32 combine(u32 thread, u32 cluster) noexcept
    {
        ++calls_.own();
        plain<u32>& message = messages_[thread];
        message.set(0);
        const u32 count = lock_.combine_from(cluster, [&] {
            if (this_thread() != thread)
                reach_goal(0);
            data_.set(data_.get() + 1 + message.get());
            message.set(data_.get());
            return data_.get();
        });
        expect(message.get() == count, "a caller got another's result");
        return count;
    }

    Lock lock_{};
    plain<u32> data_;
    plain<u32> messages_[most_threads];
    per_thread<u32> calls_;
};

template <CombiningLock Lock>
constexpr void add_combining_scenarios(scenario_list& list) noexcept
{
    using worker = combining_worker<Lock>;
    list.add<worker>("combine", "AA|AA", worker::goals);
    list.add<worker>("combine_behind_a_holder", "HAA|A|AA", worker::goals);
    list.add<worker>("combine_in_two_clusters", "AB|BA|AA", worker::goals);
    list.add<worker>("last_caller_frees_it", "F|F|F", worker::goals);
}

} // namespace ksync::detail::model
