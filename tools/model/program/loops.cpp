// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "loops.hpp"
#include "liveness.hpp"
#include <algorithm>
#include <concepts>
#include <map>
#include <utility>

namespace ksync::tool::assembly {

namespace {

using indices = std::vector<std::size_t>;
using membership = std::vector<bool>;

/// All that `unvisited` leads to, with themselves.
template <std::invocable<std::size_t> Successors>
membership reached_from(indices unvisited, std::size_t count, Successors successors_of)
{
    membership reached(count);
    while (!unvisited.empty()) {
        const std::size_t at = unvisited.back();
        unvisited.pop_back();
        if (reached[at])
            continue;
        reached[at] = true;
        for (const std::size_t next : successors_of(at))
            unvisited.push_back(next);
    }
    return reached;
}

indices all_after(const block& from)
{
    indices both = from.next;
    both.insert(both.end(), from.next_by_exception.begin(), from.next_by_exception.end());
    return both;
}

std::vector<block> blocks_of(const std::vector<instruction>& code, const indices& also_calling)
{
    std::vector<block> blocks;
    indices block_at(code.size());
    for (std::size_t index = 0; index < code.size(); ++index) {
        block_at[index] = blocks.size();
        if (code[index].what == instruction::kind::block_start)
            blocks.push_back({index});
    }
    std::vector<const block*> visitor(code.size());
    for (block& each : blocks) {
        // The second says that an exception led there.
        std::vector<std::pair<std::size_t, bool>> unvisited{{each.start, false}};
        while (!unvisited.empty()) {
            const auto [at, is_thrown] = unvisited.back();
            unvisited.pop_back();
            if (code[at].what == instruction::kind::block_start && !each.instructions.empty()) {
                (is_thrown ? each.next_by_exception : each.next).push_back(block_at[at]);
            } else if (std::exchange(visitor[at], &each) != &each) {
                each.instructions.push_back(at);
                each.calls = each.calls || code[at].what == instruction::kind::call ||
                             std::ranges::find(also_calling, at) != also_calling.end();
                each.ends_function = each.ends_function || (code[at].next.empty() && !is_thrown);
                if (code[at].landing_pad)
                    unvisited.emplace_back(*code[at].landing_pad, true);
                for (const std::size_t next : code[at].next)
                    unvisited.emplace_back(next, is_thrown);
            }
        }
    }
    return blocks;
}

/// For each head, the blocks that lead straight back to it. A depth-first search meets a loop where it is entered.
std::map<std::size_t, indices> back_edges(const std::vector<block>& blocks, std::size_t first)
{
    enum class mark : std::uint8_t { unseen, on_path, done };
    std::vector<mark> marks(blocks.size());
    std::map<std::size_t, indices> tails;
    std::vector<std::pair<std::size_t, indices>> path{{first, all_after(blocks[first])}};
    marks[first] = mark::on_path;
    while (!path.empty()) {
        auto& [at, untried] = path.back();
        if (untried.empty()) {
            marks[at] = mark::done;
            path.pop_back();
            continue;
        }
        const std::size_t next = untried.front();
        untried.erase(untried.begin());
        if (marks[next] == mark::on_path) {
            tails[next].push_back(at);
        } else if (marks[next] == mark::unseen) {
            marks[next] = mark::on_path;
            path.emplace_back(next, all_after(blocks[next]));
        }
    }
    return tails;
}

struct loop {
    std::size_t head;
    membership holds;
    membership is_reached_from;
    indices members = {};
};

std::vector<loop> loops_that_call(const std::vector<block>& blocks, std::size_t first)
{
    std::vector<indices> before(blocks.size());
    for (std::size_t index = 0; index < blocks.size(); ++index) {
        for (const std::size_t next : all_after(blocks[index]))
            before[next].push_back(index);
    }
    std::vector<loop> loops;
    for (const auto& edges : back_edges(blocks, first)) {
        const std::size_t head = edges.first;
        // A goto may enter a loop elsewhere, so not all that leads to a tail is inside.
        const membership follows =
            reached_from({head}, blocks.size(), [&](std::size_t at) { return all_after(blocks[at]); });
        loop found{head,
                   reached_from(edges.second, blocks.size(),
                                [&](std::size_t at) { return at == head ? indices() : before[at]; }),
                   reached_from({head}, blocks.size(), [&](std::size_t at) { return before[at]; })};
        for (std::size_t index = 0; index < blocks.size(); ++index) {
            found.holds[index] = found.holds[index] && follows[index];
            if (found.holds[index])
                found.members.push_back(index);
        }
        if (std::ranges::any_of(found.members, [&](std::size_t each) { return blocks[each].calls; }))
            loops.push_back(std::move(found));
    }
    return loops;
}

class loop_study {
public:
    loop_study(flow& into, const function& studied, const frame_use& use, const indices& prologue)
        : made_(into), blocks_(into.blocks), use_(use), prologue_(prologue),
          live_(use.accesses.empty() ? std::vector<byte_set>() : live_bytes(studied, use))
    {}

