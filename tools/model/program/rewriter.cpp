// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rewriter.hpp"
#include "flow_calls.hpp"
#include "inline_assembly.hpp"
#include "loops.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <unordered_map>

namespace ksync::tool::assembly {

namespace {

using degree = concern::degree;

static_assert(sizeof(block_facts) == 64 && offsetof(block_facts, frame) == 24 && offsetof(block_facts, live) == 40,
              "facts_label() writes it as assembly");

/// Stands in for rdtsc, so it changes no other registers. It gives model::now_ns().
constexpr std::string_view clock_reader = R"(	.text
.Lksync_read_clock:
	pushq %rbp; movq %rsp, %rbp
	pushq %rcx; pushq %rsi; pushq %rdi; pushq %r8; pushq %r9; pushq %r10; pushq %r11
	subq $512, %rsp; andq $-16, %rsp; fxsave (%rsp)
	call _ZN5ksync6detail5model6now_nsEv@PLT
	movq %rax, %rdx; shrq $32, %rdx; movl %eax, %eax
	fxrstor (%rsp); leaq -56(%rbp), %rsp
	popq %r11; popq %r10; popq %r9; popq %r8; popq %rdi; popq %rsi; popq %rcx
	popq %rbp; ret
)";

const char* section_for(bool destructors) { return destructors ? "ksync_destructors" : "ksync_constructors"; }

/// What the checker misses of each symbol, in a program of several files.
class symbol_judge {
public:
    symbol_judge(const std::vector<listing>& files, outside_code& outside) : outside_(outside)
    {
        for (const listing& file : files)
            exported_.insert(file.exported.begin(), file.exported.end());
        // Whoever names a table of function pointers may call any of them.
        for (bool has_grown = true; std::exchange(has_grown, false);) {
            for (const listing& file : files) {
                for (const stored_address& each : file.addresses) {
                    const concern found = about(each.symbol, file);
                    if (found.level >= degree::unseen)
                        has_grown |= tables_.try_emplace(each.variable, concern{degree::unseen, found.text}).second;
                }
            }
        }
    }

    concern about(std::string_view symbol, const listing& named_in)
    {
        if (const auto table = tables_.find(symbol); table != tables_.end())
            return table->second;
        if (symbol.empty() || symbol[0] == '.' || named_in.defined.contains(symbol) || exported_.contains(symbol))
            return {};
        return outside_.concern_about(symbol);
    }

private:
    outside_code& outside_;
    std::unordered_set<std::string_view> exported_;
    std::unordered_map<std::string_view, concern> tables_;
};

/// Its calls and compiler barriers, or nothing unless there are a few and it runs straight through them.
std::vector<const instruction*> straight_steps_of(const function& studied)
{
    std::vector<const instruction*> steps;
    for (const instruction& each : studied.code) {
        if (each.what == instruction::kind::call || each.what == instruction::kind::compiler_barrier)
            steps.push_back(&each);
        if (each.next.size() > 1 || each.is_inline() || steps.size() > 3)
            return {};
    }
    return steps;
}

class file_rewriter {
public:
    file_rewriter(const listing& file, symbol_judge& judge, rewriting_rules rules)
        : file_(file), judge_(judge), rules_(rules)
    {
        for (const function& each : file.functions)
            rewrite_function(each);
        mark_guarded_accesses();
        for (const std::string_view name : file.array_sections)
            replace(name, section_for(name.starts_with(".fini")));
        if (file.exported.contains("main"))
            appendix_ += "\t.globl ksync_program_main\n\t.set ksync_program_main, main\n";
        if (rules.follows_dependencies && file.language == dialect::x86) {
            flow_calls made(file);
            std::ranges::move(made.insertions, std::back_inserter(edits_));
            appendix_ += made.appendix;
        }
    }

    void replace(std::string_view old, std::string with) { edits_.emplace_back(old, std::move(with)); }

    std::string result()
    {
        std::ranges::stable_sort(edits_, {},
                                 [](const edit& each) { return std::pair(each.first.data(), each.first.size()); });
        std::string text;
        const char* copied = file_.text.data();
        for (const auto& [old, with] : edits_) {
            text.append(copied, old.data()).append(with);
            copied = old.data() + old.size();
        }
        text.append(copied, file_.text.data() + file_.text.size());
        text += "\t.section .data.rel.ro.local,\"aw\"\n" + appendix_;
        return reads_clock_ ? text.append(clock_reader) : text;
    }

private:
    using edit = std::pair<std::string_view, std::string>;

