// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/basics.hpp>
#include <tools/harness/verdict.hpp>

namespace ksync::detail {

struct outcome {
    verdict result = verdict::pass;
    /// Follows SKIP or TIMEOUT.
    const char* why = "";
};

/// Writes one level of KTAP, the kernel's form of the Test Anything Protocol.
class ktap {
public:
    explicit ktap(u32 tests) noexcept : ktap(0, nullptr, tests) {}

    /// The subtests of the next test at this level.
    [[nodiscard]] ktap subtests(const char* name, u32 tests) const noexcept { return {depth_ + 1, name, tests}; }

    void comment(const text& remark) const noexcept
    {
        text line;
        write(indent(line) << "# " << remark.c_str());
    }

    void result(const char* name, outcome ended) noexcept
    {
        text line;
        indent(line) << (ended.result >= verdict::fail ? "not ok " : "ok ") << ++reported_ << ' ' << name;
        if (ended.result == verdict::skip || ended.result == verdict::timeout)
            line << (ended.result == verdict::skip ? " # SKIP " : " # TIMEOUT ") << ended.why;
        write(line);
        passed_ += ended.result == verdict::pass ? 1 : 0;
        failed_ += ended.result >= verdict::fail ? 1 : 0;
    }

    /// Also marks the output as complete.
    void totals() const noexcept
    {
        text line;
        comment(line << "Totals: pass:" << passed_ << " fail:" << failed_ << " skip:" << reported_ - passed_ - failed_);
    }

    [[nodiscard]] verdict overall() const noexcept
    {
        if (failed_ != 0)
            return verdict::fail;
        return passed_ != 0 ? verdict::pass : verdict::skip;
    }

private:
    [[gnu::noinline]] ktap(u32 depth, const char* name, u32 tests) noexcept : depth_(depth)
    {
        text version;
        write(indent(version) << "KTAP version 1");
        text title;
        if (name)
            comment(title << "Subtest: " << name);
        text plan;
        write(indent(plan) << "1.." << tests);
    }

    text& indent(text& line) const noexcept
    {
        for (u32 level = 0; level < depth_; ++level)
            line << "    ";
        return line;
    }

    static void write(text& line) noexcept { ksync_host_write(line.end_line().c_str()); }

    u32 depth_;
    u32 reported_ = 0;
    u32 passed_ = 0;
    u32 failed_ = 0;
};

} // namespace ksync::detail
