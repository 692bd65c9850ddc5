// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Holds the model checker against a brute-force enumeration of RC11's graphs, on random programs. Both must give the
// same outcomes, each as often, and agree on whether a program can hang. The two share nothing but the programs.
//
// usage: axioms CHECKER LIBRARY FIRST_SEED COUNT [AXIOM_TO_LEAVE_OUT]
#include "tiny_language.hpp"
#include <algorithm>
#include <array>
#include <cstdio>
#include <map>
#include <random>
#include <set>
#include <sstream>
#include <tools/support/process.hpp>

using namespace ksync;

namespace {

using set_of_events = std::uint32_t;
constexpr int most_events = 32;
constexpr int first_value = -1;

std::string left_out;

struct relation {
    std::array<set_of_events, most_events> to{};

    template <typename F>
    static relation where(int size, F holds)
    {
        relation made;
        for (int from = 0; from < size; ++from) {
            for (int other = 0; other < size; ++other)
                made.to[from] |= holds(from, other) ? 1U << other : 0;
        }
        return made;
    }

    template <typename F>
    relation with(const relation& other, F combine) const
    {
        relation made;
        std::ranges::transform(to, other.to, made.to.begin(), combine);
        return made;
    }

    relation operator|(const relation& other) const { return with(other, std::bit_or()); }
    relation operator&(const relation& other) const { return with(other, std::bit_and()); }
    relation operator-(const relation& other) const
    {
        return with(other, [](set_of_events own, set_of_events gone) { return own & ~gone; });
    }

    /// One after the other.
    relation operator*(const relation& next) const
    {
        relation made;
        for (int from = 0; from < most_events; ++from) {
            for (set_of_events left = to[from]; left != 0; left &= left - 1)
                made.to[from] |= next.to[__builtin_ctz(left)];
        }
        return made;
    }

    [[nodiscard]] relation closure() const
    {
        relation made = *this;
        for (int middle = 0; middle < most_events; ++middle) {
            for (set_of_events& each : made.to)
                each |= (each >> middle & 1) != 0 ? made.to[middle] : 0;
        }
        return made;
    }

    [[nodiscard]] bool is_irreflexive() const
    {
        int from = 0;
        return std::ranges::none_of(to, [&](set_of_events each) { return (each >> from++ & 1) != 0; });
    }
};

struct event {
    /// R, W, F, l or h.
    char kind;
    unsigned variable;
    memory_order order;
    unsigned value;
    /// A read's source, as its thread times 100 and its index.
    int source = first_value;
    bool is_update = false;

    auto operator<=>(const event&) const = default; // NOLINT(modernize-use-nullptr): Clang 14 is wrong
};

struct thread {
    std::vector<event> events;
    std::size_t next = 0;
    unsigned last_read = 0;
    bool is_blocked = false;

    auto operator<=>(const thread&) const = default; // NOLINT(modernize-use-nullptr): Clang 14 is wrong
};

using state = std::vector<thread>;

struct result {
    std::map<std::string, unsigned long> outcomes;
    bool hangs = false;

    bool operator==(const result& other) const { return hangs == other.hangs && (hangs || outcomes == other.outcomes); }
};

/// Tries each modification order on one choice of what the reads read.
class judge {
public:
    judge(const state& threads, result& found) : threads_(threads), found_(found)
    {
        for (std::size_t number = 0; number < threads.size(); ++number) {
            for (std::size_t index = 0; index < threads[number].events.size(); ++index) {
                if (threads[number].events[index].kind == 'W')
                    writes_[threads[number].events[index].variable].push_back(size());
                names_.push_back(static_cast<int>(100 * number + index));
                events_.push_back(threads[number].events[index]);
            }
        }
        order_writes(0);
    }

private:
    [[nodiscard]] int size() const { return static_cast<int>(events_.size()); }
    [[nodiscard]] bool is_access(int at) const { return events_[at].kind == 'R' || events_[at].kind == 'W'; }

