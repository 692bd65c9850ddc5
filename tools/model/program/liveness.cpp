// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "liveness.hpp"
#include <algorithm>
#include <utility>

namespace ksync::tool::assembly {

void byte_set::add(frame_range added)
{
    if (added.begin >= added.end)
        return;
    const auto first = std::ranges::lower_bound(ranges_, added.begin, {}, &frame_range::end);
    auto last = first;
    for (; last != ranges_.end() && last->begin <= added.end; ++last)
        added = {std::min(added.begin, last->begin), std::max(added.end, last->end)};
    ranges_.insert(ranges_.erase(first, last), added);
}

void byte_set::add(const byte_set& other)
{
    if (ranges_.empty()) {
        ranges_ = other.ranges_;
        return;
    }
    for (const frame_range each : other.ranges_)
        add(each);
}

void byte_set::remove(frame_range removed)
{
    if (!overlaps(removed))
        return;
    for (const frame_range each : std::exchange(ranges_, {})) {
        add({each.begin, std::min(each.end, removed.begin)});
        add({std::max(each.begin, removed.end), each.end});
    }
}

byte_set byte_set::common_with(const byte_set& other) const
{
    byte_set common;
    for (const frame_range own : ranges_) {
        for (const frame_range each : other.ranges_)
            common.add({std::max(own.begin, each.begin), std::min(own.end, each.end)});
    }
    return common;
}

bool byte_set::overlaps(frame_range other) const
{
    return std::ranges::any_of(ranges_,
                               [&](frame_range own) { return own.begin < other.end && other.begin < own.end; });
}

bool byte_set::operator==(const byte_set& other) const
{
    return std::ranges::equal(ranges_, other.ranges_, [](frame_range own, frame_range each) {
        return own.begin == each.begin && own.end == each.end;
    });
}

std::vector<byte_set> live_bytes(const function& studied, const frame_use& use)
{
    std::vector<byte_set> live(studied.code.size());
    for (bool has_changed = true; std::exchange(has_changed, false);) {
        for (std::size_t index = live.size(); index-- > 0;) {
            byte_set found;
            for (const std::size_t next : studied.code[index].next)
                found.add(live[next]);
            if (const auto pad = studied.code[index].landing_pad)
                found.add(live[*pad]);
            for (const frame_access& each : use.accesses[index]) {
                if (each.replaces)
                    found.remove(each.bytes);
            }
            for (const frame_access& each : use.accesses[index]) {
                if (each.reads)
                    found.add(each.bytes);
            }
            has_changed = has_changed || found != live[index];
            live[index] = std::move(found);
        }
    }
    return live;
}

} // namespace ksync::tool::assembly
