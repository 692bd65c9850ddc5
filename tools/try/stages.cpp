// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stages.hpp"
#include <dlfcn.h>
#include <fmt/core.h>
#include <tools/bench/run.hpp>
#include <tools/harness/user/host.hpp>
#include <tools/model/program/checker_build.hpp>
#include <tools/report/table.hpp>
#include <tools/sim/study.hpp>
#include <tools/support/places.hpp>
#include <tools/support/stack_printer.hpp>
#include <tools/support/verdicts.hpp>
#include <tools/torture/run.hpp>
#include <tools/vm/ktap_relay.hpp>
#include <tools/vm/module_run.hpp>
#include <tools/vm/qemu.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

using namespace std::chrono_literals;
using detail::verdict;

void to_standard_error(std::string_view line) { write_all(STDERR_FILENO, printable(line) + '\n'); }

stage_result result_of_exit(int ended, const line_sink& nested)
{
    if (ended > 128)
        nested(fmt::format("# FAILED: it crashed: {}", sigdescr_np(ended - 128)));
    if (ended == static_cast<int>(status::skip))
        return {verdict::skip, "the run met no contention, so it proves nothing"};
    return {ended == 0 ? verdict::pass : verdict::fail};
}

/// The user's code runs only in children, so that neither a crash nor a hang takes the command along.
stage_result watch(command child, std::chrono::seconds limit, const line_sink& nested)
{
    // The lock reports a call that cannot be modelled to descriptor 3.
    std::string unmodelled;
    child.outputs.emplace_back(to_standard_error);
    child.outputs.emplace_back([&](std::string_view line) { unmodelled = line; });
    const std::optional<int> ended = run_for(child, limit);
    if (!unmodelled.empty())
        return {verdict::skip, unmodelled};
    if (!ended)
        return {verdict::timeout, fmt::format("it did not end within {} s", limit.count())};
    return result_of_exit(*ended, nested);
}

template <detail::Object T>
const T& loaded_from(const fs::path& library, const char* name)
{
    auto* const handle = dlopen(library.c_str(), RTLD_NOW);
    if (!handle)
        refuse("cannot load the lock: " + printable(dlerror())); // NOLINT(concurrency-mt-unsafe): there is one thread
    return *static_cast<const T*>(dlsym(handle, name));
}

/// Why the checker gave no verdict, from its line that says so.
std::optional<stage_result> no_verdict_in(std::string_view line)
{
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(' ')));
    if (constexpr std::string_view limit = "# LIMIT: "; line.starts_with(limit))
        return stage_result{
            verdict::skip, std::string(line.substr(limit.size())),
            "make each wait a loop that loads an atomic, and keep its delays short under a macro that -D sets"};
    constexpr std::string_view unseen = "# UNSEEN: ";
    if (!line.starts_with(unseen))
        return std::nullopt;
    const std::string_view what = line.substr(unseen.size());
    const char* const cure =
        what.starts_with("inline assembly")
            ? "write it with std::atomic, <stdatomic.h> or the __atomic builtins, perhaps under a macro that -D sets"
        : what.ends_with(" bytes") ? "pack the state into 8 bytes"
        : what.ends_with("a library's")
            ? "name its source file after the lock's, or leave the call out under a macro that -D sets"
            : "do without that, perhaps under a macro that -D sets";
    return stage_result{verdict::skip, fmt::format("the checker cannot see {}", what), cure};
}

stage_result check_model(const try_request& asked, const line_sink& nested)
{
    const candidate_builds::product built = asked.builds.for_model();
    if (!built.obstacle.empty())
        return {verdict::skip, built.obstacle, built.cure};
    // The time limit is only for code that is slow, such as a long backoff.
    const unsigned seconds = 1 + asked.model_executions / 10000;
    word_list words = checker_command(built.path) + word_list{"--explain",
                                                              "--executions",
                                                              std::to_string(asked.model_executions),
                                                              "--seconds",
                                                              std::to_string(seconds),
                                                              "--seed",
                                                              std::to_string(asked.torture.seed.value)};
    if (asked.relaxes)
        words.emplace_back("--relax");
    if (const linux_layer* const kernel = asked.builds.lock().kernel())
        words = words + kernel->checker_flags() + (asked.is_strict ? word_list{"--strict"} : word_list{});
    std::optional<stage_result> undecided;
    const line_sink relay = [&](std::string_view line) {
        undecided = undecided ? undecided : no_verdict_in(line);
        nested(line);
    };
    const std::optional<int> ended =
        run_for({words, {}, {relay, to_standard_error}}, seconds * (asked.relaxes ? 600s : 90s));
    // Torture will tell whether the lock hangs, or only the checker.
    if (!ended)
        return {verdict::skip, "the search did not end, so some loop makes no access that the checker sees",
                "make each wait load an atomic"};
    if (*ended == static_cast<int>(status::usage))
        return {verdict::skip, "the checker could not load the lock, or its threads do not repeat their steps",
                "mend what the checker has said above"};
    if (*ended == static_cast<int>(status::skip) || (*ended == 0 && undecided))
        return undecided.value_or(stage_result{verdict::skip, "the checker gave no verdict", "see its lines above"});
    return result_of_exit(*ended, nested);
}

stage_result torture_on_threads(const try_request& asked, const line_sink& nested)
{
    const fs::path library = asked.builds.for_userspace();
    const auto body = [&] {
        detail::torture::settings options = asked.torture;
        return status_of(
            detail::torture::run(options, {&loaded_from<detail::torture::subject>(library, "ksync_tried_torture"), 1}));
    };
    stack_printer printer;
    const line_sink with_stacks = [&](std::string_view line) { printer.relay(line, nested); };
    return watch({{"torture"}, {}, {with_stacks}, body}, asked.torture_time() + 60s, nested);
}