    template <typename F>
    [[nodiscard]] relation only(F holds) const
    {
        return relation::where(size(), [&](int from, int to) { return from == to && holds(events_[from]); });
    }

    /// Of a write, or of a read's source. The first value has 0.
    [[nodiscard]] long position_of(int at) const
    {
        const std::vector<int>& order = writes_[events_[at].variable];
        const int name = events_[at].kind == 'W' ? names_[at] : events_[at].source;
        return name == first_value
                   ? 0
                   : std::ranges::find(order, name, [&](int each) { return names_[each]; }) - order.begin() + 1;
    }

    void order_writes(unsigned variable) // NOLINT(misc-no-recursion): three deep
    {
        if (variable == writes_.size())
            return is_consistent() ? note() : void();
        do
            order_writes(variable + 1);
        while (std::ranges::next_permutation(writes_[variable]).found);
    }

    [[nodiscard]] bool is_consistent() const
    {
        std::array<long, most_events> position{};
        for (int at = 0; at < size(); ++at) {
            position[at] = is_access(at) ? position_of(at) : 0;
            if (events_[at].is_update && position[at] != position[at - 1] + 1 && left_out != "atomicity")
                return false;
            for (int earlier = at - names_[at] % 100; earlier < at && left_out != "coherence"; ++earlier) {
                // Only a shortcut: the relations below rule this out too.
                if (is_access(at) && is_access(earlier) && events_[at].variable == events_[earlier].variable &&
                    position[earlier] > position[at])
                    return false;
            }
        }
        const auto pairs = [&](auto holds) { return relation::where(size(), holds); };
        const relation same = only([](const event&) { return true; });
        const relation sb = pairs([&](int a, int b) { return a < b && names_[a] / 100 == names_[b] / 100; });
        const relation loc = pairs(
            [&](int a, int b) { return is_access(a) && is_access(b) && events_[a].variable == events_[b].variable; });
        const relation rf =
            pairs([&](int a, int b) { return events_[b].kind == 'R' && events_[b].source == names_[a]; });
        const relation rmw = pairs([&](int a, int b) { return events_[b].is_update && a == b - 1; });
        const relation mo_and_rb =
            loc & pairs([&](int a, int b) { return events_[b].kind == 'W' && position[a] < position[b]; });
        const relation eco = (rf | mo_and_rb).closure();

        const relation fences = only([](const event& each) { return each.kind == 'F' || each.kind == 'h'; });
        const relation light = only([](const event& each) { return each.kind == 'l'; });
        const relation heavy = only([](const event& each) { return each.kind == 'h'; });
        const relation releases =
            only([](const event& each) { return each.kind != 'R' && each.kind != 'l' && each.order >= release; });
        const relation acquires = only([](const event& each) {
            return each.kind != 'W' && each.kind != 'l' && each.order != relaxed && each.order != release;
        });
        const relation handed_over = (same | (rf * rmw).closure()) * rf;
        relation hb = (sb | releases * (same | fences * sb) * handed_over * (same | sb * fences) * acquires).closure();
        for (relation before; before.to != hb.to;) {
            before = hb;
            hb = (hb | light * hb * handed_over * sb * heavy | heavy * hb * handed_over * sb * light).closure();
        }
        if (!(hb * (same | eco)).is_irreflexive() && left_out != "coherence")
            return false;

        const relation sc = only([](const event& each) { return each.order == seq_cst && each.kind != 'l'; });
        const relation scb = sb | (sb - loc) * hb * (sb - loc) | (hb & loc) | mo_and_rb;
        const relation between_fences = hb | hb * eco * hb;
        const relation psc =
            sc * (same | fences * hb) * scb * (same | hb * fences) * sc | sc * fences * between_fences * fences * sc;
        // A light fence takes part as a full one, if a heavy one comes straight before it, or else straight after it.
        const relation from_light =
            light * between_fences * (light | fences * sc) | light * (same | hb) * scb * (same | hb * fences) * sc;
        const relation to_light =
            (light | fences * sc) * between_fences * light | sc * (same | fences * hb) * scb * (same | hb) * light;
        const relation after_heavy = psc | heavy * between_fences * light | (from_light - from_light * light);
        const relation before_heavy = psc | light * between_fences * heavy | (to_light - light * to_light);
        return (after_heavy.closure().is_irreflexive() && before_heavy.closure().is_irreflexive()) ||
               left_out == "seq_cst";
    }

