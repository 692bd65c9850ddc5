// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "worker.hpp"
#include <ksync/lockfree/hazard_pointer.hpp>

namespace ksync::detail::bench {

template <typename S>
concept HazardScheme = requires
{
    typename S::user;
};

/// ksync's hazard pointers, behind an interface that a peer's can implement too.
struct own_hazards {
    struct object;

    struct destroyer {
        void operator()(object* retired) const noexcept { destroy(retired); }
    };

    struct object : hazard_pointer_obj_base<object, destroyer> {
        u64 value = 1;
    };

    class user {
    public:
        explicit user(own_hazards&) noexcept : hazard_(make_hazard_pointer()) {}

        [[nodiscard]] bool usable() const noexcept { return !hazard_.empty(); }
        object* protect(const atomic<object*>& source) noexcept { return hazard_.protect(source); }
        void clear() noexcept { hazard_.reset_protection(); }
        static void retire(object* old) noexcept { old->retire(); }

    private:
        hazard_pointer hazard_;
    };

    ~own_hazards() { hazard_pointer_clean_up(); }
};

/// The workload "hazard": protects an object, reads it and lets go; or replaces it and retires the old one.
template <std::default_initializable Scheme>
class hazard_load {
public:
    explicit hazard_load(const bench_case& what) noexcept : what_(what), current_(create<object>()) {}
    ~hazard_load() { destroy(current_.load(relaxed)); }

    [[nodiscard]] bool usable() const noexcept { return current_.load(relaxed) != nullptr; }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        const bench_case what = what_;
        typename Scheme::user own(scheme_);
        write_schedule writes(what.writes_per_million, self.random);
        if (!own.usable())
            return;
        self.repeat([&] {
            watch.time([&] {
                if (!writes.is_due()) {
                    consume(own.protect(current_)->value);
                    busy_work(what.inside);
                    own.clear();
                } else if (object* const fresh = create<object>()) {
                    own.retire(current_.exchange(fresh, acq_rel)); // pairs with protect(), and with other writers
                }
            });
            busy_work(what.outside);
        });
    }

private:
    using object = typename Scheme::object;

    const bench_case what_;
    alignas(apart) atomic<object*> current_;
    alignas(apart) Scheme scheme_;
};

} // namespace ksync::detail::bench
