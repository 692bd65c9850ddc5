// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// Every kind, for the peers.

#include "suites/blocking.hpp"
#include "suites/locks.hpp"
#include "suites/read_mostly.hpp"
#include "suites/structures.hpp"
