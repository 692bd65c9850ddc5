// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rwlock/shared_mutex.hpp>

namespace ksync {

/// A shared_mutex by another name. It is a type of its own, since a program may overload on the two.
class KSYNC_CAPABILITY compact_shared_mutex : public shared_mutex {};

} // namespace ksync
