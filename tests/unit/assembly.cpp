// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the command tells the checker about a user's code, from samples in the shape of GCC's unoptimized assembly.
#include <algorithm>
#include <criterion/criterion.h>
#include <tools/model/program/loops.hpp>
#include <tools/model/program/rewriter.hpp>

namespace {

using namespace ksync::tool;
using namespace ksync::tool::assembly;

/// A function with a frame of 32 bytes. In `body`, '|' ends a line, and a line "B" starts a block.
std::string function_text(const std::string& body, const std::string& name = "f")
{
    const std::string lines = ".type " + name + ", @function|" + name + ":|pushq %rbp|movq %rsp, %rbp|subq $32, %rsp|" +
                              body + "|leave|ret|.size " + name + ", .-" + name + '|';
    std::string text;
    for (std::size_t start = 0, end = 0; (end = lines.find('|', start)) != lines.npos; start = end + 1) {
        const std::string line = lines.substr(start, end - start);
        text += (line == "B" ? "\tcall\t__sanitizer_cov_trace_pc@PLT" : line) + '\n';
    }
    return text;
}

flow flow_of(const std::string& body)
{
    const std::string text = function_text(body);
    return {listing(text, dialect::x86).functions.at(0), dialect::x86};
}

/// while (poll()) { BODY } AFTER. Its blocks are the entry, the body, the head and the exit.
flow while_loop(const std::string& body, const std::string& after = "nop")
{
    return flow_of("B|movl $0, -4(%rbp)|jmp .L2|.L3:|B|" + body + "|.L2:|B|call poll|testl %eax, %eax|jne .L3|B|" +
                   after);
}

bool has_flag(const block& tested, block_facts::flag wanted) { return (tested.facts.flags & wanted) != 0; }

bool is_live(const block& head, int offset)
{
    return std::ranges::any_of(head.live, [&](frame_range each) { return each.begin <= offset && offset < each.end; });
}

bool has_counter(const flow& loop) { return loop.blocks[2].facts.counter.begin != loop.blocks[2].facts.counter.end; }

std::string rewritten(const std::string& text, rewriting_rules rules = {})
{
    outside_code outside({"__wrap_malloc", "__tsan_write8"}, {"_ZNSo5flushEv"});
    return rewrite({listing(text, dialect::x86)}, outside, rules).at(0);
}

bool contains(const std::string& text, const char* part) { return text.find(part) != text.npos; }

/// Those of the first facts, or -1 if there are none.
long flags_for(const std::string& code, rewriting_rules rules = {}, const std::string& data = "")
{
    const std::string text = rewritten(function_text("B|" + code) + data, rules);
    const std::string_view start = ".Lksync_facts0:\n\t.long ";
    return contains(text, start.data()) ? number_in(text.substr(text.find(start) + start.size())) : -1;
}

std::string inline_assembly(const std::string& text) { return "#APP|# 7 \"a.c\" 1|" + text + "|# 0 \"\" 2|#NO_APP"; }

} // namespace

Test(assembly, the_head_is_the_block_that_tests_first)
{
    const flow loop = while_loop("nop");
    cr_expect(has_flag(loop.blocks[0], block_facts::enters_function));
    cr_expect(has_flag(loop.blocks[2], block_facts::heads_loop) && !loop.blocks[1].reports);
    cr_expect(loop.blocks[1].facts.inside == 1 && loop.blocks[3].facts.inside == 0 && loop.blocks[3].reports);
    cr_expect(loop.blocks[2].facts.frame.begin == -32 && loop.blocks[2].live.empty());
}

Test(assembly, a_loop_that_calls_nothing_is_left_alone)
{
    cr_expect(!flow_of("B|.L2:|B|addl $1, -4(%rbp)|jne .L2|B").entry);
}

Test(assembly, a_function_that_starts_with_its_loop_gets_an_entry_of_its_own)
{
    const std::string text = rewritten(function_text("movq %rdi, -8(%rbp)|.L2:|B|call f|jne .L2|B"));
    cr_expect(text.find("-8(%rbp)") < text.find("ksync_model_block") &&
              text.find("ksync_model_block") < text.find(".L2:"));
}

Test(assembly, only_a_whole_store_ends_a_life)
{
    const auto head = [](const char* body) { return while_loop(body).blocks[2]; };
    cr_expect(!is_live(head("movl %eax, -8(%rbp)|movl -8(%rbp), %eax"), -8));
    const block partly = head("movb %al, -8(%rbp)|movl -8(%rbp), %eax");
    cr_expect(!is_live(partly, -8) && is_live(partly, -7) && is_live(partly, -5) && !is_live(partly, -4));
    cr_expect(is_live(head("orl $1, -8(%rbp)"), -8));
    cr_expect(!is_live(head("leaq -16(%rbp), %rax|movq %rax, %rdi|call g"), -16));
    cr_expect(is_live(head("leaq -16(%rbp), %rax|movq %rax, %rsi|rep movsq"), -1));
    cr_expect(is_live(head("leaq -16(%rbp), %rdx|addq %rdx, %rax|movl (%rax), %eax"), -9));
    cr_expect(is_live(head("movl -16(%rbp,%rax,4), %eax"), -20));
}

