// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// Comes before a flavour's header, so that liburcu's read side is inline and as fast as in C. With thread_local, each
// access would first test for an initializer.
#include <urcu/tls-compat.h>
#undef URCU_TLS_STORAGE_CLASS
#define URCU_TLS_STORAGE_CLASS __thread

#define _LGPL_SOURCE // NOLINT(bugprone-reserved-identifier)
