// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>

// How callbacks and deleters keep clear of exit().
namespace ksync::detail {

extern "C" {
/// Set before exit() destroys the first static.
extern atomic<bool> ksync_is_exiting;
int ksync_begin_callbacks(callbacks_run why) noexcept;
void ksync_end_callbacks(callbacks_run why, int cancel_state) noexcept;
}

inline bool is_exiting() noexcept
{
    return ksync_is_exiting.load(seq_cst); // pairs with begin_exit(): it sees our callback_scope, or we see the flag
}

/// Around callbacks and deleters. They cannot be cancelled, and once the process exits none begins unasked.
class callback_scope : non_movable {
public:
    explicit callback_scope(callbacks_run why) noexcept : why_(why), cancel_state_(ksync_begin_callbacks(why)) {}
    ~callback_scope() { ksync_end_callbacks(why_, cancel_state_); }

    [[nodiscard]] bool allows_another() const noexcept { return why_ == callbacks_run::on_request || !is_exiting(); }

private:
    callbacks_run why_;
    int cancel_state_;
};

} // namespace ksync::detail
