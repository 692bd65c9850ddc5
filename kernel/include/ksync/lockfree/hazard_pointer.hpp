// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/delete_object.hpp>
#include <ksync/lockfree/detail/hazard_domain.hpp>

// Hazard pointers, with the interface of C++26's <hazard_pointer>.
//
// A reader uses no fence and no atomic read-modify-write; each scan pays with a heavy fence.
// Progress: try_protect() and reset_protection() are wait-free, and the rest is lock-free but for
// the allocator and the deleters. A stalled thread keeps only what it protects from being
// reclaimed, and the batch that it may be scanning.
//
// Source: Michael, "Hazard Pointers: Safe Memory Reclamation for Lock-Free Objects", IEEE TPDS 15, 2004.
namespace ksync {
namespace detail {

template <typename T>
concept HazardProtectable = std::is_base_of_v<hazard_link, T>;

/// A ksync::atomic, a std::atomic or an rcu_ptr.
template <typename S, typename T>
concept PointerSource = std::derived_from<S, atomic<T*>> || requires(const S& source)
{
    {
        source.load()
        } -> std::same_as<T*>;
};

template <Object T>
[[gnu::always_inline]] inline T* load_published(const atomic<T*>& source) noexcept
{
    return source.load(acquire); // pairs with the writer's store: the object is initialized
}

template <Object S>
requires requires(const S& source) { source.load(); }
[[gnu::always_inline]] inline auto* load_published(const S& source) noexcept { return source.load(); }

} // namespace detail

/// A base for a T that hazard pointers can protect. T may still be incomplete.
template <detail::Object T, detail::Object Deleter = detail::delete_object<T>>
class hazard_pointer_obj_base : public detail::hazard_link {
public:
    /// Runs `deleter(this)` once nothing protects the object. May run other deleters that are due, so in the kernel the
    /// caller must be free to sleep.
    void retire(Deleter deleter = Deleter()) noexcept
    {
        kept_.deleter = std::move(deleter);
        reclaim_retired = [](detail::hazard_link* retired) noexcept {
            auto* const self = static_cast<hazard_pointer_obj_base*>(retired);
            Deleter due = std::move(self->kept_.deleter);
            due(static_cast<T*>(self));
        };
        detail::the_one<detail::hazard_domain>().retire(*this);
    }

protected:
    hazard_pointer_obj_base() = default;
    hazard_pointer_obj_base(const hazard_pointer_obj_base& other) noexcept : hazard_link(other) {}
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment)
    hazard_pointer_obj_base& operator=(const hazard_pointer_obj_base&) noexcept { return *this; }
    ~hazard_pointer_obj_base() = default;

private:
    struct keeper {
        [[no_unique_address]] Deleter deleter;
    };

    [[no_unique_address]] keeper kept_;
};

/// Protects one object at a time. It may move to another thread.
class hazard_pointer {
public:
    hazard_pointer() noexcept = default;
    hazard_pointer(hazard_pointer&& other) noexcept : slot_(std::exchange(other.slot_, nullptr)) {}

    hazard_pointer& operator=(hazard_pointer&& other) noexcept
    {
        hazard_pointer(std::move(other)).swap(*this);
        return *this;
    }

    ~hazard_pointer()
    {
        if (slot_)
            show(detail::slot_is_free);
    }

    [[nodiscard]] bool empty() const noexcept { return slot_ == nullptr; }

    /// The object stays valid until this protects something else.
    template <detail::Object Source>
    [[gnu::always_inline]] auto* protect(const Source& source) noexcept
    {
        auto* object = detail::load_published(source);
        while (!try_protect(object, source)) {}
        return object;
    }

    /// Protects `object` if `source` still points to it. If not, it protects nothing, and updates `object`.
    template <detail::HazardProtectable T, detail::PointerSource<T> Source>
    [[gnu::always_inline]] bool try_protect(T*& object, const Source& source) noexcept
    {
        T* const expected = object;
        reset_protection(expected);
        detail::light_fence(); // pairs with the heavy fence in hazard_domain::scan()
        object = detail::load_published(source);
        if (object == expected) [[likely]]
            return true;
        reset_protection();
        return false;
    }

    /// For an object that is known not to be retired yet.
    template <detail::HazardProtectable T>
    [[gnu::always_inline]] void reset_protection(const T* object) noexcept
    {
        const detail::hazard_link* const link = object;
        show(link ? reinterpret_cast<std::uintptr_t>(link) : detail::slot_is_idle);
    }

    [[gnu::always_inline]] void reset_protection(std::nullptr_t = nullptr) noexcept { show(detail::slot_is_idle); }

    void swap(hazard_pointer& other) noexcept { std::swap(slot_, other.slot_); }

private:
    friend hazard_pointer make_hazard_pointer();

    [[gnu::always_inline]] void show(std::uintptr_t address) noexcept
    {
        slot_->store(address, release); // pairs with the scan's loads, and with the slot's next claim
    }

    detail::hazard_slot* slot_ = nullptr;
};

/// Allocates only if a thread holds more than a few at once. Without memory a program gets
/// std::bad_alloc, and the kernel an empty hazard pointer.
[[nodiscard]] inline hazard_pointer make_hazard_pointer()
{
    hazard_pointer made;
    made.slot_ = detail::the_one<detail::hazard_domain>().table.claim();
    if (!made.slot_) [[unlikely]]
        detail::throw_out_of_memory();
    return made;
}

inline void swap(hazard_pointer& left, hazard_pointer& right) noexcept { left.swap(right); }

/// Returns once each object that was retired and unprotected before the call has been reclaimed,
/// with those that their deleters retire. It blocks behind other threads' scans. A module calls it before it unloads
/// its deleters.
inline void hazard_pointer_clean_up() noexcept { detail::the_one<detail::hazard_domain>().clean_up(); }

} // namespace ksync