    void note()
    {
        bool is_any_blocked = false;
        bool is_final = true;
        int end = 0;
        std::string outcome;
        for (const thread& each : threads_) {
            end += static_cast<int>(each.events.size());
            is_any_blocked = is_any_blocked || each.is_blocked;
            is_final = is_final &&
                       (!each.is_blocked || position_of(end - 1) == std::ssize(writes_[events_[end - 1].variable]));
            for (const event& made : each.events)
                outcome += made.kind == 'R' ? std::to_string(made.value) + ',' : "";
        }
        for (const std::vector<int>& order : writes_)
            outcome += std::to_string(order.empty() ? 0 : events_[order.back()].value) + ',';
        outcome.pop_back();
        if (!is_any_blocked)
            ++found_.outcomes[outcome];
        found_.hangs = found_.hangs || (is_any_blocked && is_final);
    }

    const state& threads_;
    result& found_;
    std::vector<event> events_;
    std::vector<int> names_;
    std::array<std::vector<int>, 3> writes_;
};

/// Runs the threads in each order, and lets each read read each write so far. So po and rf never form a cycle.
class enumerator {
public:
    explicit enumerator(const std::string& text) : program_(1)
    {
        std::istringstream words(text);
        for (std::string word; words >> word;)
            word == "|" ? void(program_.emplace_back()) : program_.back().push_back(tiny::operation_at(word.c_str()));
        visit(state(program_.size()));
    }

    result found;

private:
    // NOLINTBEGIN(misc-no-recursion): as deep as the program is long
    void visit(const state& now)
    {
        if (!seen_.insert(now).second)
            return;
        bool is_over = true;
        for (std::size_t number = 0; number < now.size(); ++number) {
            if (!now[number].is_blocked && now[number].next < program_[number].size()) {
                is_over = false;
                step(now, number);
            }
        }
        if (is_over)
            const judge all_orders(now, found);
    }

    void step(state now, std::size_t number)
    {
        thread& own = now[number];
        const tiny::operation made = program_[number][own.next++];
        if (std::string_view("ISFlh").find(made.kind) != std::string_view::npos) {
            if (made.kind == 'I')
                own.next += own.last_read == made.digit ? 1 : 0;
            else
                own.events.push_back({made.kind == 'S' ? 'W' : made.kind, made.variable, made.order, made.digit});
            return visit(now);
        }
        read(now, number, made, first_value, 0);
        for (std::size_t other = 0; other < now.size(); ++other) {
            for (std::size_t index = 0; index < now[other].events.size(); ++index) {
                if (const event& each = now[other].events[index]; each.kind == 'W' && each.variable == made.variable)
                    read(now, number, made, static_cast<int>(100 * other + index), each.value);
            }
        }
    }

    void read(state now, std::size_t number, tiny::operation made, int source, unsigned value)
    {
        thread& own = now[number];
        own.last_read = value;
        own.is_blocked = made.kind == 'W' ? value != made.digit : (made.kind == 'K' || made.kind == 'T') && value != 0;
        own.events.push_back({'R', made.variable,
                              own.is_blocked && made.kind == 'K' ? relaxed : detail::load_half_of(made.order), value,
                              source});
        if (made.kind != 'L' && made.kind != 'W' && !own.is_blocked && (made.kind != 'C' || value == made.digit)) {
            const unsigned written = made.kind == 'A'   ? value + made.digit
                                     : made.kind == 'C' ? made.digit + 1
                                                        : made.digit;
            own.events.push_back({'W', made.variable, made.order, written, first_value, true});
        }
        visit(now);
    }
    // NOLINTEND(misc-no-recursion)

