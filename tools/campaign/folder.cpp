// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "folder.hpp"
#include "state_files.hpp"
#include <cmath>
#include <fcntl.h>
#include <fmt/core.h>
#include <fstream>
#include <sys/file.h>
#include <unistd.h>

namespace ksync::tool::campaign {

namespace {

constexpr const char* choices_file = "campaign.json";
constexpr const char* results_file = "results.ktap";
constexpr const char* verdict_file = "verdict.json";
/// Holds the host's name. It outlasts a scenario's run only if the campaign dies.
constexpr const char* running_file = "running";

std::string choice_in_words(const std::map<std::string, std::string>& choices, const std::string& name)
{
    return choices.contains(name) ? in_quotes(choices.at(name)) : "not given";
}

fs::path made_ready(fs::path path)
{
    fs::create_directories(path);
    fs::remove(path / verdict_file);
    return path;
}

} // namespace

folder::folder(fs::path path, const plan& planned) : path_(std::move(path)), choices_(as_stored(planned.choices()))
{
    std::error_code problem;
    is_new_ = fs::create_directories(path_, problem);
    if (!problem)
        lock_ = descriptor(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!lock_) {
        const std::string why = problem ? problem.message() : last_error();
        refuse(fmt::format("cannot use {} as a folder: {}", in_quotes(path_.native()), why));
    }
    // A file system without locks is no reason to give up.
    if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        refuse(
            fmt::format("a campaign is running in {}: let it end, or name another folder", in_quotes(path_.native())));
    check_is_ours();
}

folder::~folder()
{
    if (is_new_)
        rmdir(path_.c_str());
}

void folder::check_is_ours() const
{
    if (!fs::exists(path_ / choices_file)) {
        for (const fs::directory_entry& each : fs::directory_iterator(path_)) {
            if (const fs::path name = each.path().filename(); name != draft_of(choices_file) && name != "lost+found")
                refuse(fmt::format("{} holds {}, but no {}: name a new or empty folder", in_quotes(path_.native()),
                                   in_quotes(name.native()), choices_file));
        }
        return;
    }
    const std::map<std::string, std::string> stored = read_choices(path_ / choices_file);
    for (const auto* side : {&choices_, &stored}) {
        for (const auto& [name, value] : *side) {
            if (!stored.contains(name) || !choices_.contains(name) || stored.at(name) != choices_.at(name))
                refuse(fmt::format("{} holds another campaign: {} is {} there, and {} here; name another folder",
                                   in_quotes(path_.native()), printable(name), choice_in_words(stored, name),
                                   choice_in_words(choices_, name)));
        }
    }
}

void folder::claim() const
{
    if (!fs::exists(path_ / choices_file))
        write_choices(path_ / choices_file, choices_);
}

verdict folder::recall(const scenario& which) const
{
    const fs::path own = path_ / which.name;
    if (fs::exists(own / verdict_file)) {
        std::error_code ignored;
        fs::remove(own / running_file, ignored);
        return read_verdict(own / verdict_file, which.name);
    }
    if (!fs::is_regular_file(own / running_file) || !fs::is_regular_file(own / results_file))
        return {};
    transcript said(which.cpus);
    std::ifstream results(own / results_file);
    for (std::string line; std::getline(results, line);)
        said.take_result(line);
    verdict judged = said.judge({});
    if (judged.is_final()) {
        judged.host = printable(read_file(own / running_file));
        write_verdict(own / verdict_file, which.name, judged);
        fs::remove(own / running_file);
    }
    return judged;
}

void folder::write_results(std::string_view ktap) const { replace_durably(path_ / results_file, ktap); }

attempt::attempt(const folder& home, const scenario& which, const fs::path& program, std::string host)
    : path_(made_ready(home.path() / which.name)), host_(std::move(host)), results_(path_ / results_file),
      log_(path_ / "console.log"), said_(which.cpus)
{
    replace_durably(path_ / "command",
                    fmt::format("{} {}\n", command_line({program, "torture"}), command_line(which.arguments)));
    durable_file(path_ / running_file).add(host_);
}

void attempt::take_result(std::string_view line)
{
    results_.add(std::string(line) + '\n');
    said_.take_result(line);
}

void attempt::take_log(std::string_view line)
{
    log_.add(std::string(line) + '\n');
    said_.take_log(line);
}

verdict attempt::finish(std::optional<int> exit_status)
{
    verdict judged = said_.judge(exit_status);
    judged.host = host_;
    judged.seconds = std::round(seconds() * 1000) / 1000;
    if (judged.result != outcome::pending) {
        results_.finish();
        log_.finish();
        write_verdict(path_ / verdict_file, path_.filename(), judged);
    }
    fs::remove(path_ / running_file);
    return judged;
}

double attempt::seconds() const
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - begun_).count();
}

} // namespace ksync::tool::campaign
