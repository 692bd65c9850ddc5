// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "check.hpp"

// Finding the orderings that scenarios use, and checking the scenarios with other ones.
namespace ksync::detail::model {

/// All accesses of one kind and order on one line.
struct ordering {
    /// As short_path() gives it.
    std::string file;
    u32 line;
    action what;
    memory_order order;
    /// The library's function that makes it, if that is no plain atomic operation, as wait() is not.
    std::string inside = {};

    auto operator<=>(const ordering&) const = default; // NOLINT(modernize-use-nullptr): Clang 14 is wrong
};

/// Which scenarios reach each ordering.
using ordering_users = std::map<ordering, std::vector<const scenario*>>;
/// The order that each is to have.
using replacements = std::map<ordering, memory_order>;

/// Gives accesses other orders than the source does, and notes those that it is asked about.
class reordering final : public order_policy {
public:
    /// With `makes_all_strongest`, each access is seq_cst.
    reordering(library& loaded, replacements changes, bool makes_all_strongest = false)
        : loaded_(loaded), changes_(std::move(changes)), makes_all_strongest_(makes_all_strongest)
    {}

    memory_order order_for(action what, memory_order written, site at) override;
    void note_use(action what, memory_order written, site at) override { look_up(what, written, at).is_used = true; }

    /// Those that this process has met.
    [[nodiscard]] std::set<ordering> used() const;

private:
    struct known_access {
        ordering written;
        memory_order order;
        bool is_used = false;
    };

    known_access& look_up(action what, memory_order written, site at);

    library& loaded_;
    const replacements changes_;
    const bool makes_all_strongest_;
    /// By a hash of the site, the callers, the kind and the order.
    std::unordered_map<u64, known_access> known_;
    std::vector<const std::byte*> callers_;
};

ordering_users survey(library& loaded, std::span<const scenario* const> played, effort how_hard,
                      const std::function<bool(const ordering&)>& is_wanted);

/// The next weaker orders.
std::vector<memory_order> weaker_than(const ordering& used);

struct trial {
    /// The first scenario that does not pass, and why.
    std::optional<std::string> broken;
    bool is_exhaustive = true;
};

/// All scenarios get a short search before any gets a thorough one.
trial check_with(library& loaded, effort how_hard, const replacements& changes,
                 std::span<const scenario* const> played);

} // namespace ksync::detail::model
