// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "story.hpp"
#include "names.hpp"
#include <fmt/core.h>
#include <tools/model/execution/hidden_words.hpp>

namespace ksync::detail::model {

namespace {

constexpr std::size_t most_lines = 200;

bool is_plain(const step& made) { return made.what == action::read || made.what == action::write; }
bool is_atomic(const step& made) { return made.what <= action::decline; }

bool overlap(place first, place second)
{
    return first.address < second.address + std::max(second.size, 1U) &&
           second.address < first.address + std::max(first.size, 1U);
}

class narrator {
public:
    narrator(library& loaded, const execution& run, const graph& events)
        : loaded_(loaded), run_(run), events_(events), steps_(run.steps()), fault_(run.failure()), names_(loaded, run)
    {}

    std::string headline()
    {
        if (fault_.what == fault_kind::hang || steps_.empty())
            return fault_.text;
        const step& last = steps_.back();
        const step& other = steps_[fault_.other_step];
        switch (fault_.what) {
        case fault_kind::race:
            return fmt::format(
                "{}data race on {}: nothing orders {} after {}{}",
                last.what == action::free ? "use after free, by a " : "",
                names_.of(last.what == action::free || other.where.size < last.where.size ? other : last),
                access_of(last), access_of(other), fault_.text);
        case fault_kind::use_after_return: {
            const auto [access, left] = last.what == action::leave ? std::tie(other, last) : std::tie(last, other);
            return fmt::format("use after return: {} is of {}, and nothing orders it before the return of {}",
                               access_of(access), names_.of(access), who_and_where(left));
        }
        case fault_kind::use_after_free:
            return fmt::format("use after free: {} is of {}, which was freed by {}", access_of(last), names_.of(last),
                               who_and_where(other));
        case fault_kind::double_free:
            return fmt::format("double free: {} is freed twice, by {} and by {}", names_.of(last), who_and_where(other),
                               who_and_where(last));
        case fault_kind::bad_free:
            return fmt::format("invalid free: {} frees {}, which is no block's start", who_and_where(last),
                               names_.of(last));
        case fault_kind::out_of_bounds:
            return fmt::format("heap overflow: {} is of {}, out of its bounds", access_of(last), names_.of(last));
        case fault_kind::unwritten:
            return fmt::format("uninitialized memory: {} is of {}, which was never written", access_of(last),
                               names_.of(last));
        default:
            const std::string where = short_line_of(last);
            if (where.empty() || fault_.text.find(where) != std::string::npos)
                return fault_.text;
            return fmt::format("{} ({}{})", fault_.text, last.what == action::fail ? "" : "at or after ", where);
        }
    }

    std::vector<std::string> lines()
    {
        std::vector<const step*> told = steps_to_tell();
        std::vector<std::string> lines;
        if (told.size() > most_lines) {
            lines.push_back(fmt::format("({} earlier steps are left out)", told.size() - most_lines));
            told.erase(told.begin(), told.end() - most_lines);
        }
        for (const step* each : told) {
            const std::string words = words_for(*each);
            const site at = line_of(*each);
            const std::string start = fmt::format("{:>3}  {:<9} ", ++count_, run_.name_of_thread(each->thread));
            lines.push_back(at.line == 0 ? start + words
                                         : fmt::format("{}{:<60} {}:{}", start, words, short_path(at.file), at.line));
            if (is_atomic(*each))
                numbers_[{each->thread, each->epoch}] = count_;
        }
        return lines;
    }

private:
    site line_of(const step& made)
    {
        const site at = loaded_.source.line_of(made.path.at, made.path.callers).at;
        // An operator of plain data cannot know its caller.
        return std::string_view(at.file).ends_with("ksync/model/atomic.hpp") ? site("", 0) : at;
    }

    std::string short_line_of(const step& made)
    {
        const site at = line_of(made);
        return at.line == 0 ? "" : fmt::format("{}:{}", tool::fs::path(at.file).filename().native(), at.line);
    }

    std::string at_line(const step& made) { return line_of(made).line == 0 ? "" : " at " + short_line_of(made); }
    std::string who_and_where(const step& made) { return run_.name_of_thread(made.thread) + at_line(made); }

