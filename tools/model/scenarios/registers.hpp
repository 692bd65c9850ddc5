// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include "weak_registers.hpp"
#include <tools/harness/register_user.hpp>

namespace ksync::detail::model {

/// Each implies those before it.
enum class consistency : u8 { safe, regular, atomic };

/// A digit writes that value, and R reads. A single writer is thread 0, and thread 1 is then reader 0. Each history
/// must be as consistent as `Promised`, and one that is no better reaches the scenario's goal.
template <Object Register, std::integral Value, consistency Promised>
class register_worker {
public:
    ~register_worker()
    {
        constexpr const char* complaints[] = {"the history is not safe", "the history is not regular",
                                              "the history is not linearizable"};
        expect(is(Promised), complaints[static_cast<u8>(Promised)]);
        if (Promised != consistency::atomic && !is(consistency{static_cast<u8>(Promised) + 1}))
            reach_goal(0);
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters)
            history_.add(thread,
                         [&] { return letter == 'R' ? read(thread) : write(thread, static_cast<u32>(letter - '0')); });
    }

private:
    operation read(u32 thread) noexcept
    {
        if constexpr (RegisterOf<Register, Value>)
            return record_read(shared_, thread);
        else if constexpr (ReadableBy<Register, u32>)
            return {.what = verb::read, .result = static_cast<u32>(shared_.read(thread - 1))};
        else
            return {.what = verb::read, .result = static_cast<u32>(shared_.read())};
    }

    operation write(u32 thread, u32 value) noexcept
    {
        if constexpr (RegisterOf<Register, Value>)
            shared_.write(thread, value);
        else
            shared_.write(static_cast<Value>(value));
        return {.what = verb::write, .value = value};
    }

    [[nodiscard]] bool is(consistency wanted) const noexcept
    {
        const call_log whole = history_.whole();
        const std::span<const operation> history = whole.calls();
        if (wanted == consistency::atomic)
            return is_linearizable(history, register_model{});
        return wanted == consistency::regular ? is_regular(history) : is_safe(history);
    }

    Register shared_;
    recording<true> history_;
};

/// W writes plain data and then the register, and R reads the data if it sees that write.
template <RegisterOf<u64> Register>
class publishing_worker {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        if (letters[0] == 'W') {
            note_.set(true);
            shared_.write(thread, 1);
        } else if (shared_.read(thread) != 0) {
            expect(note_.get(), "a reader missed what was written before the register");
        }
    }

private:
    Register shared_;
    plain<bool> note_;
};

/// Each thread writes a register of its own, and reads the other's. No stamp orders them.
class crossing_worker {
public:
    ~crossing_worker() { expect(writes_seen_.sum() != 0, "two registers are not in one order of time"); }

    void act(u32 thread, std::span<const char>) noexcept
    {
        registers_[thread].write(1);
        writes_seen_.own() = registers_[1 - thread].read();
    }

private:
    safe_register<u32> registers_[2];
    per_thread<u32> writes_seen_;
};

inline constexpr const char* not_regular[] = {"a history that is not regular"};
inline constexpr const char* not_linearizable[] = {"a history that is not linearizable"};

template <RegisterValue T>
using regular_on_arbitrary = regular_register<T, arbitrary_register>;
template <RegisterValue T>
using srsw_on_arbitrary = atomic_srsw_register<T, regular_on_arbitrary>;
template <RegisterValue T, unsigned Readers>
using mrsw_on_arbitrary = atomic_mrsw_register<T, Readers, srsw_on_arbitrary>;

/// The catalog has one line for all steps of the construction. Each is checked on the weakest register that it may be
/// given, and the goals show that it was needed: the step before it is no better than it claims to be.
constexpr void add_register_step_scenarios(scenario_list& list) noexcept
{
    using enum consistency;
    using safe_bit = safe_mrsw_register<bool, 2, arbitrary_register>;
    list.add<crossing_worker>("one_order_of_time", "W|W");
    list.add<register_worker<arbitrary_register<u32>, u32, safe>>("safe", "12|RR", not_regular);
    list.add<register_worker<safe_bit, bool, safe>>("safe_mrsw", "11|R|R", not_regular);
    list.add<register_worker<regular_bit<safe_bit>, bool, regular>>("regular_bit", "110|RR|R", not_linearizable);
    list.add<register_worker<unary_register<4, regular_bit<safe_bit>>, u32, regular>>("unary", "2031|RR",
                                                                                      not_linearizable);
    list.add<register_worker<regular_on_arbitrary<u32>, u32, regular>>("regular", "123|RR", not_linearizable);
    list.add<register_worker<flickering_register<u32>, u32, regular>>("flickering", "12|RR", not_linearizable);
    list.add<register_worker<atomic_srsw_register<u32, flickering_register>, u32, atomic>>("atomic_srsw", "12|RRR");
    list.add<register_worker<atomic_mrsw_register<u32, 2, ideal_register>, u32, atomic>>("atomic_mrsw", "12|RR|RR");
    using mrmw = atomic_mrmw_register<u64, 3, ideal_mrsw_register>;
    list.add<register_worker<mrmw, u64, atomic>>("atomic_mrmw", "1R|2R|R3");
    list.add<register_worker<atomic_mrmw_register<u64, 2, mrsw_on_arbitrary>, u64, atomic>>("all_steps", "1R|2R");
}

template <RegisterOf<u64> Listed>
constexpr void add_register_scenarios(scenario_list& list) noexcept
{
    using of_two = typename rebound<Listed, u64, 2>::type;
    if constexpr (std::same_as<of_two, atomic_register<u64, 2>>)
        add_register_step_scenarios(list);
    list.add<publishing_worker<of_two>>("publishes", "W|R");
}

} // namespace ksync::detail::model
