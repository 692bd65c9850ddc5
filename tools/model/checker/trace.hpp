// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <functional>
#include <string>
#include <tools/model/include/ksync/model/engine.hpp>
#include <vector>

namespace ksync::detail::model {

enum class action : u8 {
    load,
    store,
    lost_store,
    modify,
    decline,
    fence,
    light_fence,
    heavy_fence,
    read,
    write,
    free,
    park,
    wake,
    time_out,
    block,
    keep_polling
};

const char* name_of(action what);
const char* name_of(memory_order order);

/// From <ksync/ on for the library's own headers, and else as the compiler had it.
std::string short_path(const char* file);

struct event {
    u32 thread;
    action what;
    site at;
    memory_order order = relaxed;
    u32 cell = 0;
    u64 value = 0;
    /// What the cell held just before.
    u64 before = 0;
    /// Null where the cell's own address serves.
    place where{};
    /// A load that did not see the latest store.
    bool is_stale = false;
};

/// Gives the name of the variable that an event is about.
using variable_namer = std::function<std::string(const event&)>;

/// One line for each event of a scenario with that many threads.
std::vector<std::string> lines_of(const std::vector<event>& events, u32 threads,
                                  const variable_namer& name_of_variable);

} // namespace ksync::detail::model
