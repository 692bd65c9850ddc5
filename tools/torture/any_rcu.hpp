// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "callable.hpp"

#include <ksync/rcu/rcu_list.hpp>
#include <ksync/rcu/rcu_ptr.hpp>
#include <tools/harness/basics.hpp>
#include <tools/harness/rcu_thread.hpp>

// RCU variants behind one interface, so that their workloads are compiled once.

namespace ksync::detail::torture {

using head_callback = void (*)(ksync_rcu_head*);

/// A thread that has registered, if the variant asks for that. These do nothing unless it announces quiescent states.
class any_rcu_thread : non_movable {
public:
    virtual void quiescent_state() noexcept = 0;
    virtual void offline() noexcept = 0;
    virtual void online() noexcept = 0;

protected:
    ~any_rcu_thread() = default;
};

/// A container, whose erased values reach their domain by another way than callbacks do.
class any_container : non_movable {
public:
    /// Adds a value and erases it. Its destructor calls `callback(head)`. False if memory ran out.
    virtual bool erase_one(ksync_rcu_head* head, head_callback callback) noexcept = 0;
    virtual void dispose() noexcept = 0;

protected:
    ~any_container() = default;
};

/// What a variant lacks does nothing, and gives 0.
class any_rcu : non_movable {
public:
    template <std::invocable<any_rcu_thread&> Body>
    void as_registered(Body body) noexcept
    {
        register_during(taking<any_rcu_thread>(body));
    }

    /// By rcu_read_guard.
    template <std::invocable Body>
    void while_reading(Body body) noexcept
    {
        read_during(taking(body));
    }

    /// On an rcu_ptr that it keeps for the workload.
    [[nodiscard]] virtual ksync_rcu_head* current() const noexcept = 0;
    virtual void publish(ksync_rcu_head* first) noexcept = 0;
    virtual ksync_rcu_head* replace(ksync_rcu_head* next) noexcept = 0;

    /// Goes that deep and comes back out, where a read-side critical section has no token.
    virtual void nest(u32 depth) noexcept = 0;
    /// For read-side critical sections that no scope holds. The token is 0 where the variant has none.
    virtual u32 begin_read() noexcept = 0;
    virtual void end_read(u32 token) noexcept = 0;
    /// It must go before the domain. Null if memory ran out.
    virtual any_container* make_container() noexcept = 0;
    virtual void synchronize() noexcept = 0;
    virtual u64 start_poll() noexcept = 0;
    virtual bool poll(u64 cookie) noexcept = 0;
    virtual void call(ksync_rcu_head* head, head_callback callback) noexcept = 0;
    virtual void retire(ksync_rcu_head* head, head_callback callback) noexcept = 0;
    virtual void barrier() noexcept = 0;
    virtual void set_backlog_limit(u64 callbacks) noexcept = 0;
    virtual u64 backlog_limit() noexcept = 0;
    virtual u64 backlog() noexcept = 0;
    virtual u64 grace_periods_completed() noexcept = 0;
    virtual bool check_double_calls() noexcept = 0;
    virtual u64 double_calls() noexcept = 0;
    virtual void dispose() noexcept = 0;

protected:
    ~any_rcu() = default;

    virtual void register_during(const callable<any_rcu_thread>& body) noexcept = 0;
    virtual void read_during(const callable<>& body) noexcept = 0;
};

/// How to make a domain, and what it offers.
struct rcu_type {
    /// Null if memory ran out.
    any_rcu* (*make)() noexcept;
    /// Calls `body` with one on the stack, which in the kernel has no room.
    void (*lend_local)(const callable<any_rcu>& body) noexcept;
    std::size_t size;
    bool has_tokens;
    bool checks_double_calls;
    bool polls;
    bool announces_quiescence;
    /// It limits its backlog, and keeps the other promises of docs/reliability.md.
    bool is_ours;
    /// It tells its backlog and its grace periods.
    bool counts;
    /// Each object stands for one domain, which outlives them.
    bool is_shared;
};

template <typename R>
concept LimitsBacklog = requires(R& domain)
{
    domain.set_backlog_limit(0);
};

template <typename R>
concept CountsItsWork = requires(R& domain)
{
    domain.backlog() + domain.backlog_limit() + domain.grace_periods_completed();
};

template <typename R>
concept ChecksItsUse = requires(R& domain)
{
    domain.check_double_calls();
};

template <CallbackRcu Domain>
class erased_rcu_thread final : public any_rcu_thread {
public:
    explicit erased_rcu_thread(Domain& domain) noexcept : own_(domain) {}

    void quiescent_state() noexcept override { own_.quiescent_state(); }

    void offline() noexcept override
    {
        if constexpr (AnnouncesQuiescence<Domain>)
            own_.reader().offline();
    }

    void online() noexcept override
    {
        if constexpr (AnnouncesQuiescence<Domain>)
            own_.reader().online();
    }

private:
    rcu_thread<Domain> own_;
};

template <Rcu Domain>
class erased_container final : public any_container {
public:
    explicit erased_container(Domain& domain) noexcept : list_(domain) {}

    bool erase_one(ksync_rcu_head* head, head_callback callback) noexcept override
    {
        head->callback = callback;
        return list_.push_front(head) && list_.erase_if([head](const value& each) { return each.head == head; }) == 1;
    }

