// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "peers.hpp"
#include <array>
#include <string>
#include <tools/bench/suites.hpp>

// The workloads "map_integers" and "map_strings". Half of the keys are present, so half of the lookups miss, and writes
// are half assignments or insertions and half erasures. Each map has its library's default hash.
namespace ksync::detail::bench {

/// 8-byte keys in no order, and 8-byte values.
struct integer_entries {
    using key = u64;
    using value = u64;

    explicit integer_entries(u32) noexcept {}

    static key key_at(u32 index) noexcept { return scatter(index); }
    static void use(value found) noexcept { consume(found); }
};

/// Keys of 20 bytes, which is too long for a std::string's own buffer, and values of 32.
class string_entries {
public:
    using key = std::string;
    using value = std::array<u64, 4>;

    explicit string_entries(u32 count)
    {
        keys_.reserve(count);
        constexpr u64 sixteen_digits = 1'000'000'000'000'000;
        for (u32 index = 0; index < count; ++index)
            keys_.push_back("key:" + std::to_string(sixteen_digits + index * u64{2654435761} % sixteen_digits));
    }

    [[nodiscard]] const key& key_at(u32 index) const noexcept { return keys_[index]; }
    static void use(const value& found) noexcept { consume(found.front() + found.back()); }

private:
    std::vector<key> keys_;
};

/// A map that must be told its size gets `keys`.
template <Object Tested>
Tested map_for(u32 keys)
{
    if constexpr (std::constructible_from<Tested, u32>)
        return Tested(keys);
    else
        return Tested();
}

template <template <typename, typename> typename MapOf, Object Entries>
requires Map<MapOf<u32, u64>>
class map_load {
public:
    explicit map_load(const bench_case& what) : what_(what), entries_(2 * what.keys), map_(map_for<tested>(what.keys))
    {
        user own(map_);
        for (u32 index = 0; index < what.keys && has_memory_; ++index)
            has_memory_ = own.put(entries_.key_at(index), value{index}) == update_result::inserted;
    }

    [[nodiscard]] bool usable() const noexcept { return has_memory_; }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        const bench_case what = what_;
        random_numbers random = self.random;
        write_schedule writes(what.writes_per_million, random);
        user own(map_);
        self.repeat([&] {
            const u32 index = random.below(2 * what.keys);
            const auto& key = entries_.key_at(index);
            watch.time([&] {
                if (!writes.is_due())
                    own.visit(key, [](const value& found) { Entries::use(found); });
                else if (random.one_in(2))
                    static_cast<void>(own.put(key, value{index}));
                else
                    own.erase(key);
            });
            busy_work(what.outside);
        });
    }

private:
    using value = typename Entries::value;
    using tested = MapOf<typename Entries::key, value>;
    using user = typename per_thread<tested>::type;

    const bench_case what_;
    const Entries entries_;
    bool has_memory_ = true;
    alignas(apart) tested map_;
};

template <template <typename, typename> typename MapOf>
requires Map<MapOf<u32, u64>>
constexpr subject with_map_loads(subject made) noexcept
{
    add<workload::map_integers, map_load<MapOf, integer_entries>>(made);
    add<workload::map_strings, map_load<MapOf, string_entries>>(made);
    return made;
}

template <template <typename, typename> typename MapOf>
requires Map<MapOf<u32, u64>>
constexpr subject map_peer(const char* name, const char* summary) noexcept
{
    return with_map_loads<MapOf>(peer<MapOf<u32, u64>, kind::map>(name, summary));
}

} // namespace ksync::detail::bench
