// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "kernel_code.hpp"
#include "assembly.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

word_list habits_in(std::span<const std::string> texts)
{
    assembly_survey survey;
    for (const std::string& text : texts)
        survey.add(text);
    const std::set<std::string> reached =
        survey.reached_names({"ksync_tried_acquire", "ksync_tried_acquire_shared", "ksync_tried_release",
                              "ksync_tried_release_shared", "ksync_tried_try"});
    word_list flags;
    const auto add_if_any = [&](const char* habit, const char* names) {
        const pattern telling(fmt::format("^({})$", names));
        if (std::ranges::any_of(reached, [&](const std::string& name) { return telling.is_in(name); }))
            flags.push_back(fmt::format("-DKSYNC_TRIED_{}", habit));
    };
    add_if_any("SLEEPS", "__might_(sleep|resched)|(io_|rt_mutex_)?schedule(_timeout.*|_preempt_disabled)?|yield|msleep|"
                         "usleep_range_state|mutex_(lock.*|trylock)|synchronize_rcu.*|rcu_barrier|kthread_stop");
    add_if_any("USES_RCU", "synchronize_rcu.*|call_rcu|ksync_free_after_grace_period");
    add_if_any("MINDS_CONTEXT", "ksync_linux_add_preempt_count|__cant_sleep|call_rcu|ksync_free_after_grace_period");
    return flags;
}

name_set linux_host_names()
{
    name_set names;
    for (const char* name : {"cpu",
                             "cpu_count",
                             "copy_per_cpu_variables",
                             "per_cpu_offset",
                             "per_cpu_stride",
                             "spawn",
                             "join",
                             "now_ns",
                             "sleep_ns",
                             "relax",
                             "print",
                             "bug",
                             "fail",
                             "not_modelled",
                             "add_preempt_count",
                             "add_rcu_nesting",
                             "mask_interrupts",
                             "interrupts_are_masked",
                             "synchronize_rcu",
                             "raise_interrupt",
                             "await_interrupts"})
        names.insert(fmt::format("ksync_linux_{}", name));
    return names;
}

std::string stand_ins_for(const name_set& functions)
{
    std::string text = "void ksync_linux_not_modelled(const char *what);\n";
    for (const std::string& name : functions)
        text += fmt::format("void {0}(void) {{ ksync_linux_not_modelled(\"{0}()\"); }}\n", name);
    return text;
}

} // namespace ksync::tool
