// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Concurrency Kit's stack, FIFO, ring and hazard pointers.

// Otherwise Concurrency Kit hides its double-width exchange from the linter.
#define CK_USE_CC_BUILTINS 0
#include "ck.hpp"

extern "C" {
#include <ck_fifo.h>
#include <ck_hp.h>
#include <ck_stack.h>
// In one place it returns false for a pointer, which only C allows.
#define false 0 // NOLINT(clang-diagnostic-keyword-macro)
#include <ck_ring.h>
#undef false
}

namespace ksync::detail::bench {
namespace {

// Each thread pushes the node that it has just popped, so that the measured loop pays for none.
#ifdef CK_F_PR_CAS_PTR_2_VALUE
class stack {
    struct node : ck_stack_entry_t {
        u64 item;
    };

public:
    class user {
    public:
        explicit user(stack& shared) noexcept : shared_(shared) {}

        bool push(u64 item) noexcept
        {
            node* const pushed = spare_ ? std::exchange(spare_, nullptr) : shared_.supply_.another();
            pushed->item = item;
            ck_stack_push_mpmc(&shared_.stack_, pushed);
            return true;
        }

        std::optional<u64> try_pop() noexcept
        {
            spare_ = static_cast<node*>(ck_stack_pop_mpmc(&shared_.stack_));
            return spare_ ? std::optional(spare_->item) : std::nullopt;
        }

    private:
        stack& shared_;
        node* spare_ = nullptr;
    };

private:
    alignas(apart) ck_stack_t stack_ = CK_STACK_INITIALIZER;
    alignas(apart) node_supply<node> supply_;
};

class fifo_queue {
public:
    fifo_queue() noexcept { ck_fifo_mpmc_init(&fifo_, supply_.another()); }

    class user {
    public:
        explicit user(fifo_queue& shared) noexcept : shared_(shared) {}

        bool push(u64 item) noexcept
        {
            ck_fifo_mpmc_entry_t* const pushed = spare_ ? std::exchange(spare_, nullptr) : shared_.supply_.another();
            ck_fifo_mpmc_enqueue(&shared_.fifo_, pushed, reinterpret_cast<std::byte*>(item));
            return true;
        }

        std::optional<u64> try_pop() noexcept
        {
            void* item = nullptr;
            if (!ck_fifo_mpmc_dequeue(&shared_.fifo_, &item, &spare_))
                return std::nullopt;
            return reinterpret_cast<u64>(item);
        }

    private:
        fifo_queue& shared_;
        ck_fifo_mpmc_entry_t* spare_ = nullptr;
    };

private:
    alignas(apart) ck_fifo_mpmc_t fifo_{};
    alignas(apart) node_supply<ck_fifo_mpmc_entry_t> supply_;
};

const peer_registration where_the_exchange_is_wide{
    peer<stack, kind::stack, lock_free>("ck_stack", "Concurrency Kit's counted stack"),
    peer<fifo_queue, kind::queue, lock_free | fifo>("ck_fifo", "Concurrency Kit's Michael and Scott queue"),
};
#endif

class ring {
public:
    ring() noexcept { ck_ring_init(&ring_, ring_capacity); }

    bool try_push(u64 item) noexcept
    {
        return ck_ring_enqueue_spsc(&ring_, buffer_, reinterpret_cast<std::byte*>(item));
    }

    std::optional<u64> try_pop() noexcept
    {
        void* item = nullptr;
        if (!ck_ring_dequeue_spsc(&ring_, buffer_, &item))
            return std::nullopt;
        return reinterpret_cast<u64>(item);
    }

private:
    alignas(apart) ck_ring_t ring_{};
    alignas(apart) ck_ring_buffer_t buffer_[ring_capacity]{};
};

/// `Batch` is how many retirements trigger a scan.
template <unsigned Batch>
class hazards {
    struct record {
        ck_hp_record_t own{};
        alignas(cache_line) void* pointer = nullptr;
    };

public:
    struct object {
        ck_hp_hazard_t hazard;
        u64 value = 1;
    };

    hazards() noexcept
    {
        ck_hp_init(&domain_, 1, Batch, [](void* retired) { destroy(static_cast<object*>(retired)); });
    }

    class user : non_movable {
    public:
        explicit user(hazards& shared) noexcept : record_(*shared.records_.another())
        {
            ck_hp_register(&shared.domain_, &record_.own, &record_.pointer);
        }

        ~user() { ck_hp_purge(&record_.own); }

        [[nodiscard]] static bool usable() noexcept { return true; }

        object* protect(const atomic<object*>& source) noexcept
        {
            object* seen = source.load(acquire);
            for (object* shown = nullptr; shown != seen; seen = source.load(acquire))
                ck_hp_set_fence(&record_.own, 0, shown = seen);
            return seen;
        }

        void clear() noexcept { ck_hp_set(&record_.own, 0, nullptr); }
        void retire(object* old) noexcept { ck_hp_free(&record_.own, &old->hazard, old, old); }

    private:
        record& record_;
    };

private:
    ck_hp_t domain_{};
    alignas(apart) node_supply<record> records_;
};

const peer_registration ck_structures_peers{
    peer<ring, kind::queue, lock_free | fifo | one_to_one>("ck_ring",
                                                           "Concurrency Kit's ring, for one producer and one consumer"),
    peer<hazards<64>, kind::hazard, lock_free>("ck_hp", "Concurrency Kit's hazard pointers, in batches of 64"),
    peer<hazards<2048>, kind::hazard, lock_free>("ck_hp_2048", "the same, in batches as large as ours"),
};

} // namespace
} // namespace ksync::detail::bench