stage_result torture_in_guest(const try_request& asked, const line_sink& nested)
{
    guest machine;
    candidate_builds::product built;
    try {
        require_qemu(host_architecture);
        machine.booted = guest_kernel(asked.kernel);
        built = asked.builds.for_kernel(machine.booted);
    } catch (const error& problem) {
        if (problem.code() != status::usage)
            throw;
        built.obstacle = problem.what();
    }
    if (!built.obstacle.empty())
        return {verdict::skip, built.obstacle};

    ktap_relay results(nested);
    try {
        run_in_guest({"torture", asked.torture_parameters, built.path, std::bind_front(&ktap_relay::take, &results),
                      say, asked.torture_time() + 90s},
                     machine);
        return {results.verdict(), "the run met no contention, so it proves nothing"};
    } catch (const error& problem) {
        // The guest's own trouble is no verdict on the lock.
        if (problem.code() == status::usage)
            return {verdict::skip, problem.what()};
        if (problem.code() != status::fail)
            throw;
        nested(fmt::format("# FAILED: {}", problem.what()));
        return {verdict::fail};
    }
}

/// Only the nesting of its locks asks a lock to be held with another, so a run without that tells the two faults apart.
template <auto Torture>
stage_result torture_and_diagnose(const try_request& asked, const line_sink& nested)
{
    stage_result ended = Torture(asked, nested);
    if ((ended.verdict != verdict::fail && ended.verdict != verdict::timeout) || asked.torture.nested_locks.value == 0)
        return ended;
    say("once more, with one lock at a time");
    try_request waived = asked;
    waived.torture.nested_locks.value = 0;
    waived.torture_parameters.emplace_back("nested_locks=0");
    if (Torture(waived, [](std::string_view) {}).verdict == verdict::pass)
        nested("# this lock failed when one thread held two of its type, and passed a run in which none did. If none "
               "ever does, waive that demand with --one-at-a-time");
    return ended;
}

line_sink as_comments(const line_sink& nested)
{
    return [&nested](std::string_view line) { nested(fmt::format("#{}{}", line.empty() ? "" : " ", line)); };
}

/// The built-in locks are its peers, whatever their peer group. The classics would take too long.
std::vector<detail::bench::subject> bench_field(const fs::path& library)
{
    using detail::bench::subject;
    std::vector<subject> field{loaded_from<subject>(library, "ksync_tried_lock")};
    const bool shares = loaded_from<bool>(library, "ksync_tried_shares");
    if (shares)
        field.push_back(loaded_from<subject>(library, "ksync_tried_rwlock"));
    for (subject each : detail::bench::subjects()) {
        each.from = detail::origin::peer;
        if (!each.has(detail::classic) &&
            (each.family == detail::kind::lock || (shares && each.family == detail::kind::rwlock)))
            field.push_back(each);
    }
    for (subject& each : field)
        each.peer_group = "";
    return field;
}

stage_result benchmark(const try_request& asked, const line_sink& nested)
{
    const fs::path library = asked.builds.for_userspace();
    const auto body = [&] {
        detail::bench::settings options;
        detail::set_defaults(options);
        options.workload.parse("lock,read_write", {});
        std::string document;
        detail::host::send_results_to([&](std::string_view part) { document += part; });
        detail::host::send_progress_to([](std::string_view) {});
        const bool is_whole = detail::bench::run(options, bench_field(library), R"("in": "user")");
        print(terminal_text(parse_results(document, "the benchmark's output")));
        return is_whole ? status::pass : status::fail;
    };
    return watch({{"bench"}, {}, {as_comments(nested)}, body}, 90s, nested);
}

/// Simulates it beside one built-in lock for each way of waiting.
stage_result simulate(const try_request& asked, const line_sink& nested)
{
    const candidate_builds::product built = asked.builds.for_simulator();
    if (!built.obstacle.empty())
        return {verdict::skip, built.obstacle};
    const auto body = [&] {
        detail::sim::field offered;
        for (detail::sim::subject& each : offered.subjects)
            each.from = detail::origin::peer;
        offered.add(built.path);
        for (detail::sim::subject& each : offered.subjects)
            each.peer_group = "";

        detail::sim::settings options;
        detail::set_defaults(options);
        const bool shares = offered.subjects[1].from != detail::origin::peer;
        options.sim_type.parse(shares ? "candidate,ttas_lock,qspinlock,mcs_lock,fair_rwlock"
                                      : "candidate,ttas_lock,ticket_lock,qspinlock,mcs_lock",
                               {});
        for (const unsigned cores : {1U, 4U, 16U, 64U, 256U})
            options.threads.add(cores);
        try {
            const std::string document =
                study(detail::sim::load_machine("numa"), options, offered, [](std::string_view) {});
            print(terminal_text(parse_results(document, "the simulator's output")));
            return status::pass;
        } catch (const error& problem) {
            print(fmt::format("FAILED: {}\n", problem.what()));
            return status::fail;
        }
    };
    return watch({{"sim"}, {}, {as_comments(nested)}, body}, 60s, nested);
}

} // namespace

const std::array<stage, 5> stages{{{"model", check_model},
                                   {"torture", torture_and_diagnose<torture_on_threads>},
                                   {"kernel", torture_and_diagnose<torture_in_guest>},
                                   {"bench", benchmark},
                                   {"sim", simulate}}};

} // namespace ksync::tool
