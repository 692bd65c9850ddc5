// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <ksync/rcu/update_result.hpp>
#include <libcuckoo/cuckoohash_map.hh>

namespace ksync::detail::bench {

template <Object Key, Object Value>
class cuckoo_map {
public:
    update_result put(const Key& key, const Value& value)
    {
        return entries_.insert_or_assign(key, value) ? update_result::inserted : update_result::assigned;
    }

    void erase(const Key& key) { entries_.erase(key); }

    template <std::invocable<const Value&> Use>
    void visit(const Key& key, Use use) const
    {
        entries_.find_fn(key, use);
    }

private:
    libcuckoo::cuckoohash_map<Key, Value> entries_;
};

} // namespace ksync::detail::bench
