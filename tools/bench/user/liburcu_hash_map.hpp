// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "liburcu_nodes.hpp"
#include <bit>
#include <functional>
#include <ksync/rcu/update_result.hpp>
#include <urcu/rculfhash.h>

namespace ksync::detail::bench::liburcu {

/// It has no hash of its own. With std::hash, each of the benchmark's integers has a bucket to itself.
template <Object Key, Object Value>
class lfht : non_movable {
    using element = node<cds_lfht_node, Key, Value>;

public:
    /// It starts at its final size, so that its background resize is no part of a measurement.
    explicit lfht(u32 keys = 100000) noexcept
        : table_(cds_lfht_new(std::bit_ceil(keys), 1, 0, CDS_LFHT_AUTO_RESIZE | CDS_LFHT_ACCOUNTING, nullptr))
    {}

    ~lfht()
    {
        if (table_) {
            user(*this).clear();
            cds_lfht_destroy(table_, nullptr);
        }
    }

    class user : registered_thread {
    public:
        explicit user(lfht& shared) noexcept : table_(shared.table_) {}

        update_result put(const Key& key, const Value& value) noexcept
        {
            auto* const fresh = table_ ? create<element>(key, value) : nullptr;
            if (!fresh)
                return update_result::no_memory;
            rcu_read_lock();
            cds_lfht_node* const old = cds_lfht_add_replace(table_, std::hash<Key>()(key), has_key, &key, &fresh->link);
            rcu_read_unlock();
            return old ? (retire(element::of(old)), update_result::assigned) : update_result::inserted;
        }

        void erase(const Key& key) noexcept
        {
            cds_lfht_iter at;
            rcu_read_lock();
            cds_lfht_lookup(table_, std::hash<Key>()(key), has_key, &key, &at);
            cds_lfht_node* const found = cds_lfht_iter_get_node(&at);
            const bool is_ours = found && cds_lfht_del(table_, found) == 0;
            rcu_read_unlock();
            if (is_ours)
                retire(element::of(found));
        }

        template <std::invocable<const Value&> Use>
        void visit(const Key& key, Use use) noexcept
        {
            cds_lfht_iter at;
            rcu_read_lock();
            cds_lfht_lookup(table_, std::hash<Key>()(key), has_key, &key, &at);
            if (cds_lfht_node* const found = cds_lfht_iter_get_node(&at))
                use(element::of(found)->item);
            rcu_read_unlock();
        }

        void clear() noexcept
        {
            cds_lfht_iter at;
            cds_lfht_node* each = nullptr;
            rcu_read_lock();
            cds_lfht_for_each(table_, &at, each)
            {
                cds_lfht_del(table_, each);
                reclaim_later(element::of(each));
            }
            rcu_read_unlock();
        }

    private:
        static int has_key(cds_lfht_node* each, const void* from_c) noexcept
        {
            return element::of(each)->key == *static_cast<const Key*>(from_c);
        }

        cds_lfht* const table_;
    };

private:
    cds_lfht* const table_;
};

} // namespace ksync::detail::bench::liburcu