    std::string facts_label(const block_facts& facts, const std::vector<frame_range>& live, const std::string& text)
    {
        std::string label = fmt::format(".Lksync_facts{}", facts_written_++);
        appendix_ += fmt::format("\t.balign 8\n{0}:\n\t.long {1}, {2}\n\t.quad {3}, {4}\n\t.long {5}, {6}, {7}, {8}\n"
                                 "\t.quad {0}+64, {9}, {0}+{10}\n",
                                 label, facts.flags, facts.loop, facts.inside, facts.reads_counter, facts.frame.begin,
                                 facts.frame.end, facts.counter.begin, facts.counter.end, live.size(),
                                 sizeof(facts) + live.size() * sizeof(frame_range));
        for (const frame_range each : live)
            appendix_ += fmt::format("\t.long {}, {}\n", each.begin, each.end);
        appendix_ += "\t.byte ";
        for (const char character : text)
            appendix_ += fmt::format("{},", static_cast<unsigned char>(character));
        appendix_ += "0\n";
        return label;
    }

    /// On one line, since it may take the place of one statement among several.
    std::string call_for(const block& reporting, std::string_view base, const std::string& text = {})
    {
        const std::string label = facts_label(reporting.facts, reporting.live, text);
        if (file_.language == dialect::arm64)
            return fmt::format("adrp x0, {0}; add x0, x0, :lo12:{0}; mov x1, {1}; bl ksync_model_block", label, base);
        std::string call = fmt::format("leaq {}(%rip), %rdi; movq {}, %rsi; ", label, base);
        for (const std::string_view name : reporting.pushed)
            call += fmt::format("pushq {}; ", name);
        call += "call ksync_model_block@PLT";
        return reporting.pushed.empty() ? call : fmt::format("{}; addq ${}, %rsp", call, 8 * reporting.pushed.size());
    }

    concern concern_at(const function& within, std::size_t index)
    {
        const instruction& made = within.code[index];
        concern found;
        if (reads_cycle_counter(made))
            return rules_.allows_cycle_counter ? found
                                               : concern{degree::unseen, "the cycle counter, which 'rdtsc' reads"};
        if (made.what != instruction::kind::block_start && made.what != instruction::kind::label)
            found = concern_about(within, index);
        if (found.level == degree::none && made.what != instruction::kind::block_start)
            found = judge_.about(made.symbol, file_);
        if (found.level == degree::unseen && rules_.stops_at_unseen)
            found.level = degree::must_not_run;
        return found;
    }

    void rewrite_function(const function& studied)
    {
        std::map<std::size_t, concern> concerns;
        std::vector<std::size_t> clock_reads;
        for (std::size_t index = 0; index < studied.code.size(); ++index) {
            const instruction& each = studied.code[index];
            if (concern found = concern_at(studied, index); found.level != degree::none)
                concerns[index] = std::move(found);
            if (is_pause(studied, index)) {
                replace(each.text, "");
            } else if (reads_cycle_counter(each)) {
                replace(each.text,
                        fmt::format("call .Lksync_read_clock{}", each.text == "rdtscp" ? "; movl $0, %ecx" : ""));
                clock_reads.push_back(index);
                reads_clock_ = true;
            }
        }
        if (!concerns.empty() || jumps_back(studied)) {
            // A loop around what the checker cannot see must come to its notice, or nothing would end it.
            std::vector<std::size_t> also_calling = clock_reads;
            for (const auto& each : concerns)
                also_calling.push_back(each.first);
            place_calls(studied, flow(studied, file_.language, also_calling), concerns);
            return;
        }
        for (const instruction& each : studied.code) {
            if (each.what == instruction::kind::block_start)
                replace(each.text, "");
        }
    }

    /// Whether a loop's first pass changes a variable must not depend on what an earlier call has left in its place.
    void clear_frame(const function& studied)
    {
        for (const instruction& each : studied.code) {
            if (each.what != instruction::kind::plain)
                return;
            if ((each.mnemonic != "subq" && each.mnemonic != "addq") || !each.operands.ends_with(", %rsp"))
                continue;
            if (const std::int64_t size = std::abs(number_in(each.operands.substr(1))) / 8 * 8; size != 0) {
                replace(each.text.substr(each.text.size()),
                        fmt::format("; movq ${0}, %r11; .Lksync_clear{1}: subq $8, %r11; movq $0, (%rsp,%r11); "
                                    "jnz .Lksync_clear{1}",
                                    size, frames_cleared_++));
            }
        }
    }