Test(assembly, a_counter_steps_by_constants_and_ends_with_its_loop)
{
    for (const char* step :
         {"addl $1, -4(%rbp)", "sall -4(%rbp)", "movl -4(%rbp), %eax|leal 1(%rax), %edx|movl %edx, -4(%rbp)"}) {
        const flow loop = while_loop(step);
        cr_expect(loop.blocks[2].facts.counter.begin == -4 && loop.blocks[2].facts.counter.end == 0, "%s", step);
        cr_expect(loop.blocks[1].reports && loop.blocks[1].facts.reads_counter == 1);
        cr_expect(!has_flag(loop.blocks[2], block_facts::may_end_by_count));
    }
    cr_expect(!has_counter(while_loop("addl %eax, -4(%rbp)")));
    cr_expect(!has_counter(while_loop("addl $1, -4(%rbp)|addl $1, -12(%rbp)")));
    cr_expect(!has_counter(while_loop("addl $1, -4(%rbp)", "movl -4(%rbp), %eax")));
    cr_expect(!has_counter(while_loop("addl $1, -4(%rbp)|leaq -4(%rbp), %rdi|call g")));
    const flow bounded = flow_of("B|.L2:|B|call poll|addl $1, -4(%rbp)|cmpl $9, -4(%rbp)|jle .L2|B");
    cr_expect(has_flag(bounded.blocks[1], block_facts::may_end_by_count));
}

Test(assembly, a_register_that_passes_carry_is_part_of_their_state)
{
    const flow loop = while_loop("addl $1, %ebx");
    cr_expect(loop.blocks[2].pushed.size() == 2 && is_live(loop.blocks[2], -33) && loop.cleared.size() == 1);
    cr_expect(while_loop("movl %eax, %ebx|movl %ebx, %edi").blocks[2].pushed.empty());
}

Test(assembly, aligned_and_growing_frames)
{
    const flow aligned = flow_of("andq $-64, %rsp|subq $128, %rsp|B|.L2:|B|call poll|addl $1, 60(%rsp)|jne .L2|B");
    cr_expect(aligned.base == "%rsp" && aligned.blocks[1].facts.frame.end == 128 && is_live(aligned.blocks[1], 60));
    const flow growing = flow_of("B|subq %rax, %rsp|.L2:|B|call poll|addl $1, %ebx|jne .L2|B");
    cr_expect(growing.blocks[1].facts.frame.begin == -32 && growing.blocks[1].pushed.empty());
    cr_expect(has_flag(growing.blocks[1], block_facts::hides_change));
}

Test(assembly, jump_tables_and_landing_pads_close_loops)
{
    const flow table = flow_of("B|.L2:|B|call poll|jmp *%rax|.section .rodata|.L9:|.long .L3-.L9|.long .L4-.L9|.text|"
                               ".L3:|B|jmp .L2|.L4:|B");
    cr_expect(table.blocks[2].facts.inside == 1 && table.blocks[3].facts.inside == 0);
    const flow caught = flow_of("B|.L2:|B|.LEHB0:|call poll|.LEHE0:|jmp .L4|.L3:|B|jmp .L2|.uleb128 .LEHB0-.LFB0|"
                                ".uleb128 .LEHE0-.LEHB0|.uleb128 .L3-.LFB0|.L4:|B");
    cr_expect(has_flag(caught.blocks[1], block_facts::heads_loop) && caught.blocks[2].facts.inside == 1);
}

Test(assembly, what_the_checker_misses_is_graded)
{
    constexpr long hides = block_facts::hides_change;
    constexpr long unseen = hides | block_facts::is_unseen;
    constexpr long stops = block_facts::is_unseen | block_facts::stops_thread;
    for (const char* call : {"call malloc@PLT", "call sqrt@PLT", "call f"})
        cr_expect_eq(flags_for(call), -1, "%s", call);
    cr_expect_eq(flags_for("call snprintf@PLT"), hides);
    cr_expect_eq(flags_for("call _ZNSo5flushEv@PLT"), hides);
    cr_expect_eq(flags_for("call getrandom@PLT"), unseen);
    cr_expect_eq(flags_for("movq getrandom@GOTPCREL(%rip), %rax"), unseen);
    cr_expect_eq(flags_for("movq 8+table(%rip), %rax", {}, "table:\n.quad getrandom\n"), unseen);
    cr_expect_eq(flags_for("call getrandom@PLT", {.stops_at_unseen = true}), stops);
    cr_expect_eq(flags_for("call fork@PLT"), stops);
    cr_expect_eq(flags_for("call __tsan_atomic128_load@PLT"), stops);
    cr_expect_eq(flags_for(inline_assembly("rep; nop|bswap %eax")), -1);
    cr_expect_eq(flags_for(inline_assembly("lock; xaddl %eax, (%rdx)")), unseen);
    cr_expect_eq(flags_for(inline_assembly("syscall")), stops);
    cr_expect_eq(flags_for("rdtsc"), long{block_facts::is_unseen});
    cr_expect_eq(flags_for("rdtsc", {.allows_cycle_counter = true}), -1);
}

Test(assembly, one_access_between_compiler_barriers_is_volatile)
{
    const std::string barrier = inline_assembly("# ksync: volatile");
    const auto is_volatile = [&](const std::string& body) {
        return contains(rewritten(function_text("B|" + barrier, "barrier") + function_text("B|" + body)),
                        "__tsan_volatile_write8");
    };
    cr_expect(is_volatile("call barrier|call __tsan_write8@PLT|" + barrier));
    cr_expect(!is_volatile("call barrier|call __tsan_write8@PLT"));
    cr_expect(!is_volatile("call barrier|call __tsan_write8@PLT|call __tsan_write8@PLT|call barrier"));
}
