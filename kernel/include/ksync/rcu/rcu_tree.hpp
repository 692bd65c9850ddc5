// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/mutex.hpp>
#include <ksync/rcu/detail/own_bins.hpp>
#include <ksync/rcu/detail/tree_edit.hpp>
#include <ksync/rcu/update_result.hpp>
#include <optional>

namespace ksync {
namespace detail {

struct tree_inspector;

/// std::less, which a freestanding library lacks.
struct less_than {
    template <Object T>
    constexpr bool operator()(const T& left, const T& right) const
    {
        return left < right;
    }
};

} // namespace detail

/// An ordered map whose readers take no lock: an AVL tree that rotates by copy. It is balanced at every instant.
///
/// An update copies a few entries besides its own, so keep large values behind a pointer. A reference passed to a
/// callback is valid until that returns.
/// Progress: readers never wait or retry. Writers are serialized by a mutex.
///
/// Source: Clements, Kaashoek and Zeldovich, "Scalable Address Spaces Using RCU Balanced Trees", ASPLOS 2012.
template <std::copy_constructible Key, std::copy_constructible Value,
          std::strict_weak_order<const Key&, const Key&> Less = detail::less_than, Rcu Domain = rcu_domain>
class rcu_tree : detail::non_movable {
public:
    constexpr rcu_tree() requires std::same_as<Domain, rcu_domain> : rcu_tree(detail::ksync_default_rcu_domain.get()) {}
    constexpr explicit rcu_tree(Domain& domain, Less less = Less()) : bins_(domain), less_(std::move(less)) {}

    /// Destroys the erased entries too. No reader may be left.
    ~rcu_tree()
    {
        bins_.drain();
        destroy_subtree(root_.load());
    }

    /// Does nothing if the key is present.
    update_result insert(const Key& key, const Value& value)
    {
        return update(key, [&](edit& path) {
            return path.here() ? update_result::unchanged : if_done(put(path, key, value), update_result::inserted);
        });
    }

    update_result insert_or_assign(const Key& key, const Value& value)
    {
        return update(key, [&](edit& path) {
            const update_result meant = path.here() ? update_result::assigned : update_result::inserted;
            return if_done(put(path, key, value), meant);
        });
    }

    /// May allocate to copy a path, and so may return no_memory.
    update_result erase(const Key& key)
    {
        return update(key, [](edit& path) {
            return path.here() ? if_done(path.erase_here(), update_result::erased) : update_result::unchanged;
        });
    }

    /// Calls `use` on the key's value. Says whether there was one.
    template <std::invocable<const Value&> Use>
    bool visit(const Key& key, Use use) const
    {
        const rcu_read_guard<Domain> reading(bins_.domain());
        // Always descending to a leaf keeps key-dependent branches out of the loop.
        const node* least_not_below = nullptr;
        for (const node* each = root_.load(); each;) {
            const bool right = less_(each->key, key);
            least_not_below = right ? least_not_below : each;
            each = each->child(right);
        }
        if (!least_not_below || less_(key, least_not_below->key))
            return false;
        use(least_not_below->value);
        return true;
    }

    /// Returns a copy.
    [[nodiscard]] std::optional<Value> find(const Key& key) const
    {
        std::optional<Value> found;
        visit(key, [&](const Value& value) { found.emplace(value); });
        return found;
    }

    [[nodiscard]] bool contains(const Key& key) const
    {
        return visit(key, [](const Value&) {});
    }

    /// In ascending order. It visits each key that is present for the whole walk.
    template <std::invocable<const Key&, const Value&> Use>
    void for_each(Use use) const
    {
        const rcu_read_guard<Domain> reading(bins_.domain());
        walk(root_.load(), nullptr, nullptr, use);
    }

    /// It may lag an update that is under way.
    [[nodiscard]] std::size_t size() const noexcept { return size_.load(relaxed); }

private:
    friend detail::tree_inspector;
    using edit = detail::tree_edit<Key, Value>;
    using node = typename edit::node;
    using bins = detail::own_bins<Domain>;

    static update_result if_done(bool had_memory, update_result meant) noexcept
    {
        return had_memory ? meant : update_result::no_memory;
    }

    bool put(edit& path, const Key& key, const Value& value) { return bins_.prepare() && path.put_here(key, value); }

    template <std::invocable<edit&> Change>
    update_result update(const Key& key, Change change)
    {
        typename bins::update gone(bins_, detail::unlinking::values);
        const auto held = detail::hold(writers_);
        edit path(root_, gone);
        for (const node* each = nullptr; (each = path.here()) != nullptr;) {
            const bool right = less_(each->key, key);
            if (!right && !less_(key, each->key))
                break;
            path.descend(right);
        }
        const update_result done = change(path);
        if (done == update_result::inserted && !std::is_trivially_destructible_v<node>)
            gone.what = detail::unlinking::copies;
        size_.store(size() + (done == update_result::inserted) - (done == update_result::erased), relaxed);
        return done;
    }

    /// Below a node that has been erased since, a subtree may have gained keys outside its bounds.
    template <std::invocable<const Key&, const Value&> Use>
    void walk(const node* each, const node* above, const node* below, Use& use) const
    {
        while (each) {
            if (below && !less_(each->key, below->key)) {
                each = each->child(false);
                continue;
            }
            if (!above || less_(above->key, each->key)) {
                walk(each->child(false), above, each, use);
                use(each->key, each->value);
                above = each;
            }
            each = each->child(true);
        }
    }

    static void destroy_subtree(node* each) noexcept
    {
        while (each) {
            destroy_subtree(each->child(false));
            detail::destroy(std::exchange(each, each->child(true)));
        }
    }

    bins bins_;
    [[no_unique_address]] Less less_;
    rcu_ptr<node> root_;
    alignas(detail::cache_line) mutex writers_;
    atomic<std::size_t> size_;
};

} // namespace ksync
