// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <ksync/lockfree/hazard_pointer.hpp>

namespace ksync::detail::model {

/// R protects and reads, and M does so while it holds two more hazard pointers. H reads, and leaves its hazard pointer
/// for G, in another thread, to destroy. X replaces the object and retires the old one, and P does so while it protects
/// that. C cleans up, and in a scenario without readers must find the thread's own retired objects reclaimed.
template <bool HasReaders>
class hazard_worker {
public:
    hazard_worker() noexcept : current_(create<object>()) {}

    ~hazard_worker()
    {
        handed_off_ = hazard_pointer();
        destroy(current_.load(relaxed));
        hazard_pointer_clean_up();
        the_one<hazard_domain>().table.free_added_rows();
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (set_the_scene(letter))
                continue;
            if (letter == 'X' || letter == 'P') {
                hazard_pointer own = letter == 'P' ? make_hazard_pointer() : hazard_pointer();
                if (!own.empty())
                    own.protect(current_);
                replace(thread);
            } else if (letter == 'C') {
                hazard_pointer_clean_up();
                expect(HasReaders || unreclaimed_[thread].get() == 0, "a clean-up left an unprotected object");
            } else if (letter == 'G') {
                spin_until([this] { return is_handed_off_.load(acquire); });
                read_through(std::move(handed_off_));
            } else {
                read(letter);
            }
        }
    }

private:
    struct object;

    struct destroyer {
        plain<u32>* count = nullptr;

        void operator()(object* retired) const noexcept
        {
            if (!HasReaders)
                count->set(0);
            destroy(retired);
        }
    };

    struct object : hazard_pointer_obj_base<object, destroyer> {
        plain<u32> value{1};
    };

    void replace(u32 thread) noexcept
    {
        if (!HasReaders)
            unreclaimed_[thread].set(1);
        current_.exchange(create<object>(), acq_rel)->retire({&unreclaimed_[thread]});
    }

    void read(char how) noexcept
    {
        if (how == 'H') {
            handed_off_ = make_hazard_pointer();
            is_handed_off_.store(true, release);
            return;
        }
        const hazard_pointer first = how == 'M' ? make_hazard_pointer() : hazard_pointer();
        const hazard_pointer second = how == 'M' ? make_hazard_pointer() : hazard_pointer();
        read_through(make_hazard_pointer());
    }

    void read_through(hazard_pointer hazard) noexcept
    {
        if (hazard.empty())
            return;
        const object* const seen = hazard.protect(current_);
        seen->value.get();
    }

    leak_check at_the_end_;
    atomic<object*> current_;
    plain<u32> unreclaimed_[most_threads];
    hazard_pointer handed_off_;
    atomic<bool> is_handed_off_;
};

constexpr void add_hazard_scenarios(scenario_list& list) noexcept
{
    using worker = hazard_worker<true>;
    list.add<worker>("reader_and_writer", "R|XX");
    list.add<worker>("slot_is_reused", "RR|XCXC");
    list.add<worker>("added_rows", "M|XC");
    list.add<worker>("shared_slots", "M|XC|RM");
    list.add<worker>("moves_to_another_thread", "HR|G|XC");
    list.add<worker>("writers_share_a_pile", "XX|R|XX");
    list.add<worker>("without_memory", "FM|XC");
    list.add<worker>("suspended_reader", "ZR|XXXX");
    list.add<worker>("suspended_writer", "XXR||ZXX");
    list.add<hazard_worker<false>>("clean_up", "XC|XC");
    list.add<hazard_worker<false>>("clean_up_after_protecting", "PC|C");
    list.add<hazard_worker<false>>("clean_up_beside_a_batch", "PC||X");
}

} // namespace ksync::detail::model
