// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Source: Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm", 2001, here on the reversed graph.
#include "joins.hpp"
#include <algorithm>

namespace ksync::tool::assembly {

namespace {

using indices = std::vector<std::size_t>;
constexpr std::size_t none = ~std::size_t{0};

class postdominators {
public:
    explicit postdominators(const function& studied)
        : exit_(studied.code.size()), next_(exit_ + 1), previous_(exit_ + 1), rank_(exit_ + 1, none),
          nearest_(exit_ + 1, none)
    {
        for (std::size_t index = 0; index < exit_; ++index) {
            next_[index] = studied.code[index].mnemonic == "ret" ? indices{exit_} : studied.code[index].next;
            for (const std::size_t to : next_[index])
                previous_[to].push_back(index);
        }
        rank_from_exit();
        for (indices& ways : next_)
            std::erase_if(ways, [&](std::size_t to) { return rank_[to] == none; });
        nearest_[exit_] = exit_;
        while (improve()) {}
    }

    [[nodiscard]] const indices& ways_from(std::size_t index) const { return next_[index]; }
    [[nodiscard]] std::size_t nearest_to(std::size_t index) const { return nearest_[index]; }

    /// What may run after that branch, and lead back to it, before its ways meet.
    [[nodiscard]] indices loop_of(std::size_t branch) const
    {
        const std::vector<bool> ahead = reached(branch, next_);
        if (!ahead[branch])
            return {};
        const std::vector<bool> behind = reached(branch, previous_);
        indices loop;
        for (std::size_t index = 0; index < exit_; ++index) {
            if (ahead[index] && behind[index])
                loop.push_back(index);
        }
        return loop;
    }

private:
    /// In the postorder of a search backwards.
    void rank_from_exit()
    {
        std::vector<bool> is_entered(exit_ + 1);
        is_entered[exit_] = true;
        for (indices path{exit_}; !path.empty();) {
            const indices& ways = previous_[path.back()];
            const auto fresh = std::ranges::find_if(ways, [&](std::size_t from) { return !is_entered[from]; });
            if (fresh != ways.end()) {
                is_entered[*fresh] = true;
                path.push_back(*fresh);
                continue;
            }
            rank_[path.back()] = ranked_.size();
            ranked_.push_back(path.back());
            path.pop_back();
        }
    }

    bool improve()
    {
        bool has_changed = false;
        for (std::size_t rank = ranked_.size() - 1; rank-- > 0;) {
            std::size_t common = none;
            for (std::size_t way : next_[ranked_[rank]]) {
                if (nearest_[way] == none)
                    continue;
                for (common = common == none ? way : common; common != way;)
                    rank_[way] < rank_[common] ? way = nearest_[way] : common = nearest_[common];
            }
            has_changed = has_changed || nearest_[ranked_[rank]] != common;
            nearest_[ranked_[rank]] = common;
        }
        return has_changed;
    }

    [[nodiscard]] std::vector<bool> reached(std::size_t branch, const std::vector<indices>& edges) const
    {
        std::vector<bool> is_reached(exit_ + 1);
        for (indices open = edges[branch]; !open.empty();) {
            const std::size_t index = open.back();
            open.pop_back();
            if (index == nearest_[branch] || is_reached[index])
                continue;
            is_reached[index] = true;
            open.insert(open.end(), edges[index].begin(), edges[index].end());
        }
        return is_reached;
    }

    const std::size_t exit_;
    std::vector<indices> next_;
    std::vector<indices> previous_;
    indices rank_;
    indices ranked_;
    indices nearest_;
};

} // namespace

std::map<std::size_t, branch_reach> reach_of_branches(const function& studied,
                                                      const std::function<bool(const instruction&)>& has_effect)
{
    const postdominators joins(studied);
    std::map<std::size_t, branch_reach> found;
    for (std::size_t index = 0; index < studied.code.size(); ++index) {
        const indices& ways = joins.ways_from(index);
        if (ways.size() < 2 || std::ranges::count(ways, ways[0]) == std::ssize(ways))
            continue;
        const auto is_effective = [&](std::size_t each) { return has_effect(studied.code[each]); };
        found[index] = {joins.nearest_to(index), std::ranges::any_of(joins.loop_of(index), is_effective)};
    }
    return found;
}

} // namespace ksync::tool::assembly