    void describe(const loop& studied, std::size_t number)
    {
        const detail::u64 bit = detail::u64{1} << number % 64;
        block& head = blocks_[studied.head];
        head.reports = true;
        head.facts.flags |= block_facts::heads_loop;
        head.facts.loop = static_cast<detail::u32>(number % 64);
        head.facts.frame = made_.entry->frame;
        for (const std::size_t member : studied.members) {
            blocks_[member].facts.inside |= bit;
            for (const std::size_t next : all_after(blocks_[member]))
                blocks_[next].reports = blocks_[next].reports || !studied.holds[next];
        }
        if (live_.empty() || use_.base.empty()) {
            head.facts.flags |= block_facts::may_end_by_count | (use_.base.empty() ? block_facts::hides_change : 0U);
            head.live.assign(use_.base.empty() ? 0 : 1, use_.fixed);
            return;
        }
        const byte_set carried = live_[head.start].common_with(written_in(studied));
        note_live(head, carried, set_for_pointers_before(studied));
        if (may_end_by(carried, studied))
            head.facts.flags |= block_facts::may_end_by_count;
        if (carried.ranges().size() != 1 || !is_counter(carried.ranges()[0], studied))
            return;
        head.facts.counter = carried.ranges()[0];
        for (const std::size_t member : studied.members) {
            if (reads(blocks_[member], carried)) {
                blocks_[member].facts.reads_counter |= bit;
                blocks_[member].facts.flags |= blocks_[member].calls ? block_facts::passes_counter_on : 0U;
                blocks_[member].reports = true;
            }
        }
    }

private:
    template <std::predicate<const frame_access&> Test>
    [[nodiscard]] bool any_access(const block& within, Test test) const
    {
        return std::ranges::any_of(within.instructions,
                                   [&](std::size_t index) { return std::ranges::any_of(use_.accesses[index], test); });
    }

    [[nodiscard]] bool reads(const block& within, const byte_set& bytes) const
    {
        return any_access(within, [&](const frame_access& each) { return each.reads && bytes.overlaps(each.bytes); });
    }

    [[nodiscard]] byte_set written_in(const loop& studied) const
    {
        byte_set written;
        for (const std::size_t member : studied.members) {
            for (const std::size_t index : blocks_[member].instructions) {
                for (const frame_access& each : use_.accesses[index])
                    written.add(each.writes ? each.bytes : frame_range{});
            }
        }
        return written;
    }

    [[nodiscard]] std::int32_t next_used_above(std::int32_t place, const loop& studied) const
    {
        std::int32_t next = std::max(place, use_.fixed.end);
        for (const std::size_t member : studied.members) {
            for (const std::size_t index : blocks_[member].instructions) {
                for (const frame_access& each : use_.accesses[index])
                    next = each.bytes.begin > place ? std::min(next, each.bytes.begin) : next;
            }
        }
        return next;
    }

