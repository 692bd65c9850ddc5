// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "ledger.hpp"

namespace ksync::tool::campaign {

/// Refuses anything but [USER@]HOST[:PORT], and ":" for this machine. GNU parallel would give the rest to a shell.
void check_host_name(const std::string& host);

/// Refuses unless this machine has what run_on_hosts() needs.
void require_parallel_and_ssh();

/// Hands the pending scenarios to GNU parallel, which gives each host one at a time, and offers the other hosts what
/// one could not finish. Their output comes back as it is printed, so no result stays on a host.
void run_on_hosts(ledger& book, const std::vector<std::string>& hosts);

} // namespace ksync::tool::campaign
