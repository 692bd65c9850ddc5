// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/mutex.hpp>
#include <ksync/rcu/detail/own_bins.hpp>
#include <ksync/rcu/rcu_ptr.hpp>
#include <ksync/rcu/update_result.hpp>
#include <optional>

namespace ksync {

/// A singly linked list whose readers take no lock.
///
/// An element never changes, but is replaced whole. A walk meets each element that is there
/// throughout, once and in order. A reference passed to a callback is valid until that returns.
/// Progress: readers never wait or retry. Writers are serialized by a mutex, under which their predicates run. Without
/// memory, an element is left with the caller.
///
/// Source: McKenney and Slingwine, "Read-Copy Update: Using Execution History to Solve Concurrency Problems",
///           PDCS 1998.
template <std::destructible T, Rcu Domain = rcu_domain>
class rcu_list : detail::non_movable {
public:
    constexpr rcu_list() noexcept requires std::same_as<Domain, rcu_domain>
        : rcu_list(detail::ksync_default_rcu_domain.get())
    {}

    constexpr explicit rcu_list(Domain& domain) noexcept : bins_(domain) {}

    /// Destroys the erased elements too. No reader may be left.
    ~rcu_list()
    {
        bins_.drain();
        for (node* next = first_.load(); next;)
            detail::destroy(std::exchange(next, next->successor.load()));
    }

    template <std::convertible_to<T> U = T>
    [[nodiscard]] bool push_front(U&& element)
    {
        const auto held = detail::hold(writers_);
        return link_at(first_, std::forward<U>(element));
    }

    template <std::convertible_to<T> U = T>
    [[nodiscard]] bool push_back(U&& element)
    {
        const auto held = detail::hold(writers_);
        return link_at(*end_, std::forward<U>(element));
    }

    /// Takes the place of the first element that matches, so that readers find one or the other. Else it goes last.
    template <std::predicate<const T&> F, std::convertible_to<T> U = T>
    update_result insert_or_assign(F matches, U&& element)
    {
        unlinked gone(bins_, detail::unlinking::values);
        const auto held = detail::hold(writers_);
        link& found = search_from(first_, matches);
        if (!found.load())
            return link_at(found, std::forward<U>(element)) ? update_result::inserted : update_result::no_memory;
        node* const fresh = detail::create<node>(found.load()->successor.load(), std::forward<U>(element));
        if (!fresh)
            return update_result::no_memory;
        bypass(found, fresh, fresh->successor, gone);
        return update_result::assigned;
    }

    /// Returns how many it erased. It needs no memory.
    template <std::predicate<const T&> F>
    std::size_t erase_if(F matches)
    {
        unlinked gone(bins_, detail::unlinking::values);
        const auto held = detail::hold(writers_);
        std::size_t count = 0;
        for (link* found = &first_; (found = &search_from(*found, matches))->load(); ++count)
            bypass(*found, found->load()->successor.load(), *found, gone);
        return count;
    }

    /// Calls `use` on the first element that matches. Says whether there was one.
    template <std::predicate<const T&> F, std::invocable<const T&> Use>
    bool visit_if(F matches, Use use) const
    {
        const rcu_read_guard<Domain> reading(bins_.domain());
        for (const node* each = first_.load(); each; each = each->successor.load()) {
            if (matches(each->element)) {
                use(each->element);
                return true;
            }
        }
        return false;
    }

    /// Returns a copy.
    template <std::predicate<const T&> F>
    [[nodiscard]] std::optional<T> find_if(F matches) const
    {
        std::optional<T> found;
        visit_if(std::move(matches), [&](const T& element) { found.emplace(element); });
        return found;
    }

    template <std::invocable<const T&> Use>
    void for_each(Use use) const
    {
        visit_if([&](const T& element) { return static_cast<void>(use(element)), false; }, [](const T&) {});
    }

    [[nodiscard]] bool empty() const noexcept { return first_.load() == nullptr; }

private:
    struct node : detail::unlinkable {
        template <std::convertible_to<T> U>
        node(node* following, U&& given) : successor(following), element(std::forward<U>(given))
        {}

        rcu_ptr<node> successor;
        const T element;
    };

    using link = rcu_ptr<node>;
    using unlinked = typename detail::own_bins<Domain>::update;

    /// Returns the link to the first match, or the list's end.
    template <std::predicate<const T&> F>
    static link& search_from(link& start, F& matches)
    {
        link* next = &start;
        for (node* each = nullptr; (each = next->load()) && !matches(each->element);)
            next = &each->successor;
        return *next;
    }

    template <std::convertible_to<T> U>
    bool link_at(link& before, U&& element)
    {
        node* const fresh = bins_.prepare() ? detail::create<node>(before.load(), std::forward<U>(element)) : nullptr;
        if (!fresh)
            return false;
        before.store(fresh);
        if (end_ == &before)
            end_ = &fresh->successor;
        return true;
    }

    /// The old node keeps its own link, for the readers that are on it.
    void bypass(link& before, node* instead, link& end_if_last, unlinked& gone) noexcept
    {
        node& old = *before.load();
        before.store(instead);
        if (end_ == &old.successor)
            end_ = &end_if_last;
        gone.add(old);
    }

    detail::own_bins<Domain> bins_;
    link first_;
    alignas(detail::cache_line) mutex writers_;
    detail::plain<link*> end_{&first_};
};

} // namespace ksync