    std::string access_of(const step& made)
    {
        const bool is_read = made.what == action::read || made.what == action::load || made.what == action::decline;
        const bool is_plain_event = is_atomic(made) && events_[made.id].change.mark == marking::plain;
        const char* const manner = is_plain(made) || is_plain_event ? "plain"
                                   : loaded_.host.is_kernel_code    ? "marked"
                                                                    : "atomic";
        const std::string kind = made.what == action::free ? "free"
                                 : made.verb && *made.verb ? made.verb
                                                           : fmt::format("{} {}", manner, is_read ? "read" : "write");
        return fmt::format("{}'s {}{}", run_.name_of_thread(made.thread), kind, at_line(made));
    }

    [[nodiscard]] bool has_other_step() const { return fault_.what <= fault_kind::double_free; }

    /// Whether `earlier` is in the past of `later`.
    [[nodiscard]] bool leads_to(const step& earlier, const step& later) const
    {
        if (earlier.thread == later.thread)
            return &earlier <= &later;
        const u32 count = later.epoch + (later.id != no_event ? 1 : 0);
        const auto spawns_it = [&](const event& each) {
            return each.what == event_kind::spawn && each.value == later.thread;
        };
        const auto anchor =
            count != 0
                ? events_.events_of(later.thread)[count - 1]
                : static_cast<event_id>(std::ranges::find_if(events_.events(), spawns_it) - events_.events().begin());
        return anchor < events_.size() && count_in(events_.past_of(anchor), earlier.thread) > earlier.epoch;
    }

    /// Those in the failure's past, without what only one thread has to do with, and what a library does inside.
    std::vector<const step*> steps_to_tell()
    {
        const bool is_hang = fault_.what == fault_kind::hang;
        std::vector<const step*> past;
        std::map<const std::byte*, std::pair<u64, bool>> threads_and_is_written;
        for (const step& each : steps_) {
            const bool is_set_up = each.thread == 0 && each.epoch == 0 && each.id == no_event && is_plain(each);
            if (!is_hang && !leads_to(each, steps_.back()) &&
                !(has_other_step() && leads_to(each, steps_[fault_.other_step])))
                continue;
            past.push_back(&each);
            if (!is_set_up && (is_plain(each) || is_atomic(each))) {
                auto& [threads, is_written] = threads_and_is_written[each.where.address];
                threads |= u64{1} << each.thread;
                is_written = is_written || (each.what == action::write && !loaded_.source.is_in_layer(each.path.at));
            }
        }
        std::vector<const step*> told;
        for (const step* each : past) {
            const auto [threads, is_written] = threads_and_is_written[each->where.address];
            const bool is_fault =
                !is_hang && (each == &steps_.back() || (has_other_step() && each == &steps_[fault_.other_step]));
            // A plain access to a word that races is two steps.
            if (!is_fault && !told.empty() && is_plain(*told.back()) && told.back()->verb &&
                told.back()->thread == each->thread && told.back()->where.address == each->where.address)
                continue;
            if (is_fault ? each->what != action::fail || line_of(*each).line != 0
                         : is_worth_telling(*each, std::popcount(threads) > 1, is_written))
                told.push_back(each);
        }
        // Where the threads wait comes last.
        std::stable_partition(told.begin(), told.end(), [](const step* each) { return each->what != action::block; });
        return told;
    }

    bool is_worth_telling(const step& made, bool is_shared, bool is_written)
    {
        const bool is_hang = fault_.what == fault_kind::hang;
        const bool is_about_memory = fault_.what < fault_kind::stated;
        if (made.verb && *made.verb == '\0')
            return false;
        switch (made.what) {
        case action::read:
        case action::write:
            if (made.thread == 0 && made.epoch == 0)
                return false;
            if (is_about_memory)
                return overlap(made.where, steps_.back().where) && !loaded_.source.is_in_layer(made.path.at);
            return is_shared && is_written && !loaded_.source.is_in_layer(made.path.at);
        case action::allocate:
            return is_about_memory && overlap(made.where, steps_.back().where);
        case action::block:
            return is_hang && made.epoch == run_.thread(made.thread).done && (!made.verb || is_only_joins());
        case action::free:
        case action::leave:
        case action::spawn:
            return false;
        default:
            if (!is_atomic(made))
                return true;
            // A sleep shows by the step that put the thread in its queue.
            if (is_hidden(made.where) && static_cast<u8>(made.where.size) == static_cast<u8>(purpose::wakes))
                return false;
            return events_[made.id].outcome != reaction::waits &&
                   (is_shared || is_hang || (events_[made.id].what == event_kind::read && is_written_by_another(made)));
        }
    }