    std::vector<std::vector<tiny::operation>> program_;
    std::set<state> seen_;
};

std::string random_program(unsigned seed)
{
    std::mt19937 random(seed);
    const auto one_of = [&](std::string_view letters) { return letters[random() % letters.size()]; };
    const std::array<const char*, 6> mixes{"SSLL", "SSSLLLFF", "SSLLXACFI", "SSSLLlhF", "SSSLLWAF", "SLLKKTTAI"};
    const std::array<const char*, 4> strengths{"x", "xww", "xwss", "wssss"};
    const std::string_view kinds = mixes[random() % mixes.size()];
    const std::string_view strength = strengths[random() % strengths.size()];
    const std::string_view variables = std::string_view("xyxyz").substr(0, random() % 4 == 0 ? 5 : 2);
    std::vector<std::string> threads(2 + random() % 3);
    for (std::size_t count = 0, most = 6 + random() % 4; count < most; ++count) {
        const char kind = one_of(kinds);
        const char level = kind == 'l' || kind == 'h' ? 's' : one_of(kind == 'F' ? "wss" : strength);
        const char order = level != 'w' ? level : kind == 'S' ? 'r' : kind == 'L' || kind == 'W' ? 'a' : one_of("arb");
        const bool is_lock = kind == 'K' || kind == 'T';
        std::string& own = threads[count % threads.size()];
        own += {kind, is_lock ? 'z' : one_of(variables), order,
                one_of(kind == 'C' || kind == 'I' ? "01"
                       : kind == 'W'              ? "011"
                                                  : "112"),
                ' '};
        if (is_lock) {
            own += random() % 2 == 0 ? std::string{one_of("SL"), one_of("xy"), 'x', '1', ' '} : "";
            own += {'S', 'z', one_of("xr"), '0', ' '};
            ++count;
        }
    }
    std::string text;
    for (const std::string& each : threads)
        text += each.empty() ? "" : (text.empty() ? "" : "| ") + each;
    text.pop_back();
    return text;
}

result ask_checker(const char* checker, const char* library, const std::string& program)
{
    result found;
    bool is_exhaustive = false;
    const tool::line_sink take = [&](std::string_view line) {
        found.hangs = found.hangs || line.find("FAILED: deadlock") != line.npos;
        is_exhaustive = is_exhaustive || line.starts_with("# tiny: exhaustive");
        if (const std::size_t quote = line.find('"'); quote != line.npos)
            found.outcomes[std::string(line.substr(quote + 1, line.size() - quote - 2))] =
                std::stoul(std::string(line.substr(1)));
    };
    tool::run({{checker, library, "--program", "tiny", "--outcomes", "--", program}, {}, {take}});
    return is_exhaustive || found.hangs ? found : result{};
}

void show(const char* who, const result& found)
{
    std::printf("  %s:%s", who, found.hangs ? " hangs" : "");
    for (const auto& [outcome, count] : found.outcomes)
        std::printf(" %s*%lu", outcome.c_str(), count);
    std::puts("");
}

} // namespace

int main(int count, char** words)
{
    left_out = count > 5 ? words[5] : "";
    const auto first = static_cast<unsigned>(std::stoul(words[3]));
    const auto programs = static_cast<unsigned>(std::stoul(words[4]));
    unsigned long executions = 0;
    unsigned hangs = 0;
    for (unsigned seed = first; seed < first + programs; ++seed) {
        const std::string program = random_program(seed);
        const result expected = enumerator(program).found;
        if (const result found = ask_checker(words[1], words[2], program); !(found == expected)) {
            std::printf("they differ on seed %u: %s\n", seed, program.c_str());
            show("the axioms", expected);
            show("the checker", found);
            return 1;
        }
        hangs += expected.hangs ? 1 : 0;
        for (const auto& each : expected.outcomes)
            executions += expected.hangs ? 0 : each.second;
    }
    std::printf("they agree on %u programs: %u hang, and the rest have %lu executions\n", programs, hangs, executions);
}
