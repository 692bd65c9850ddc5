// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/unlinked_nodes.hpp>
#include <ksync/rcu/rcu_ptr.hpp>

namespace ksync::detail {

/// Only its children ever change, and only for subtrees of the same height.
template <std::copy_constructible Key, std::copy_constructible Value>
struct tree_node : unlinkable {
    tree_node(const Key& own_key, const Value& own_value, tree_node* left, tree_node* right)
        : children{rcu_ptr<tree_node>(left), rcu_ptr<tree_node>(right)}, key(own_key), value(own_value),
          height(1 + (height_of(left) > height_of(right) ? height_of(left) : height_of(right)))
    {}

    static u32 height_of(const tree_node* subtree) noexcept { return subtree ? subtree->height : 0; }

    [[nodiscard, gnu::always_inline]] tree_node* child(bool right) const noexcept { return children[right].load(); }

    rcu_ptr<tree_node> children[2];
    const Key key;
    const Value value;
    const u32 height;
    tree_node* made_before = nullptr;
};

/// One update of an AVL tree. It copies the path from the change up to the first subtree whose
/// height stays as it was, rotating the copies, and publishes that by one store. Until then
/// nothing has changed, so an allocation may fail, or a copy throw, at any point.
template <std::copy_constructible Key, std::copy_constructible Value>
class tree_edit : non_movable {
public:
    using node = tree_node<Key, Value>;

    tree_edit(rcu_ptr<node>& root, unlinked_nodes& gone) noexcept : root_(root), gone_(gone), here_(root.load()) {}

    ~tree_edit()
    {
        if (is_published_)
            return;
        gone_.forget();
        while (newest_)
            destroy(std::exchange(newest_, newest_->made_before));
    }

    /// Null below a leaf.
    [[nodiscard]] node* here() const noexcept { return here_; }

    void descend(bool right) noexcept
    {
        turns_ |= u64{right} << depth_;
        path_[depth_++] = std::exchange(here_, here_->child(right));
    }

    // Each of these two ends the edit, and says whether there was memory for it.
    bool put_here(const Key& key, const Value& value)
    {
        if (!here_)
            return publish(make(key, value, nullptr, nullptr), depth_, nullptr);
        return publish(make(here_->key, value, here_->child(false), here_->child(true)), depth_, nullptr);
    }

    bool erase_here()
    {
        if (!here_->child(false) || !here_->child(true))
            return publish(here_->child(!here_->child(false)), depth_, nullptr);
        // Its successor moves up. The whole path down to it is copied, so a reader on it still finds the old one.
        const u32 erased_at = depth_;
        for (descend(true); here_->child(false);)
            descend(false);
        return publish(here_->child(true), erased_at, here_);
    }

private:
    /// An AVL tree of this height has over 10^13 nodes.
    static constexpr u32 most_depth = 64;

    [[nodiscard]] bool turn_at(u32 depth) const noexcept { return (turns_ >> depth & 1) != 0; }

    /// Puts `fresh` in the place of here(), and copies the path at least up to `top`, where `stand_in` goes.
    bool publish(node* fresh, u32 top, const node* stand_in)
    {
        if (here_)
            gone_.add(*here_);
        while (has_memory_ && depth_ > 0 && (depth_ > top || node::height_of(fresh) != node::height_of(here_))) {
            here_ = path_[--depth_];
            gone_.add(*here_);
            const bool side = turn_at(depth_);
            fresh = balanced(depth_ == top ? *stand_in : *here_, side, fresh, here_->child(!side));
        }
        if (has_memory_)
            (depth_ == 0 ? root_ : path_[depth_ - 1]->children[turn_at(depth_ - 1)]).store(fresh);
        return is_published_ = has_memory_;
    }

    /// A subtree of `from`'s entry, `near` on its `side` and `far` on the other, whose heights differ by up to 2.
    node* balanced(const node& from, bool side, node* near, node* far)
    {
        if (node::height_of(far) > node::height_of(near)) {
            std::swap(near, far);
            side = !side;
        }
        if (node::height_of(near) <= node::height_of(far) + 1)
            return copy(from, side, near, far);
        node* const outer = near->child(side);
        node* const inner = near->child(!side);
        gone_.add(*near);
        if (node::height_of(outer) >= node::height_of(inner))
            return copy(*near, side, outer, copy(from, side, inner, far));
        gone_.add(*inner);
        node* const first = copy(*near, side, outer, inner->child(side));
        return copy(*inner, side, first, copy(from, side, inner->child(!side), far));
    }

    node* copy(const node& from, bool side, node* near, node* far)
    {
        return make(from.key, from.value, side ? far : near, side ? near : far);
    }

    [[gnu::noinline]] node* make(const Key& key, const Value& value, node* left, node* right)
    {
        node* const made = has_memory_ ? create<node>(key, value, left, right) : nullptr;
        has_memory_ = made != nullptr;
        if (made)
            made->made_before = std::exchange(newest_, made);
        return made;
    }

    rcu_ptr<node>& root_;
    unlinked_nodes& gone_;
    node* here_;
    node* newest_ = nullptr;
    bool has_memory_ = true;
    bool is_published_ = false;
    u32 depth_ = 0;
    u64 turns_ = 0;
    node* path_[most_depth];
};

} // namespace ksync::detail