    /// Parameters and the results of calls are stored without instrumentation, so the checker cannot tell that they
    /// hold a value. An address gives no size, so all that was set from there upwards counts.
    [[nodiscard]] byte_set set_for_pointers_before(const loop& studied) const
    {
        indices earlier = prologue_;
        for (std::size_t index = 0; index < blocks_.size(); ++index) {
            if (!studied.holds[index] && studied.is_reached_from[index])
                earlier.insert(earlier.end(), blocks_[index].instructions.begin(), blocks_[index].instructions.end());
        }
        byte_set written;
        byte_set found;
        for (const std::size_t index : earlier) {
            for (const frame_access& each : use_.accesses[index]) {
                written.add(each.replaces ? each.bytes : frame_range{});
                // A callee may build its result there.
                if (each.exposes)
                    found.add({each.bytes.begin, next_used_above(each.bytes.begin, studied)});
            }
        }
        for (const std::vector<frame_access>& of_instruction : use_.accesses) {
            for (const frame_access& each : of_instruction) {
                for (const frame_range range : written.ranges()) {
                    if (each.exposes && range.begin <= each.bytes.begin && each.bytes.begin < range.end)
                        found.add({each.bytes.begin, range.end});
                }
            }
        }
        return found;
    }

    void note_live(block& head, const byte_set& carried, byte_set live) const
    {
        live.add(live_[head.start]);
        live.remove({first_register, first_register + 8 * static_cast<std::int32_t>(kept_registers.size())});
        std::int32_t place = first_register;
        for (const std::string_view name : kept_registers) {
            if (carried.overlaps({place, place + 8}))
                head.pushed.push_back(name);
            place += 8;
        }
        // Below a frame that grows, nothing has a known place.
        if (use_.grows && !head.pushed.empty()) {
            head.facts.flags |= block_facts::hides_change;
            head.pushed.clear();
        }
        if (head.pushed.size() % 2 != 0)
            head.pushed.push_back(head.pushed.back());
        live.add({use_.fixed.begin - 8 * static_cast<std::int32_t>(head.pushed.size()), use_.fixed.begin});
        head.live = live.ranges();
    }

    /// Unoptimized code turns `a && b` into a flag, and tests that some blocks later.
    [[nodiscard]] bool may_end_by(const byte_set& carried, const loop& studied) const
    {
        indices readers;
        std::ranges::copy_if(studied.members, std::back_inserter(readers),
                             [&](std::size_t member) { return reads(blocks_[member], carried); });
        const membership decided = reached_from(readers, blocks_.size(), [&](std::size_t at) {
            indices without_calls;
            std::ranges::copy_if(blocks_[at].next, std::back_inserter(without_calls),
                                 [&](std::size_t next) { return studied.holds[next] && !blocks_[next].calls; });
            return without_calls;
        });
        return std::ranges::any_of(studied.members, [&](std::size_t member) {
            const auto is_outside = [&](std::size_t next) { return !studied.holds[next]; };
            return decided[member] &&
                   (blocks_[member].ends_function || std::ranges::any_of(blocks_[member].next, is_outside));
        });
    }

    [[nodiscard]] bool is_counter(frame_range bytes, const loop& studied) const
    {
        const auto touches = [&](const frame_access& each) {
            return each.bytes.begin < bytes.end && bytes.begin < each.bytes.end;
        };
        const auto is_other_write = [&](const frame_access& each) {
            return each.writes && touches(each) &&
                   !(each.steps && each.bytes.begin == bytes.begin && each.bytes.end == bytes.end);
        };
        const auto is_read_after = [&](std::size_t next) {
            return !studied.holds[next] && live_[blocks_[next].start].overlaps(bytes);
        };
        const auto exposes = [&](const block& within) {
            return any_access(within, [&](const frame_access& each) { return each.exposes && touches(each); });
        };
        return std::ranges::none_of(blocks_, exposes) && std::ranges::none_of(studied.members, [&](std::size_t member) {
                   return any_access(blocks_[member], is_other_write) ||
                          std::ranges::any_of(all_after(blocks_[member]), is_read_after);
               });
    }

