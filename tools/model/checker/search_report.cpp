// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "search_report.hpp"
#include <cstring>

namespace ksync::detail::model {

namespace {

// Both ends are one program, so a value's bytes will do.

struct writer {
    std::string bytes;

    template <TriviallyCopyable T>
    void operator()(const T& value)
    {
        bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
    }

    void operator()(const std::string& text)
    {
        (*this)(text.size());
        bytes += text;
    }
};

struct reader {
    std::string_view bytes;

    template <TriviallyCopyable T>
    T take()
    {
        T value{};
        std::memcpy(&value, bytes.data(), sizeof(value));
        bytes.remove_prefix(sizeof(value));
        return value;
    }

    std::string text()
    {
        const auto size = take<std::size_t>();
        return std::string(std::exchange(bytes, bytes.substr(size)).substr(0, size));
    }
};

struct counts {
    u64 executions;
    u64 runs;
    u32 goals;
    bool has_skipped_oddity;
    bool is_finished;
    bool must_restart;
    std::size_t caveats;
    std::size_t outcomes;
    std::size_t lessons;
    bool has_failed;
};

} // namespace

void search_report::add(const search_report& other)
{
    met.add(other.met);
    learned.insert(other.learned.begin(), other.learned.end());
    if (other.failed && (!failed || other.failed->story.size() < failed->story.size()))
        failed = other.failed;
    is_finished = is_finished && other.is_finished;
    must_restart = must_restart || other.must_restart;
}

std::string search_report::encoded() const
{
    writer put;
    put(counts{met.executions, met.runs, met.goals, met.has_skipped_oddity, is_finished, must_restart,
               met.caveats.size(), met.outcomes.size(), learned.size(), failed.has_value()});
    for (const caveat& each : met.caveats)
        put(each.what), put(each.text), put(each.address);
    for (const auto& [output, count] : met.outcomes)
        put(output), put(count);
    for (const lesson& each : learned)
        put(each);
    if (failed) {
        put(failed->kind), put(failed->what), put(failed->has_diverged), put(failed->is_doubtful);
        for (const std::string& line : failed->story)
            put(line);
    }
    return put.bytes;
}

search_report search_report::decoded(std::string_view bytes)
{
    reader in{bytes};
    auto left = in.take<counts>();
    search_report made{{left.executions, left.runs, left.goals, left.has_skipped_oddity, false, {}, {}},
                       {},
                       {},
                       left.is_finished,
                       left.must_restart};
    for (; left.caveats > 0; --left.caveats)
        made.met.caveats.insert({in.take<caveat::kind>(), in.text(), in.take<std::uintptr_t>()});
    for (; left.outcomes > 0; --left.outcomes)
        made.met.outcomes.insert({in.text(), in.take<u64>()});
    for (; left.lessons > 0; --left.lessons)
        made.learned.insert(in.take<lesson>());
    if (left.has_failed)
        made.failed = {in.take<fault_kind>(), in.text(), {}, in.take<bool>(), in.take<bool>()};
    while (made.failed && !in.bytes.empty())
        made.failed->story.push_back(in.text());
    return made;
}

} // namespace ksync::detail::model
