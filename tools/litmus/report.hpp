// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "judgement.hpp"

namespace ksync::detail::litmus {

/// Writes KTAP: a test for each litmus test, whose subtests are its variants.
class report {
public:
    /// `heading` says where the tests run.
    report(const settings& options, const std::string& heading, const machine& where);

    /// Takes each test's variants in their order.
    void add(const observation& made, model_outcomes reached);

    /// Throws if a test is missing.
    verdict finish();

private:
    u32 tests_left_;
    machine where_;
    ktap out_;
    std::optional<ktap> variants_;
    /// Why a variant of the current test was skipped, or empty.
    std::string excuse_;
};

} // namespace ksync::detail::litmus