    void dispose() noexcept override { destroy(this); }

private:
    struct value {
        value(ksync_rcu_head* told) noexcept : head(told) {}
        value(const value&) = delete;
        ~value() { head->callback(head); }

        ksync_rcu_head* head;
    };

    rcu_list<value, Domain> list_;
};

template <CallbackRcu Domain>
class erased_rcu final : public any_rcu {
public:
    using read_token = decltype(std::declval<Domain&>().read_lock());

    static any_rcu* make() noexcept
    {
        auto* const made = create<erased_rcu>();
        if (made && is_usable(made->domain_))
            return made;
        destroy(made);
        return nullptr;
    }

    static void lend_local([[maybe_unused]] const callable<any_rcu>& body) noexcept
    {
        if constexpr (!in_kernel && CountsItsWork<Domain>) {
            erased_rcu local;
            body(local);
        }
    }

    [[nodiscard]] ksync_rcu_head* current() const noexcept override { return current_.load(); }
    void publish(ksync_rcu_head* first) noexcept override { current_.store(first); }
    ksync_rcu_head* replace(ksync_rcu_head* next) noexcept override { return current_.exchange(next); }

    void nest([[maybe_unused]] u32 depth) noexcept override
    {
        if constexpr (std::is_empty_v<read_token>) {
            for (u32 level = 0; level < depth; ++level)
                static_cast<void>(domain_.read_lock());
            for (u32 level = 0; level < depth; ++level)
                domain_.read_unlock({});
        }
    }

    u32 begin_read() noexcept override
    {
        [[maybe_unused]] const read_token token = domain_.read_lock();
        if constexpr (!std::is_empty_v<read_token>)
            return static_cast<u32>(token);
        return 0;
    }

    void end_read([[maybe_unused]] u32 token) noexcept override
    {
        if constexpr (std::is_empty_v<read_token>)
            domain_.read_unlock({});
        else
            domain_.read_unlock(static_cast<read_token>(token));
    }

    any_container* make_container() noexcept override
    {
        if constexpr (HasBins<Domain>)
            return create<erased_container<Domain>>(domain_);
        return nullptr;
    }

    void synchronize() noexcept override { domain_.synchronize(); }

    u64 start_poll() noexcept override
    {
        if constexpr (Rcu<Domain>)
            return static_cast<u64>(domain_.start_poll());
        return 0;
    }

    bool poll([[maybe_unused]] u64 cookie) noexcept override
    {
        if constexpr (Rcu<Domain>)
            return domain_.poll(static_cast<decltype(domain_.start_poll())>(cookie));
        return false;
    }

    void call(ksync_rcu_head* head, head_callback callback) noexcept override { domain_.call(head, callback); }
    void retire(ksync_rcu_head* head, head_callback callback) noexcept override { retire_to(domain_, head, callback); }
    void barrier() noexcept override { domain_.barrier(); }

    void set_backlog_limit([[maybe_unused]] u64 callbacks) noexcept override
    {
        if constexpr (LimitsBacklog<Domain>)
            domain_.set_backlog_limit(callbacks);
    }

// NOLINTNEXTLINE(bugprone-macro-parentheses): it pastes a type and a member's name
#define KSYNC_FORWARD_IF(offered, Result, member) \
    Result member() noexcept override \
    { \
        if constexpr (offered<Domain>) \
            return domain_.member(); \
        return {}; \
    }
    KSYNC_FORWARD_IF(CountsItsWork, u64, backlog_limit)
    KSYNC_FORWARD_IF(CountsItsWork, u64, backlog)
    KSYNC_FORWARD_IF(CountsItsWork, u64, grace_periods_completed)
    KSYNC_FORWARD_IF(ChecksItsUse, bool, check_double_calls)
    KSYNC_FORWARD_IF(ChecksItsUse, u64, double_calls)
#undef KSYNC_FORWARD_IF

    void dispose() noexcept override
    {
        set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT); // for a domain that is shared
        destroy(this);
    }

private:
    void register_during(const callable<any_rcu_thread>& body) noexcept override
    {
        erased_rcu_thread<Domain> own(domain_);
        body(own);
    }

    void read_during(const callable<>& body) noexcept override
    {
        const rcu_read_guard<Domain> section(domain_);
        body();
    }

    alignas(cache_line) rcu_ptr<ksync_rcu_head> current_{nullptr};
    alignas(cache_line) Domain domain_;
};

template <CallbackRcu Domain>
inline constexpr rcu_type rcu_type_of{.make = &erased_rcu<Domain>::make,
                                      .lend_local = &erased_rcu<Domain>::lend_local,
                                      .size = sizeof(erased_rcu<Domain>),
                                      .has_tokens = !std::is_empty_v<typename erased_rcu<Domain>::read_token>,
                                      .checks_double_calls = ChecksItsUse<Domain>,
                                      .polls = Rcu<Domain>,
                                      .announces_quiescence = AnnouncesQuiescence<Domain>,
                                      .is_ours = LimitsBacklog<Domain>,
                                      .counts = CountsItsWork<Domain>,
                                      .is_shared = std::is_empty_v<Domain>};

} // namespace ksync::detail::torture
