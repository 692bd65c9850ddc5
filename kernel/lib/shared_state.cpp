// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What all users of the headers share, in ksync_core.ko or in libksync.

#include <ksync/platform.hpp>

namespace ksync::detail {

constinit epoch_line ksync_reader_epoch;

} // namespace ksync::detail
