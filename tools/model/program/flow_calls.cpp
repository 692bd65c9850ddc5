// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "flow_calls.hpp"
#include "common_stores.hpp"
#include "joins.hpp"
#include "value_flow.hpp"
#include "x86_operands.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <set>
#include <utility>

namespace ksync::tool::assembly {

namespace {

using kind = instruction::kind;

static_assert(sizeof(flow_step) == 20 && offsetof(flow_step, reads) == 8, "function_follower writes it as assembly");

/// Called with the first two arguments in place, and their registers pushed. It changes no other, and no flag. The
/// fourth is the count of a string instruction.
std::string trampoline(std::string_view name, bool keeps_vectors)
{
    return fmt::format(R"(	.text
{}:
	pushq %rbp; movq %rsp, %rbp
	pushq %rax; seto %al; lahf; pushq %rax
	pushq %rcx; pushq %rdx; pushq %r8; pushq %r9; pushq %r10; pushq %r11
	andq $-16, %rsp; {}
	movq (%rbp), %rdx; call *ksync_model_follow@GOTPCREL(%rip)
	{}; leaq -64(%rbp), %rsp
	popq %r11; popq %r10; popq %r9; popq %r8; popq %rdx; popq %rcx
	popq %rax; addb $127, %al; sahf; popq %rax
	popq %rbp; ret
)",
                       name, keeps_vectors ? "subq $512, %rsp; fxsave (%rsp)" : "",
                       keeps_vectors ? "fxrstor (%rsp)" : "");
}

/// The registers whose labels matter once that instruction runs. The checker's own functions do not follow them.
std::uint32_t live_after(const instruction& made)
{
    constexpr std::uint32_t kept_by_calls = 0xf008;
    return made.what == kind::call && starts_with_any(made.symbol, {"__tsan_", "ksync_linux_load", "ksync_linux_store",
                                                                    "ksync_linux_modify"})
               ? kept_by_calls
               : ~0U;
}

/// Cuts a function into runs, each of which calls once. A run ends where control may pass elsewhere. Its steps need
/// only the frame pointer and one other address, so the call comes where those are right.
class function_follower {
public:
    function_follower(const function& studied, const plain_functions& plain, flow_calls& into)
        : code_(studied.code), plain_(plain), into_(into),
          branches_(reach_of_branches(studied, [&](const instruction& made) { return has_effect(made, plain); })),
          uses_vectors_(std::ranges::any_of(code_, [](const instruction& each) {
              return mentions(each.operands, "%xmm") || each.mnemonic.starts_with('f');
          }))
    {
        for (const auto& each : branches_) {
            if (!each.second.runs_loop)
                joins_.insert(each.second.join);
        }
        for (std::size_t index = 0; index < code_.size(); ++index)
            take(index);
    }

private:
    void take(std::size_t index)
    {
        const instruction& made = code_[index];
        const value_flow flow = flow_of(made);
        if (made.what == kind::label || (!flow.operand.empty() && !operand_.empty()))
            end_run();
        if (joins_.contains(index))
            pending_joins_.push_back(index);
        // Nothing can be put between the lines of inline assembly.
        if (made.what == kind::label || made.what == kind::compiler_barrier || made.is_inline()) {
            if (made.what == kind::branch)
                end_run();
            return;
        }
        if (flow.step.what == flow_step::leave && joins_.contains(code_.size()))
            pending_joins_.push_back(code_.size());
        for (const std::size_t join : std::exchange(pending_joins_, {}))
            add({flow_step::meeting, 0, 0, static_cast<std::int32_t>(join), 0, 0, 0}, index);
        for (const flow_step& step : {flow.fetch, flow.step}) {
            if (step.what != flow_step::end)
                add(step, index);
        }
        if (!flow.operand.empty()) {
            operand_ = flow.operand;
            called_at_ = index;
        }
        if (const auto branch = branches_.find(index); branch != branches_.end()) {
            const auto [join, runs_loop] = branch->second;
            add({runs_loop ? flow_step::loop_branch : flow_step::branch, 0,
                 count_common_stores(code_, index, join, plain_), static_cast<std::int32_t>(join),
                 deciding_registers(made), 0, 0},
                index);
        }
        if (flow.changes_frame || (made.what != kind::plain && made.what != kind::block_start))
            end_run(live_after(made));
    }

    void add(const flow_step& step, std::size_t index)
    {
        if (steps_.empty())
            called_at_ = index;
        steps_.push_back(step);
    }

    /// Unoptimized code moves each value through several registers.
    void drop_dead_steps(std::uint32_t live)
    {
        for (std::size_t index = steps_.size(); index-- > 0;) {
            flow_step& step = steps_[index];
            // The checker may be watching for an access.
            if (step.what == flow_step::move && (step.writes &= live) == 0 && step.size == 0) {
                steps_.erase(steps_.begin() + static_cast<std::ptrdiff_t>(index));
                continue;
            }
            live = (live & ~step.writes) | step.reads | step.addressed_by;
        }
    }

    /// `live` has the registers that matter after it.
    void end_run(std::uint32_t live = ~0U)
    {
        drop_dead_steps(live);
        if (steps_.empty())
            return;
        const std::string label = fmt::format(".Lksync_flow{}", into_.insertions.size());
        into_.appendix += label + ":\n";
        for (const flow_step& step : std::exchange(steps_, {})) {
            into_.appendix += fmt::format("\t.long {}, {}, {}, {}, {}\n",
                                          step.what | unsigned{step.how} << 8U | unsigned{step.size} << 16U, step.place,
                                          step.reads, step.writes, step.addressed_by);
        }
        into_.appendix += fmt::format("\t.long {}\n", +flow_step::end);
        const std::string_view operand = std::exchange(operand_, {});
        const std::string address =
            operand.empty()
                ? ""
                : fmt::format("leaq {}, %rsi; {}", operand, mentions(operand, "%rsp") ? "leaq 8(%rsi), %rsi; " : "");
        into_.insertions.emplace_back(
            code_[called_at_].text.substr(0, 0),
            fmt::format(
                "pushq %rsi; {}pushq %rdi; leaq {}(%rip), %rdi; call .Lksync_follow{}; popq %rdi; popq %rsi\n\t",
                address, label, uses_vectors_ ? "_with_vectors" : ""));
    }

    const std::vector<instruction>& code_;
    const plain_functions& plain_;
    flow_calls& into_;
    const std::map<std::size_t, branch_reach> branches_;
    const bool uses_vectors_;
    std::set<std::size_t> joins_;
    std::vector<std::size_t> pending_joins_;

    // Of the run so far.
    std::vector<flow_step> steps_;
    std::string_view operand_;
    std::size_t called_at_ = 0;
};

} // namespace

flow_calls::flow_calls(const listing& file) : appendix("\t.section .rodata\n\t.balign 4\n")
{
    const plain_functions plain = find_plain_functions(file);
    for (const function& each : file.functions) {
        // One without calls of its own may keep its variables below the stack pointer.
        if (std::ranges::count(each.code, kind::block_start, &instruction::what) != 0)
            function_follower(each, plain, *this);
    }
    appendix += trampoline(".Lksync_follow", false) + trampoline(".Lksync_follow_with_vectors", true);
}

} // namespace ksync::tool::assembly
