// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "test.hpp"

// The table of tests. Include it only in optimized code, and elsewhere call all_tests(): without optimization every
// access is seq_cst, and the linker may keep that copy of a shape.

namespace ksync::detail::litmus {

/// Store buffering is the only reordering that x86 does.
template <fence_function First, fence_function Second, memory_order Order = relaxed, memory_order SecondOrder = Order>
constexpr test store_buffering_test(const char* name, const char* title, const char* listing,
                                    fault planted = fault::none) noexcept
{
    return {.name = name,
            .title = title,
            .listing = listing,
            .threads = 2,
            .unfenced = store_buffering<no_fence, no_fence>,
            .fenced = store_buffering<First, Second, Order, SecondOrder>,
            .values = 2,
            .weak_outcome = 0b00,
            .shows_on_x86 = true,
            .planted = planted};
}

inline constexpr const char* sb_listing = "x=1; [seq_cst] r0=y | y=1; [seq_cst] r1=x";

inline constexpr test tests[] = {
    store_buffering_test<standard<seq_cst>, standard<seq_cst>>("SB", "store buffering", sb_listing),
    {.name = "MP",
     .title = "message passing",
     .listing = "x=1; [release] y=1 | r0=y; [acquire] r1=x",
     .threads = 2,
     .unfenced = message_passing<no_fence, no_fence>,
     .fenced = message_passing<standard<release>, standard<acquire>>,
     .values = 2,
     .weak_outcome = 0b01},
    {.name = "LB",
     .title = "load buffering",
     .listing = "r0=x; [release] y=1 | r1=y; [acquire] x=1",
     .threads = 2,
     .unfenced = load_buffering<no_fence, no_fence>,
     .fenced = load_buffering<standard<release>, standard<acquire>>,
     .values = 2,
     .weak_outcome = 0b11,
     .blind_spot = "Load buffering"},
    {.name = "IRIW",
     .title = "independent reads of independent writes",
     .listing = "x=1 | y=1 | r0=x; [seq_cst] r1=y | r2=y; [seq_cst] r3=x",
     .threads = 4,
     .unfenced = independent_reads<no_fence, no_fence>,
     .fenced = independent_reads<standard<seq_cst>, standard<seq_cst>>,
     .values = 4,
     .weak_outcome = 0b0101},
    {.name = "2+2W",
     .title = "two writes in each of two threads",
     .listing = "x=1; [seq_cst] y=2 | y=1; [seq_cst] x=2",
     .threads = 2,
     .unfenced = two_writes_each<no_fence, no_fence>,
     .fenced = two_writes_each<standard<seq_cst>, standard<seq_cst>>,
     .values = 2,
     .weak_outcome = 0b00,
     .reports_memory = true},
    {.name = "WRC",
     .title = "write-to-read causality",
     .listing = "x=1 | r0=x; [release] y=1 | r1=y; [acquire] r2=x",
     .threads = 3,
     .unfenced = write_to_read_causality<no_fence, no_fence>,
     .fenced = write_to_read_causality<standard<release>, standard<acquire>>,
     .values = 3,
     .weak_outcome = 0b011},
    store_buffering_test<light, heavy>("fence_pair", "store buffering across ksync's light and heavy fence",
                                       "x=1; [light] r0=y | y=1; [heavy] r1=x"),
    store_buffering_test<no_fence, no_fence, seq_cst>("SB_sc", "store buffering with seq_cst accesses",
                                                      "[sc] x=1; [sc] r0=y | [sc] y=1; [sc] r1=x"),
    store_buffering_test<no_fence, standard<seq_cst>, seq_cst, relaxed>(
        "SB_mixed", "store buffering with seq_cst accesses against a fence",
        "[sc] x=1; [sc] r0=y | y=1; [seq_cst] r1=x"),
    {.name = "IRIW_sc",
     .title = "IRIW with seq_cst accesses",
     .listing = "[sc] x=1 | [sc] y=1 | [sc] r0=x; [sc] r1=y | [sc] r2=y; [sc] r3=x",
     .threads = 4,
     .unfenced = independent_reads<no_fence, no_fence>,
     .fenced = independent_reads<no_fence, no_fence, seq_cst>,
     .values = 4,
     .weak_outcome = 0b0101},
    {.name = "2+2W_sc",
     .title = "2+2W with seq_cst accesses",
     .listing = "[sc] x=1; [sc] y=2 | [sc] y=1; [sc] x=2",
     .threads = 2,
     .unfenced = two_writes_each<no_fence, no_fence>,
     .fenced = two_writes_each<no_fence, no_fence, seq_cst>,
     .values = 2,
     .weak_outcome = 0b00,
     .reports_memory = true},
    store_buffering_test<no_fence, standard<seq_cst>>("busted_fence", "SB with one fence dropped",
                                                      "x=1; r0=y | y=1; [seq_cst] r1=x", fault::dropped_fence),
    store_buffering_test<standard<seq_cst>, standard<seq_cst>>(
        "busted_model", "SB under a model that never buffers a store", sb_listing, fault::blind_model),
};

} // namespace ksync::detail::litmus
