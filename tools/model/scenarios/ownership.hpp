// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <optional>
#include <tools/harness/map_user.hpp>

namespace ksync::detail::model {

/// What becomes of the values that a container has erased. It starts with four. A digit erases that one, B makes a
/// barrier and expects this thread's to be gone, and R reads them all. X destroys the container, and expects none left.
class ownership_worker {
public:
    ownership_worker() noexcept
    {
        for (u32 number = 0; number < value_count; ++number)
            expect(list_->push_back(value(number, is_gone_[number])), "an insertion failed");
    }

    void act(u32, std::span<const char> letters) noexcept
    {
        u32 erased = 0;
        for (const char letter : letters) {
            if (letter == 'R') {
                list_->for_each([](const value& each) { expect(!*each.is_gone, "a reader met a destroyed value"); });
            } else if (letter == 'B') {
                domain_.barrier();
                expect_gone(erased);
            } else if (letter == 'X') {
                list_.reset();
                expect_gone(~u32{0});
            } else {
                const auto number = static_cast<u32>(letter - '0');
                list_->erase_if([number](const value& each) { return each.number == number; });
                erased |= 1U << number;
            }
        }
    }

private:
    static constexpr u32 value_count = 4;

    struct value {
        value(u32 own_number, plain<bool>& flag) noexcept : number(own_number), is_gone(&flag) {}
        value(value&& other) noexcept : number(other.number), is_gone(std::exchange(other.is_gone, nullptr)) {}

        ~value()
        {
            if (is_gone)
                *is_gone = true;
        }

        plain<u32> number;
        plain<bool>* is_gone;
    };

    void expect_gone(u32 numbers) const noexcept
    {
        for (u32 number = 0; number < value_count; ++number)
            expect((numbers >> number & 1) == 0 || is_gone_[number], "a value is still alive");
    }

    leak_check at_the_end_;
    plain<bool> is_gone_[value_count];
    rcu_memb domain_;
    std::optional<rcu_list<value, rcu_memb>> list_{std::in_place, domain_};
};

/// Each thread inserts and erases its key, in a hash map that has not allocated its bin yet.
class first_insertion_worker {
public:
    void act(u32, std::span<const char> letters) noexcept
    {
        const auto key = static_cast<u32>(letters[0] - '0');
        expect(map_.put(key, 1) == update_result::inserted && map_.erase(key) == update_result::erased,
               "an update failed");
    }

private:
    leak_check at_the_end_;
    hash_map<u32, cramped_hash> map_;
};

constexpr void add_ownership_scenarios(scenario_list& list) noexcept
{
    list.add<ownership_worker>("destroyed_beside_a_sweep", "012X|B");
    list.add<ownership_worker>("barrier_beside_a_writer", "0B|123");
    list.add<ownership_worker>("barrier_after_another_has_enlisted", "0B|1");
    list.add<ownership_worker>("writers_destroy_beside_a_reader", "01|23|R");
}

} // namespace ksync::detail::model
