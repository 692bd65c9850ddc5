// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "synchronizing_model.hpp"

namespace ksync::detail::model {

namespace {

bool is_fence(const event& step, reach scope) { return step.what == event_kind::fence && step.scope == scope; }

bool is_heard(const event& step) { return step.what == event_kind::read && step.source != no_event && !step.is_silent; }

event_id source_of_update(const graph& all, event_id write)
{
    return all[write].is_update ? all[all.before(write)].source : no_event;
}

/// The fences of the other weight that happen before a write, or before one whose release sequence it continues.
void acquire_partners(graph& all, event_id fence, event_id write, reach partner)
{
    for (; write != no_event; write = source_of_update(all, write)) {
        for (u32 thread = 0; thread < all.thread_limit(); ++thread) {
            const u32 known_already = count_in(all.known_at(fence), thread);
            for (u32 count = count_in(all.known_at(write), thread); count > known_already; --count) {
                if (const event_id earlier = all.events_of(thread)[count - 1]; is_fence(all[earlier], partner)) {
                    unite(all.known_at(fence), all.known_at(earlier));
                    break;
                }
            }
        }
    }
}

void derive_fence(graph& all, event_id id)
{
    event& own = all[id];
    const bool is_light = own.scope == reach::light;
    if (!is_light && releases(own.order))
        own.last_release_fence = own.index;
    for (u32 index = own.index; acquires(own.order) && index-- > 0;) {
        const event& earlier = all[all.events_of(own.thread)[index]];
        if (is_fence(earlier, own.scope) && acquires(earlier.order))
            break;
        if (!is_heard(earlier))
            continue;
        if (!is_light)
            unite(all.known_at(id), all.released_by(earlier.source));
        if (is_light || own.scope == reach::heavy)
            acquire_partners(all, id, earlier.source, is_light ? reach::heavy : reach::light);
    }
}

} // namespace

void synchronizing_model::derive(graph& all, event_id id)
{
    event& own = all[id];
    const event_id previous = all.before(id);
    const growing_view known = all.known_at(id);
    previous == no_event ? clear(known) : assign(known, all.known_at(previous));
    raise_count(known, own.thread, own.index + 1U);
    const bool stays = own.index != 0 && own.is_access() && all[previous].location == own.location;
    own.same_location_since = stays ? all[previous].same_location_since : own.index;
    own.last_release_fence = own.index != 0 ? all[previous].last_release_fence : no_event;

    if (own.what == event_kind::read && own.source != no_event && acquires(own.order))
        unite(known, all.released_by(own.source));
    else if (own.what == event_kind::write)
        derive_release(all, id);
    else if (own.what == event_kind::fence && own.scope < reach::kernel)
        derive_fence(all, id);
    else if (own.what == event_kind::join)
        unite(known, all.known_at(own.source));
}

u32 synchronizing_model::oldest_visible(const graph& all, event_id access)
{
    const event_id previous = all.before(access);
    if (previous == no_event)
        return 0;
    const view known = with_dependencies(all, previous, all[access].depends_on.address);
    u32 oldest = 0;
    for (const event_id other : all.location_of(access).accesses) {
        if (all.holds(known, other))
            oldest = std::max(oldest, all.position_of(other));
    }
    return oldest;
}

view synchronizing_model::with_dependencies(const graph& all, event_id anchor, u64 depends_on)
{
    if (depends_on == 0)
        return all.known_at(anchor);
    const growing_view known = std::span(scratch_).first(all.known_at(anchor).size());
    assign(known, all.known_at(anchor));
    for (u32 distance = 0; distance < 64 && distance <= all[anchor].index; ++distance) {
        const event& read = all[all.events_of(all[anchor].thread)[all[anchor].index - distance]];
        if ((depends_on >> distance & 1) != 0 && is_heard(read))
            unite(known, all.released_by(read.source));
    }
    return known;
}

void synchronizing_model::derive_release(graph& all, event_id id)
{
    const event& own = all[id];
    const growing_view released = all.released_by(id);
    if (releases(own.order))
        assign(released, with_dependencies(all, id, own.depends_on.address << 1));
    else if (own.last_release_fence != no_event)
        assign(released, all.known_at(all.events_of(own.thread)[own.last_release_fence]));
    else
        clear(released);
    if (const event_id source = source_of_update(all, id); source != no_event)
        unite(released, all.released_by(source));
}

} // namespace ksync::detail::model
