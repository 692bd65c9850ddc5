// SPDX-License-Identifier: GPL-2.0-only OR MIT
// liburcu's lock-free stack and queue, its list and its hash table, on its memb flavour.
#include "map_loads.hpp"

#include "liburcu_hash_map.hpp"
#include <mutex>
#include <urcu/lfstack.h>
#include <urcu/rculfqueue.h>
#include <urcu/rculist.h>

namespace ksync::detail::bench {
namespace {

using namespace liburcu;

class stack {
public:
    stack() noexcept { cds_lfs_init(&stack_); }

    ~stack()
    {
        for (user own(*this); own.try_pop();) {}
    }

    class user : registered_thread {
    public:
        explicit user(stack& shared) noexcept { stack_.s = &shared.stack_; }

        bool push(u64 item) noexcept
        {
            auto* const pushed = make_node<cds_lfs_node>(item);
            return pushed && (cds_lfs_push(stack_, pushed), true);
        }

        std::optional<u64> try_pop() noexcept
        {
            rcu_read_lock();
            cds_lfs_node* const popped = __cds_lfs_pop(stack_);
            rcu_read_unlock();
            return item_of(popped);
        }

    private:
        cds_lfs_stack_ptr_t stack_{};
    };

private:
    cds_lfs_stack stack_{};
};

class queue {
public:
    queue() noexcept { cds_lfq_init_rcu(&queue_, call_rcu); }

    ~queue()
    {
        for (user own(*this); own.try_pop();) {}
        cds_lfq_destroy_rcu(&queue_);
    }

    class user : registered_thread {
    public:
        explicit user(queue& shared) noexcept : queue_(shared.queue_) {}

        bool push(u64 item) noexcept
        {
            auto* const pushed = make_node<cds_lfq_node_rcu>(item);
            if (!pushed)
                return false;
            rcu_read_lock();
            cds_lfq_enqueue_rcu(&queue_, pushed);
            rcu_read_unlock();
            return true;
        }

        std::optional<u64> try_pop() noexcept
        {
            rcu_read_lock();
            cds_lfq_node_rcu* const popped = cds_lfq_dequeue_rcu(&queue_);
            rcu_read_unlock();
            return item_of(popped);
        }

    private:
        cds_lfq_queue_rcu& queue_;
    };

private:
    cds_lfq_queue_rcu queue_{};
};

class list {
    using element = node<cds_list_head>;

public:
    ~list()
    {
        for (cds_list_head* next = head_.next; next != &head_;)
            destroy(element::of(std::exchange(next, next->next)));
    }

    class user : registered_thread {
    public:
        explicit user(list& shared) noexcept : shared_(shared) {}

        update_result put(u32 key, u64 value) noexcept
        {
            auto* const fresh = make_node<cds_list_head>(value, key);
            if (!fresh)
                return update_result::no_memory;
            shared_.writers_.lock();
            element* const old = find(key);
            old ? cds_list_replace_rcu(&old->link, fresh) : cds_list_add_tail_rcu(fresh, &shared_.head_);
            shared_.writers_.unlock();
            return old ? (retire(old), update_result::assigned) : update_result::inserted;
        }

        template <std::invocable<u64> Use>
        void visit(u32 key, Use use) noexcept
        {
            rcu_read_lock();
            if (const element* const found = find(key))
                use(found->item);
            rcu_read_unlock();
        }

    private:
        [[nodiscard]] element* find(u32 key) const noexcept
        {
            element* each = nullptr;
            cds_list_for_each_entry_rcu(each, &shared_.head_, link)
            {
                if (each->key == key)
                    return each;
            }
            return nullptr;
        }

        list& shared_;
    };

private:
    cds_list_head head_{&head_, &head_};
    alignas(apart) std::mutex writers_;
};

const peer_registration liburcu_structures_peers{
    peer<stack, kind::stack, lock_free>("liburcu_stack", "cds_lfs, popped inside a read section"),
    peer<queue, kind::queue, lock_free | fifo>("liburcu_queue", "cds_lfq"),
    peer<list, kind::list>("liburcu_list", "cds_list under RCU, with a mutex for writers"),
    map_peer<lfht>("liburcu_hash_map", "cds_lfht"),
};

} // namespace
} // namespace ksync::detail::bench
