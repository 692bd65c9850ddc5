// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/rcu_hash_map.hpp>

namespace ksync::detail::bench {

/// rcu_hash_map with its defaults.
template <Object Key, Object Value>
class own_map {
public:
    update_result put(const Key& key, const Value& value) { return entries_.insert_or_assign(key, value); }
    void erase(const Key& key) { static_cast<void>(entries_.erase(key)); }

    template <std::invocable<const Value&> Use>
    void visit(const Key& key, Use use) const
    {
        entries_.visit(key, use);
    }

private:
    rcu_hash_map<Key, Value> entries_;
};

} // namespace ksync::detail::bench
