// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <algorithm>
#include <string_view>

namespace ksync::detail::bench {

namespace {

std::vector<subject>& registered() noexcept
{
    static std::vector<subject> peers;
    return peers;
}

} // namespace

peer_registration::peer_registration(std::initializer_list<subject> peers) noexcept
{
    registered().insert(registered().end(), peers);
}

std::vector<subject> subjects_with_peers()
{
    std::ranges::sort(registered(), {}, [](const subject& peer) { return std::string_view(peer.name); });
    std::vector<subject> all(subjects().begin(), subjects().end());
    std::ranges::transform(all, all.begin(), with_userspace_loads);
    all.insert(all.end(), registered().begin(), registered().end());
    return all;
}

} // namespace ksync::detail::bench
