// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <ksync/rcu/update_result.hpp>
#include <oneapi/tbb/concurrent_hash_map.h>

namespace ksync::detail::bench {

template <Object Key, Object Value>
class tbb_hash_map {
    using table = tbb::concurrent_hash_map<Key, Value>;

public:
    update_result put(const Key& key, const Value& value)
    {
        typename table::accessor held;
        const bool is_new = entries_.insert(held, key);
        held->second = value;
        return is_new ? update_result::inserted : update_result::assigned;
    }

    void erase(const Key& key) { entries_.erase(key); }

    template <std::invocable<const Value&> Use>
    void visit(const Key& key, Use use) const
    {
        if (typename table::const_accessor held; entries_.find(held, key))
            use(held->second);
    }

private:
    table entries_;
};

} // namespace ksync::detail::bench
