// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "memory_model.hpp"

namespace ksync::detail::model {

/// A model in which all holds that C++'s happens-before promises, which it keeps in the graph's views. An address
/// dependency orders as a consume load would. Of Linux's barriers only smp_mb() counts, which is a seq_cst fence.
class synchronizing_model : public memory_model {
public:
    void derive(graph& all, event_id id) final;
    u32 oldest_visible(const graph& all, event_id access) final;

protected:
    /// What happens before an access that follows the anchor. Valid until the next call.
    view with_dependencies(const graph& all, event_id anchor, u64 depends_on);

private:
    void derive_release(graph& all, event_id id);

    std::array<lanes, 64 / lanes::threads> scratch_{};
};

} // namespace ksync::detail::model
