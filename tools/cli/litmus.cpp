// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "harness_flags.hpp"
#include "target.hpp"
#include <sys/utsname.h>
#include <tools/litmus/collect.hpp>
#include <tools/litmus/report.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/verdicts.hpp>

namespace ksync::tool {

namespace {

namespace litmus = detail::litmus;

/// Puts the model's outcomes beside each observation.
class comparison final : public litmus::observer {
public:
    comparison(const litmus::settings& options, const target& where) : options_(options), where_(where), model_(options)
    {}

    void take(const litmus::observation& made) override
    {
        // Only now is it known whether the guest is emulated.
        if (!report_)
            begin_report(made.cpus);
        report_->add(made, model_.of(made));
    }

    status finish()
    {
        throw_if_interrupted();
        if (!report_)
            fail("there are no results");
        return status_of(report_->finish());
    }

private:
    void begin_report(unsigned cpus)
    {
        const bool is_guest = where_.name() == "vm";
        const architecture kind = is_guest ? where_.guest_architecture() : host_architecture;
        const char* const place = is_guest ? "a guest's kernel" : where_.name() == "host" ? "the kernel" : "userspace";
        report_.emplace(options_,
                        fmt::format("ksync litmus in {}: {}, {} CPU{}", place, is_guest ? kind.name : machine_name(),
                                    cpus, cpus == 1 ? "" : "s"),
                        litmus::machine{is_guest ? kind == x86_64 : litmus::is_x86, is_guest && where_.is_emulated(),
                                        is_guest ? std::min(cpus, ksync_host_cpu_count()) : cpus});
    }

    static std::string machine_name()
    {
        utsname system{};
        uname(&system);
        return system.machine;
    }

    const litmus::settings& options_;
    const target& where_;
    const litmus::model_results model_;
    std::optional<litmus::report> report_;
};

status run_litmus(const arguments& given)
{
    target where(given, std::min(ksync_host_cpu_count(), litmus::most_threads));
    harness_request<litmus::settings> asked(given, litmus::all_tests(), where.platform_kind());
    const litmus::settings& options = asked.settings;
    comparison results(options, where);
    if (where.platform_kind() == detail::platform_kind::user) {
        litmus::run(options, results);
        return results.finish();
    }
    // The guest cannot know that its CPUs take turns.
    if (where.name() == "vm" && ksync_host_cpu_count() == 1)
        asked.parameters.emplace_back("timeout=0");
    const line_sink take = [&](std::string_view line) { results.take(litmus::observation_in(line)); };
    module_run job{"litmus", asked.parameters, {}, take, say};
    job.longest_silence = std::chrono::seconds(120 + (options.seconds.ns + options.timeout.ns) / detail::second);
    where.run(job);
    return results.finish();
}

} // namespace

subcommand litmus_command()
{
    std::vector<const char*> names;
    for (const litmus::test& each : litmus::all_tests()) {
        if (each.planted == litmus::fault::none)
            names.push_back(each.name);
    }
    return {"litmus",
            "Hold the CPUs' reorderings against C++ and the model",
            {"NAME", fmt::format("Tests (default: {})", fmt::join(names, " "))},
            target::with_flags(flags_of<litmus::settings>()),
            run_litmus};
}

} // namespace ksync::tool