    [[nodiscard]] bool is_written_by_another(const step& made) const
    {
        return std::ranges::any_of(events_.location_of(made.id).writes,
                                   [&](event_id id) { return events_[id].thread != made.thread; });
    }

    [[nodiscard]] bool is_only_joins() const
    {
        return std::ranges::none_of(steps_, [&](const step& each) {
            return each.what == action::block && !each.verb && each.epoch == run_.thread(each.thread).done;
        });
    }

    std::string value_of(const step& made, const event& access)
    {
        const u64 value = access.slice.of(access.value);
        const std::string target = access.slice.size == sizeof(u64) ? names_.of_pointer(value, made) : "";
        return target.empty() ? fmt::format("{:#x}", value) : "&" + target;
    }

    /// Which store a load has read.
    std::string source_of(const step& made)
    {
        const event& read = events_[made.id];
        const std::span<const event_id> later =
            std::span(events_.location_of(made.id).writes).subspan(events_.position_of(made.id));
        const bool is_stale =
            std::ranges::any_of(later, [&](event_id id) { return events_[id].thread != made.thread; }) &&
            read.outcome != reaction::writes;
        const char* const mark = is_stale ? " (stale)" : "";
        if (read.source == no_event)
            return fmt::format("{}, its first value", mark);
        const event& write = events_[read.source];
        const auto number = numbers_.find({write.thread, write.index});
        return number != numbers_.end() ? fmt::format("{}, from step {}", mark, number->second)
                                        : fmt::format("{}, from {}", mark, run_.name_of_thread(write.thread));
    }

    [[nodiscard]] const char* order_of(const event& access) const
    {
        return access.change.mark == marking::plain ? "plain"
               : loaded_.host.is_kernel_code        ? kernel_name_of(access.order)
                                                    : name_of(access.order);
    }

    std::string words_for_atomic(const step& made)
    {
        const std::string variable = names_.of(made);
        const event& first = events_[made.id];
        const event& last = events_[events_.events_of(made.thread)[made.epoch]];
        if (made.verb)
            return fmt::format("{} {}{}", made.verb, variable,
                               made.what != action::decline ? ""
                               : is_hidden(made.where)      ? ", which has no effect"
                                                            : ", without a change");
        if (made.what == action::load)
            return fmt::format("load {}: {} is {}{}", order_of(first), variable, value_of(made, first),
                               source_of(made));
        if (made.what == action::modify)
            return fmt::format("modify {}: {} {} -> {}{}", order_of(last), variable, value_of(made, first),
                               value_of(made, last), source_of(made));
        if (made.what == action::decline)
            return fmt::format("compare {} fails{}: {} is {}{}", order_of(first),
                               first.fails_spuriously ? " spuriously" : "", variable, value_of(made, first),
                               source_of(made));
        for (const event_id id : std::span(events_.location_of(made.id).writes).subspan(last.position)) {
            if (const auto number = numbers_.find({events_[id].thread, events_[id].index}); number != numbers_.end())
                return fmt::format("store {}: {} = {}, but step {} lands later", order_of(last), variable,
                                   value_of(made, last), number->second);
        }
        return fmt::format("store {}: {} = {}", order_of(last), variable, value_of(made, last));
    }

