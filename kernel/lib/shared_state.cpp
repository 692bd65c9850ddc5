// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What all users of the headers share, in ksync_core.ko or in libksync.

#include <ksync/detail/parking_lot.hpp>

namespace ksync::detail {

constinit parking_lot ksync_parking_lot;
constinit epoch_line ksync_reader_epoch;

} // namespace ksync::detail
