// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "idiom.h"
#include "run.hpp"

namespace ksync::detail::torture {

/// Has a `steps` for each primitive that a module's C can use in Linux's idiom.
template <Object Primitive>
struct idiom_of {};

#ifdef KSYNC_PLATFORM_KERNEL
#define KSYNC_HAS_IDIOM(name, Class) \
    template <> \
    struct idiom_of<Class> { \
        static constexpr const ksync_idiom& steps = name##_idiom; \
    };
#else
#define KSYNC_HAS_IDIOM(name, Class)
#endif

/// Guards, nesting, assertions and RCU's accessors, as a module's C inlines them.
class idiom_stress final : public workload {
public:
    idiom_stress(const plan&, const ksync_idiom& steps) noexcept : steps_(steps), has_begun_(steps.begin()) {}

    ~idiom_stress()
    {
        if (has_begun_)
            steps_.end();
    }

    [[nodiscard]] bool usable() const noexcept { return has_begun_; }

    void work(worker& self) noexcept override
    {
        do {
            self.enter(phase::waiting);
            const u32 context_before = ksync_disturb_context();
            if (const char* const fault = steps_.step(self.random.below(1U << 16)))
                self.run().fail(fault);
            self.run().expect_equal("the calls did not restore the context", context_before, ksync_disturb_context());
            self.delay_randomly();
        } while (self.finish_operation());
    }

    /// It checks what each call means. Contention is c_interface's part, which runs the same lines.
    [[nodiscard]] event contention() const noexcept override { return event::operation; }

private:
    const ksync_idiom& steps_;
    const bool has_begun_;
};

template <Object Primitive>
constexpr void add_idiom_subtest(subject& made) noexcept
{
    if constexpr (requires { idiom_of<Primitive>::steps; }) {
        constexpr auto run = [](const plan& what) noexcept {
            return run_workload<idiom_stress>(what, idiom_of<Primitive>::steps);
        };
        made.add({&subtest_kinds::linux_idiom, run, 1, 0});
    }
}

} // namespace ksync::detail::torture
