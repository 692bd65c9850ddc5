// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "slow_paths.hpp"
#include <ksync/rcu/rcu_memb.hpp>
#include <ksync/rcu/rcu_ptr.hpp>
#include <ksync/rcu/srcu.hpp>
#include <optional>
#include <tools/harness/rcu_thread.hpp>

namespace ksync::detail::model {

/// R reads, N reads around a nested read-side critical section, and O goes offline and online again. The others replace
/// the object and reclaim the old one: S after synchronize(), P by polling, C by call() and X by retire(). B is a
/// barrier, after which the thread's callbacks must have run. F makes the thread's attempts to start the background job
/// fail, and L leaves no room for a backlog. With U, the platform hears of a reader only at its first read.
/// D is a grace period of another domain.
/// G registers a reader, and W waits for that. The threads that begin with I can stand for each other.
template <Rcu Domain>
class rcu_worker {
public:
    rcu_worker() noexcept : current_(&objects_[0])
    {
        for (u32 thread = 0; thread < thread_count(); ++thread) {
            const bool is_known = count_letters(thread, "RN") != 0 && count_letters(thread, "U") == 0;
            all_thread_storage[thread].is_listed.store(is_known, relaxed);
        }
    }

    ~rcu_worker()
    {
        for (const object& each : objects_)
            expect(each.runs == (each.owner ? 1 : 0), "a callback did not run once without a barrier");
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        std::optional<rcu_thread<Domain>> registered;
        for (const char letter : letters) {
            if (letter == 'R' || letter == 'N') {
                if (!registered)
                    registered.emplace(domain_);
                read(letter == 'N');
                registered->quiescent_state();
            } else if (letter == 'G') {
                registered.emplace(domain_);
                is_registered_.give();
            } else if (letter == 'W') {
                is_registered_.await();
            } else if (letter == 'I') {
                note_interchangeable(std::as_bytes(std::span(&current_, 1)));
            } else if (letter == 'O') {
                if constexpr (AnnouncesQuiescence<Domain>) {
                    registered->reader().offline();
                    registered->reader().online();
                }
            } else if (letter == 'D') {
                fence(seq_cst);
                memb_detector::wait_for_readers(reader_wait(memb_detector::name, false));
            } else if (letter == 'F') {
                own_storage().lacks_threads = true;
            } else if (letter == 'L') {
                domain_.set_backlog_limit(0);
            } else if (letter == 'B') {
                await_callbacks(thread);
            } else if (letter != 'U') {
                replace(letter, thread);
            }
        }
    }

protected:
    struct object : ksync_rcu_head {
        plain<bool> is_whole{true};
        rcu_worker* owner = nullptr;
        u32 runs = 0;
    };

    Domain& domain() noexcept { return domain_; }
    const object* follow() noexcept { return current_.load(); }

    static void use(const object& seen) noexcept
    {
        expect(seen.is_whole.get(), "a reader holds an object that was reclaimed");
    }

private:
    static constexpr u32 most_updates = 3;

    /// What a thread has done.
    struct updates {
        u32 count = 0;
        const object* retired[most_updates]{};
    };

    void read(bool nests) noexcept
    {
        const rcu_read_guard<Domain> section(domain_);
        const object* seen = follow();
        if (nests)
            const rcu_read_guard<Domain> inner(domain_);
        use(*seen);
    }

    void replace(char how, u32 thread) noexcept
    {
        updates& own = updates_[thread];
        object& fresh = objects_[most_updates * thread + ++own.count];
        fresh.is_whole.set(true);
        object& old = swap_in(fresh, own.count == 1);
        old.is_whole.get();
        if (how == 'C' || how == 'X') {
            old.owner = this;
            own.retired[own.count - 1] = &old;
            how == 'C' ? domain_.call(&old, reclaim) : domain_.retire(&old, reclaim);
            return;
        }
        if (how == 'S') {
            domain_.synchronize();
        } else {
            const auto cookie = domain_.start_poll();
            spin_until([&] { return domain_.poll(cookie); });
        }
        old.is_whole.set(false);
    }

    /// A lone writer needs no exchange, so a scenario of two threads has it store.
    object& swap_in(object& fresh, bool is_first) noexcept
    {
        if (thread_count() > 2)
            return *current_.exchange(&fresh);
        current_.store(&fresh);
        return is_first ? objects_[0] : *(&fresh - 1);
    }

    static void reclaim(ksync_rcu_head* head) noexcept
    {
        auto& old = static_cast<object&>(*head);
        old.is_whole.set(false);
        ++old.runs;
        // Callbacks run one at a time.
        old.owner->callbacks_run_.set(old.owner->callbacks_run_.get() + 1);
    }

    void await_callbacks(u32 thread) noexcept
    {
        domain_.barrier();
        for (const object* each : updates_[thread].retired)
            expect(!each || !each->is_whole.get(), "a barrier returned before an earlier callback had run");
    }

    object objects_[1 + most_updates * most_threads]{};
    updates updates_[most_threads];
    plain<u32> callbacks_run_;
    rcu_ptr<object> current_;
    cue is_registered_;
    Domain domain_;
};

template <Rcu Domain>
constexpr void add_rcu_scenarios(scenario_list& list) noexcept
{
    using worker = rcu_worker<Domain>;
    list.add<worker>("grace_period", "R|S");
    list.add<worker>("two_grace_periods", "RRR|SS");
    list.add<worker>("first_read", "URR|SS");
    list.add<worker>("nested_sections", "NR|S");
    list.add<worker>("shared_grace_period", "RR|S|S");
    add_with_paths<worker, slow_path::shared_grace_period, slow_path::awaits_reader>(list, "slow_paths", "GR|IWS|IWS");
    list.add<worker>("two_readers", "R|R|S");
    if constexpr (std::derived_from<Domain, srcu>) {
        list.add<worker>("readers_share_a_slot", "RRR|S|R");
        list.add<worker>("shares_a_wait_for_the_table", "S|S|R");
    }
    if constexpr (std::derived_from<Domain, rcu_memb>) {
        // The second read earns a lease.
        list.add<worker>("lease_is_revoked", "RRRR|SS");
        list.add<worker>("nested_under_a_lease", "RRNN|SS");
        list.add<worker>("another_domain_revokes", "RRR|S|D");
    }
    list.add<worker>("polled", "RR|P");
    list.add<worker>("two_pollers", "R|P|P");
    list.add<worker>("poll_joins_a_request", "|P|SP");
    list.add<worker>("no_thread_for_the_job", "R|FCB|CB");
    list.add<worker>("callbacks", "RR|CC");
    list.add<worker>("barrier", "R|CB|CB");
    list.add<worker>("retire", "RR|XXX");
    list.add<worker>("backlog_limit", "RR|LXX");
    list.add<worker>("retire_and_barrier", "R|XX|CB");
    if constexpr (AnnouncesQuiescence<Domain>)
        list.add<worker>("offline", "ROR|SS");
}

} // namespace ksync::detail::model
