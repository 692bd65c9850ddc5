// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_sequence.hpp"
#include "subtest_run.hpp"

namespace ksync::detail::torture {

/// Torn reads, stale reads and lost updates. Undisturbed, it is a duel of one writer and one reader.
outcome run_seq_stress(const plan& what, const sequence_type& type) noexcept;

template <Object T>
inline constexpr subtest_function stress_sequence = &run_on_type<run_seq_stress, sequence_type_of<value_behind<T>>>;

} // namespace ksync::detail::torture