    const flow& made_;
    std::vector<block>& blocks_;
    const frame_use& use_;
    const indices& prologue_;
    std::vector<byte_set> live_;
};

/// The instructions that run before the first block_start, which is the last of them.
indices prologue_of(const std::vector<instruction>& code)
{
    indices path{0};
    while (code[path.back()].what != instruction::kind::block_start && !code[path.back()].next.empty() &&
           path.size() <= code.size())
        path.push_back(code[path.back()].next.back());
    return path;
}

/// The first instruction of the prologue that jumps, or that a loop also passes.
std::size_t end_of_prologue(const std::vector<instruction>& code, const indices& prologue, const flow& found)
{
    return *std::ranges::find_if(prologue, [&](std::size_t index) {
        return code[index].what == instruction::kind::jump || std::ranges::any_of(found.blocks, [&](const block& each) {
                   return std::ranges::find(each.instructions, index) != each.instructions.end();
               });
    });
}

std::vector<std::string_view> unset_among_pushed(const flow& found, const frame_use& use, const indices& prologue)
{
    byte_set written;
    for (const std::size_t index : use.accesses.empty() ? indices() : prologue) {
        for (const frame_access& each : use.accesses[index])
            written.add(each.writes ? each.bytes : frame_range{});
    }
    std::vector<std::string_view> unset;
    std::int32_t place = first_register;
    for (const std::string_view name : kept_registers) {
        const auto pushes = [&](const block& each) { return std::ranges::count(each.pushed, name) != 0; };
        if (!written.overlaps({place, place + 8}) && std::ranges::any_of(found.blocks, pushes))
            unset.push_back(name);
        place += 8;
    }
    return unset;
}

} // namespace

flow::flow(const function& studied, dialect language, const std::vector<std::size_t>& also_calling)
    : blocks(blocks_of(studied.code, also_calling)), base(language == dialect::x86 ? "%rbp" : "x29")
{
    if (blocks.empty() || !jumps_back(studied))
        return;
    const indices prologue = prologue_of(studied.code);
    const auto first = std::ranges::find(blocks, prologue.back(), &block::start);
    if (first == blocks.end())
        return;
    const std::vector<loop> loops = loops_that_call(blocks, static_cast<std::size_t>(first - blocks.begin()));
    if (loops.empty())
        return;
    const frame_use use(studied, language);
    base = !use.base.empty() ? use.base : language == dialect::x86 ? "%rsp" : "sp";
    entry = block_facts{};
    entry->flags = block_facts::enters_function;
    entry->frame = use.base.empty() ? frame_range{} : use.fixed;
    loop_study study(*this, studied, use, prologue);
    for (std::size_t number = 0; number < loops.size(); ++number)
        study.describe(loops[number], number);
    cleared = unset_among_pushed(*this, use, prologue);

    const auto leads_to_first = [&](const block& each) {
        return std::ranges::count(all_after(each), static_cast<std::size_t>(first - blocks.begin())) != 0;
    };
    if (std::ranges::any_of(blocks, leads_to_first)) {
        entry_before = end_of_prologue(studied.code, prologue, *this);
    } else {
        first->reports = true;
        first->facts = *entry;
    }
}

bool jumps_back(const function& studied)
{
    for (std::size_t index = 0; index < studied.code.size(); ++index) {
        const instruction& each = studied.code[index];
        if (std::ranges::any_of(each.next, [&](std::size_t next) { return next <= index; }) ||
            each.landing_pad.value_or(index + 1) <= index)
            return true;
    }
    return false;
}

} // namespace ksync::tool::assembly
