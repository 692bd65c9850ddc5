// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ck.hpp"
#include <ksync/classic/detail/episodes.hpp>

namespace ksync::detail::bench {

namespace {

// Whatever Concurrency Kit's caller allocates is on per-thread cache lines, as in ours.

class central {
public:
    explicit central(u32 threads) noexcept : states_(threads) {}

    void arrive_and_wait(unsigned self) noexcept { ck_barrier_centralized(&barrier_, &states_[self], states_.size()); }

private:
    ck_barrier_centralized_t barrier_{};
    per_thread_slots<ck_barrier_centralized_state_t> states_;
};

class combining {
public:
    explicit combining(u32 threads) noexcept : groups_(threads), states_(threads)
    {
        ck_barrier_combining_init(&barrier_, &root_);
        for (u32 thread = 0; thread < threads; ++thread) {
            states_[thread].sense = ~0U;
            if (thread % fan_in == 0)
                ck_barrier_combining_group_init(&barrier_, &groups_[thread / fan_in],
                                                smaller(fan_in, threads - thread));
        }
    }

    void arrive_and_wait(unsigned self) noexcept
    {
        ck_barrier_combining(&barrier_, &groups_[self / fan_in], &states_[self]);
    }

private:
    static constexpr u32 fan_in = 4;

    ck_barrier_combining_t barrier_{};
    ck_barrier_combining_group_t root_{};
    per_thread_slots<ck_barrier_combining_group_t> groups_;
    per_thread_slots<ck_barrier_combining_state_t> states_;
};

class tree {
public:
    explicit tree(u32 threads) noexcept : states_(threads)
    {
        ck_barrier_mcs_init(nodes_, threads);
        for (u32 thread = 0; thread < threads; ++thread)
            ck_barrier_mcs_subscribe(nodes_, &states_[thread]);
    }

    void arrive_and_wait(unsigned self) noexcept { ck_barrier_mcs(nodes_, &states_[self]); }

private:
    ck_barrier_mcs_t nodes_[max_thread_slots]{};
    per_thread_slots<ck_barrier_mcs_state_t> states_;
};

class tournament {
public:
    explicit tournament(u32 threads) noexcept : rounds_(threads), states_(threads)
    {
        for (u32 thread = 0; thread < threads; ++thread)
            rows_[thread] = rounds_[thread].data();
        ck_barrier_tournament_init(&barrier_, rows_, threads);
        for (u32 thread = 0; thread < threads; ++thread)
            ck_barrier_tournament_subscribe(&barrier_, &states_[thread]);
    }

    void arrive_and_wait(unsigned self) noexcept { ck_barrier_tournament(&barrier_, &states_[self]); }

private:
    ck_barrier_tournament_t barrier_{};
    ck_barrier_tournament_round_t* rows_[max_thread_slots]{};
    per_thread_slots<std::array<ck_barrier_tournament_round_t, round_flags::most_rounds + 1>> rounds_;
    per_thread_slots<ck_barrier_tournament_state_t> states_;
};

class dissemination {
public:
    explicit dissemination(u32 threads) noexcept : flags_(threads), states_(threads)
    {
        ck_barrier_dissemination_flag_t* rows[max_thread_slots]{};
        for (u32 thread = 0; thread < threads; ++thread)
            rows[thread] = flags_[thread].data();
        ck_barrier_dissemination_init(barriers_, rows, threads);
        for (u32 thread = 0; thread < threads; ++thread)
            ck_barrier_dissemination_subscribe(barriers_, &states_[thread]);
    }

    void arrive_and_wait(unsigned self) noexcept { ck_barrier_dissemination(barriers_, &states_[self]); }

private:
    ck_barrier_dissemination_t barriers_[max_thread_slots]{};
    per_thread_slots<std::array<ck_barrier_dissemination_flag_t, 2 * round_flags::most_rounds>> flags_;
    per_thread_slots<ck_barrier_dissemination_state_t> states_;
};

// clang-format off
const peer_registration ck_barriers_peers{
    twin<central, kind::barrier>("central_barrier", "ck_central_barrier", "Concurrency Kit's centralized barrier", max_thread_slots),
    twin<combining, kind::barrier>("combining_barrier", "ck_combining_barrier", "Concurrency Kit's combining tree", max_thread_slots),
    twin<tree, kind::barrier>("tree_barrier", "ck_mcs_barrier", "Concurrency Kit's static tree barrier", max_thread_slots),
    twin<tournament, kind::barrier>("tournament_barrier", "ck_tournament_barrier", "Concurrency Kit's tournament barrier", max_thread_slots),
    twin<dissemination, kind::barrier>("dissemination_barrier", "ck_dissemination", "Concurrency Kit's dissemination barrier", max_thread_slots),
};
// clang-format on

} // namespace

} // namespace ksync::detail::bench