    std::string words_for_wait(const step& made)
    {
        if (made.verb)
            return "waits for ever to join " + run_.name_of_thread(run_.thread(made.thread).joined);
        // A blocked thread makes no step, so those before this one in the list that are atomic are its own last.
        for (const step* each = &made; each-- != steps_.data();) {
            if (each->thread != made.thread || !is_atomic(*each))
                continue;
            if (events_[each->id].outcome != reaction::waits)
                break;
            return is_hidden(each->where)
                       ? "sleeps for ever"
                       : fmt::format("waits for ever to {} {}", each->verb && *each->verb ? each->verb : "use",
                                     names_.of(*each));
        }
        return "spins for ever";
    }

    std::string words_for(const step& made)
    {
        constexpr std::size_t longest_text = 48;
        switch (made.what) {
        case action::fence:
            return loaded_.host.is_kernel_code ? kernel_name_of(events_[made.id].scope, events_[made.id].order)
                                               : fmt::format("fence {}", name_of(events_[made.id].order));
        case action::read:
        case action::write:
        case action::allocate:
        case action::free:
            return fmt::format("{} {}", name_of(made.what), names_.of(made));
        case action::join:
            return "join " + run_.name_of_thread(static_cast<u32>(events_[made.id].value));
        case action::choose:
            return made.verb;
        case action::block:
            return words_for_wait(made);
        case action::print:
            return "print " +
                   tool::in_quotes(made.text.substr(0, std::min(made.text.find_last_not_of('\n') + 1, longest_text)));
        default:
            return is_atomic(made) ? words_for_atomic(made) : name_of(made.what);
        }
    }

    library& loaded_;
    const execution& run_;
    const graph& events_;
    const std::vector<step>& steps_;
    const fault& fault_;
    variable_names names_;
    /// The lines of atomic accesses, by their threads and their last events.
    std::map<std::pair<u32, u32>, u32> numbers_;
    u32 count_ = 0;
};

} // namespace

failure tell_failure(library& loaded, execution& run, const graph& failed, search_depth depth, ending how)
{
    failure told{run.failure().what, run.failure().text, {}, how == ending::diverged, run.has_run_unseen_code()};
    replay again(failed, depth);
    const ending repeated = run.run_for_story(again);
    if (how == ending::diverged || repeated == ending::diverged) {
        told.has_diverged = true;
        const step* const last = repeated == ending::diverged ? &run.steps().back() : nullptr;
        const site at = last ? loaded.source.line_of(last->path.at, last->path.callers).at : site("", 0);
        told.what =
            fmt::format("{} does not repeat its steps{}", how == ending::diverged ? told.what : run.failure().text,
                        at.line != 0 ? fmt::format(", at {}:{} or before", short_path(at.file), at.line) : "");
    } else if (repeated == ending::failed) {
        narrator teller(loaded, run, again.current());
        told.kind = run.failure().what;
        // The story comes first, so that objects are numbered in its order.
        told.story = teller.lines();
        told.what = teller.headline();
    } else {
        told.has_diverged = true;
        told.what = "the code does not repeat its steps: it failed once, and not when that execution was run again";
    }
    return told;
}

const char* name_of(action what)
{
    static constexpr const char* names[] = {
        "load",          "store",          "modify",   "compare", "fence", "light_fence", "heavy_fence",
        "plain read of", "plain write to", "allocate", "free",    "start", "join",        "choose",
        "wait",          "keep polling",   "print",    "fail",    "return"};
    return names[static_cast<u8>(what)];
}

const char* kernel_name_of(memory_order order) { return order == seq_cst ? "fully ordered" : name_of(order); }

const char* kernel_name_of(reach barrier, memory_order order)
{
    static constexpr const char* conditional[] = {"smp_mb__before_atomic()", "smp_mb__after_atomic()",
                                                  "smp_mb__after_spinlock()", "smp_mb__after_unlock_lock()",
                                                  "smp_acquire__after_ctrl_dep()"};
    if (barrier > reach::kernel)
        return conditional[static_cast<u8>(barrier) - static_cast<u8>(reach::before_atomic)];
    return order == acquire ? "smp_rmb()" : order == release ? "smp_wmb()" : "smp_mb()";
}

const char* name_of(memory_order order)
{
    static constexpr const char* names[] = {"relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"};
    return names[static_cast<int>(order)];
}

} // namespace ksync::detail::model