    void place_calls(const function& studied, flow found, const std::map<std::size_t, concern>& concerns)
    {
        if (found.entry && file_.language == dialect::x86)
            clear_frame(studied);
        std::string clearing;
        for (const std::string_view name : found.cleared)
            clearing += fmt::format("movq $0, {}; ", name);
        if (found.entry_before)
            replace(studied.code[*found.entry_before].text.substr(0, 0),
                    clearing + call_for({.start = 0, .facts = *found.entry}, found.base) + '\n');
        for (block& each : found.blocks) {
            std::string text;
            for (const std::size_t index : each.instructions) {
                const auto met = concerns.find(index);
                if (met == concerns.end() || met->second.level == degree::must_not_run)
                    continue;
                each.reports = true;
                each.facts.flags |= reads_cycle_counter(studied.code[index]) ? 0U : block_facts::hides_change;
                each.facts.flags |= met->second.level == degree::unseen ? block_facts::is_unseen : 0U;
                text = text.empty() ? met->second.text : text;
            }
            const bool is_entry = (each.facts.flags & block_facts::enters_function) != 0;
            replace(studied.code[each.start].text,
                    each.reports ? (is_entry ? clearing : "") + call_for(each, found.base, text) : "");
        }
        place_stops(studied, found.base, concerns);
    }

    /// Each comes just before what must not run, so that the rest of its block still does.
    void place_stops(const function& studied, std::string_view base, const std::map<std::size_t, concern>& concerns)
    {
        const char* last_place = nullptr;
        for (const auto& [index, met] : concerns) {
            const instruction& stopped = studied.code[index];
            const std::string_view place = (stopped.is_inline() ? stopped.inline_marker : stopped.text).substr(0, 0);
            if (met.level != degree::must_not_run || std::exchange(last_place, place.data()) == place.data())
                continue;
            block stop{index};
            stop.facts.flags = block_facts::is_unseen | block_facts::stops_thread;
            replace(place, call_for(stop, base, met.text) + '\n');
            // Nothing defines it, and that is not the user's mistake.
            if (stopped.symbol.starts_with("__tsan_"))
                replace(stopped.text, "");
        }
    }

    /// A function that is only one access between two compiler barriers is a library's READ_ONCE() or WRITE_ONCE().
    void mark_guarded_accesses()
    {
        std::unordered_set<std::string_view> barriers;
        const auto is_barrier = [&](const instruction* step) {
            return step->what == instruction::kind::compiler_barrier || barriers.contains(step->symbol);
        };
        for (const function& each : file_.functions) {
            if (const auto steps = straight_steps_of(each); steps.size() == 1 && is_barrier(steps[0]))
                barriers.insert(each.name);
        }
        for (const function& each : file_.functions) {
            const auto steps = straight_steps_of(each);
            if (steps.size() != 3 || !is_barrier(steps[0]) || !is_barrier(steps[2]))
                continue;
            const std::string_view hook = steps[1]->symbol;
            const std::string_view without_size = hook.substr(0, hook.size() - 1);
            if (without_size == "__tsan_read" || without_size == "__tsan_write")
                replace(hook.substr(0, 7), "__tsan_volatile_");
        }
    }

    const listing& file_;
    symbol_judge& judge_;
    rewriting_rules rules_;
    std::vector<edit> edits_;
    std::string appendix_;
    unsigned facts_written_ = 0;
    unsigned frames_cleared_ = 0;
    bool reads_clock_ = false;
};

} // namespace

std::vector<std::string> rewrite(const std::vector<listing>& files, outside_code& outside, rewriting_rules rules)
{
    symbol_judge judge(files, outside);
    std::vector<std::string> texts;
    // The linker sorts only its own arrays, so the entries that have a priority move to the start of the first file.
    std::multimap<unsigned, std::string> entries;
    for (const listing& file : files) {
        file_rewriter rewriter(file, judge, rules);
        for (const array_entry& each : file.prioritized) {
            const std::string alias = fmt::format("ksync_prioritized_{}", entries.size());
            rewriter.replace(each.line, fmt::format(".globl {0}; .hidden {0}; .set {0}, {1}", alias, each.symbol));
            entries.emplace(each.priority, fmt::format("\t.section {},\"aw\"\n\t.balign 8\n\t.quad {}\n\t.text\n",
                                                       section_for(each.is_destructor), alias));
        }
        texts.push_back(rewriter.result());
    }
    std::string table;
    for (const auto& each : entries)
        table += each.second;
    texts.at(0).insert(0, table);
    return texts;
}

} // namespace ksync::tool::assembly
