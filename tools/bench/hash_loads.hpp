// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "lock_loads.hpp"
#include "rcu_loads.hpp"
#include <ksync/detail/scoped_unlock.hpp>

// The workload "hash_table": lookups, and updates that replace an entry by a fresh one.
namespace ksync::detail::bench {

class hash_table : non_movable {
public:
    static constexpr u32 key_count = 4096;

    struct entry : published {
        entry(backlog& counted_in, u32 own_key) noexcept : published(counted_in), key(own_key) {}

        u32 key;
        rcu_ptr<entry> successor;
    };

    [[gnu::noinline]] hash_table() noexcept
    {
        for (u32 key = 0; key < key_count && whole_; ++key) {
            entry* added = make(key);
            whole_ = added != nullptr;
            if (whole_)
                added->successor.store(bucket_of(key).exchange(added));
        }
    }

    [[gnu::noinline]] ~hash_table()
    {
        for (const rcu_ptr<entry>& bucket : buckets_) {
            for (entry* next = bucket.load(); next;)
                destroy(std::exchange(next, next->successor.load()));
        }
    }

    [[nodiscard]] bool usable() const noexcept { return whole_; }

    // The allocator costs far more than these two calls.
    [[nodiscard, gnu::noinline]] entry* make(u32 key) noexcept { return create<entry>(retired, key); }
    [[gnu::noinline]] static void dispose(entry* old) noexcept { destroy(old); }

    [[nodiscard]] u64 look_up(u32 key) noexcept
    {
        const entry* found = bucket_of(key).load();
        while (found->key != key)
            found = found->successor.load();
        return found->value;
    }

    /// Returns the entry that `fresh` displaces. One writer at a time.
    [[nodiscard]] entry* replace(entry* fresh) noexcept
    {
        rcu_ptr<entry>* link = &bucket_of(fresh->key);
        while (link->load()->key != fresh->key)
            link = &link->load()->successor;
        entry* old = link->load();
        fresh->value = old->value + 1;
        fresh->successor.store(old->successor.load());
        link->store(fresh);
        return old;
    }

    backlog retired;

private:
    static constexpr u32 bucket_bits = 11;

    rcu_ptr<entry>& bucket_of(u32 key) noexcept { return buckets_[scatter(key) >> (64 - bucket_bits)]; }

    bool whole_ = true;
    alignas(apart) rcu_ptr<entry> buckets_[1U << bucket_bits];
};

/// Calls `look_up(key)` and `update(fresh entry)` in the case's proportion.
template <std::invocable<u32> LookUp, std::invocable<hash_table::entry*> Update, std::invocable Rest>
void use_table(hash_table& table, worker& self, bench_case what, LookUp look_up, Update update, Rest rest) noexcept
{
    random_numbers random = self.random;
    write_schedule writes(what.writes_per_million, random);
    self.repeat(
        [&] {
            const u32 key = random.below(hash_table::key_count);
            if (!writes.is_due())
                look_up(key);
            else if (hash_table::entry* fresh = table.make(key))
                update(fresh);
            busy_work(what.outside);
        },
        rest);
}

struct table_loop {
    const bench_case& what;
    hash_table& table;

    template <Object Sections>
    void operator()(worker& self, Sections& in) const noexcept
    {
        const auto look_up = [&](u32 key) { in.shared([&] { consume(table.look_up(key)); }); };
        const auto update = [&](hash_table::entry* fresh) {
            hash_table::entry* old = nullptr;
            in.exclusive([&] { old = table.replace(fresh); });
            hash_table::dispose(old);
        };
        use_table(table, self, what, look_up, update, [] {});
    }
};

template <AnyLockable Lock, u32 Traits>
class locked_table_load {
public:
    explicit locked_table_load(const bench_case& what) noexcept : what_(what) { size_for(what.threads, lock_); }
    [[nodiscard]] bool usable() const noexcept { return table_.usable() && is_usable(lock_); }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        run_sections<Traits>(lock_, self, watch, table_loop{what_, table_});
    }

private:
    const bench_case what_;
    alignas(apart) Lock lock_{};
    hash_table table_;
};

/// Writers take the same `WriterLock` under every variant.
template <CallbackRcu Domain, BasicLockable WriterLock>
class rcu_table_load {
public:
    explicit rcu_table_load(const bench_case& what) noexcept : what_(what) {}
    [[nodiscard]] bool usable() const noexcept { return table_.usable() && is_usable(domain_); }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        rcu_thread<Domain> registered(domain_);
        u64 retired = 0;
        const auto look_up = [&](u32 key) {
            watch.time([&] {
                const rcu_read_guard<Domain> reading(domain_);
                consume(table_.look_up(key));
            });
        };
        const auto update = [&](hash_table::entry* fresh) {
            watch.time([this] { writers_.lock(); });
            hash_table::entry* old = table_.replace(fresh);
            writers_.unlock();
            retire_to(domain_, old, &published::reclaim);
            ++retired;
        };
        const auto rest = [&] {
            registered.quiescent_state();
            if (retired >= 1024)
                table_.retired.note_retired(domain_, std::exchange(retired, 0));
        };
        use_table(table_, self, what_, look_up, update, rest);
        await_callbacks(domain_);
    }

private:
    const bench_case what_;
    alignas(apart) WriterLock writers_;
    hash_table table_;
    alignas(apart) Domain domain_;
};

} // namespace ksync::detail::bench
