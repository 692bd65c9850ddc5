// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "run_on_hosts.hpp"
#include "supervise.hpp"
#include <charconv>
#include <fmt/format.h>
#include <fstream>
#include <set>
#include <tools/support/pattern.hpp>
#include <tools/support/under_campaign.hpp>

namespace ksync::tool::campaign {

namespace {

constexpr std::string_view begin_mark = "@ksync begins on ";
constexpr std::string_view end_mark = "@ksync ends with ";

/// What a host runs, with our program as $0. It marks both of its outputs, which reach us separately.
///
/// It fails, and so goes to another host, unless torture passed, failed, skipped or crashed. GNU parallel drops what it
/// has not yet read of such a job, and reads once a second.
std::string job_script()
{
    return fmt::format(R"(mark() {{ echo "$1"; echo "$1" >&2; }}; mark "{}$PARALLEL_SSHLOGIN"; status=2; )"
                       R"(if program=$(command -v "$0" || command -v ksync); then )"
                       R"({}=1 "$program" torture "$@"; status=$?; )"
                       R"(else echo "ksync: the host has no $0, and no ksync on its PATH" >&2; fi; mark "{}$status"; )"
                       R"(case $status in 0|1|4|13[2-69]) ;; *) sleep 1.5; exit 1; esac)",
                       begin_mark, campaign_variable, end_mark);
}

/// ssh must ask nothing, and must notice a host that has fallen silent.
std::string ssh_command(const fs::path& log)
{
    const char* const own = std::getenv("PARALLEL_SSH"); // NOLINT(concurrency-mt-unsafe): nobody sets it
    return fmt::format("{} -o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=15 -o ServerAliveCountMax=4 {}",
                       own && *own != '\0' ? own : "ssh", command_line({"-T", "-E", log}));
}

/// Sorts GNU parallel's lines, each of which starts with its job's number, into the ledger.
class job_lines {
public:
    enum stream : std::uint8_t { results, log };

    job_lines(ledger& book, const std::vector<std::size_t>& indices) : book_(book)
    {
        for (const std::size_t index : indices)
            jobs_.push_back({index});
    }

    void take(stream from, std::string_view line)
    {
        std::size_t number = 0;
        const std::size_t tab = line.find('\t');
        if (tab != std::string_view::npos)
            std::from_chars(line.data(), line.data() + tab, number);
        if (number == 0 || number > jobs_.size())
            say_once(line);
        else
            take_of_job(jobs_[number - 1], from, line.substr(tab + 1));
    }

    /// A host that is down makes the same complaint for each scenario.
    void say_once(std::string_view line)
    {
        if (!line.empty() && !was_interrupted() && said_.emplace(line).second)
            say(printable(line));
    }

private:
    struct job {
        std::size_t index;
        /// In the order in which they got it. None gets it twice.
        std::vector<std::string> hosts = {};
        /// Whose lines each stream now carries. Empty outside the marks.
        std::array<std::string, 2> source = {};
        unsigned ended_streams = 0;
    };

    void take_of_job(job& which, stream from, std::string_view line)
    {
        // A run that is cut short may leave half a line before either mark.
        if (const std::size_t mark = line.find(begin_mark); mark != std::string_view::npos)
            return begin(which, from, printable(line.substr(mark + begin_mark.size())));
        if (which.hosts.empty() || which.source[from] != which.hosts.back())
            return from == log ? say_once(line) : void();
        const std::size_t mark = line.find(end_mark);
        if (mark != 0 && from == results)
            book_.take_result(which.index, line.substr(0, mark));
        else if (mark != 0)
            book_.take_log(which.index, line.substr(0, mark));
        if (mark == std::string_view::npos)
            return;
        which.source[from].clear();
        int exit_status = static_cast<int>(status::usage);
        std::from_chars(line.data() + mark + end_mark.size(), line.data() + line.size(), exit_status);
        if (++which.ended_streams == which.source.size())
            book_.end(which.index, exit_status);
    }

    void begin(job& which, stream from, const std::string& host)
    {
        which.source[from] = host;
        if (std::ranges::find(which.hosts, host) != which.hosts.end())
            return;
        which.hosts.push_back(host);
        which.ended_streams = 0;
        book_.begin(which.index, host);
    }

    ledger& book_;
    std::vector<job> jobs_;
    std::set<std::string> said_;
};

} // namespace

void check_host_name(const std::string& host)
{
    static const pattern login("^([A-Za-z0-9_][-A-Za-z0-9_.]*@)?"
                               "([A-Za-z0-9_][-A-Za-z0-9_.]*(:[0-9]+)?|\\[[0-9A-Fa-f:]+](:[0-9]+)?)$");
    if (host != ":" && !login.is_in(host))
        refuse(fmt::format("--hosts: {} is not [USER@]HOST[:PORT]; ssh's options go in ~/.ssh/config or PARALLEL_SSH",
                           in_quotes(host)));
}

void require_parallel_and_ssh()
{
    require_program("ssh", "openssh-client");
    const fs::path parallel = require_program("parallel", "parallel");
    bool is_gnu = false;
    const line_sink check = [&](std::string_view line) { is_gnu |= line.starts_with("GNU parallel"); };
    run({{parallel, "--plain", "--version"}, {}, {check, check}});
    if (!is_gnu)
        refuse(in_quotes(parallel.native()) + " is not GNU parallel: install that (Debian's package is parallel)");
}

void run_on_hosts(ledger& book, const std::vector<std::string>& hosts)
{
    const std::vector<std::size_t> pending = book.pending();
    const scratch_directory scratch;
    const fs::path jobs_file = scratch.path() / "jobs";
    const fs::path ssh_log = scratch.path() / "ssh.log";
    const std::string start = command_line({"sh", "-c", job_script(), book.program()});
    std::string jobs;
    for (const std::size_t index : pending)
        jobs += start + ' ' + command_line(book.entries()[index].planned.arguments) + '\0';
    write_file(jobs_file, jobs);
    write_file(ssh_log, "");

    job_lines lines(book, pending);
    command parallel{{"parallel", "--plain", "--jobs", "1", "--retries", std::to_string(hosts.size()), "--line-buffer",
                      "--tagstring", "{#}", "--ssh", ssh_command(ssh_log), "--null", "--arg-file", jobs_file},
                     {},
                     {std::bind_front(&job_lines::take, &lines, job_lines::results),
                      std::bind_front(&job_lines::take, &lines, job_lines::log)}};
    // With a number of CPUs given, it does not log in to count them.
    for (const std::string& host : hosts)
        parallel.words.insert(parallel.words.end(), {"--sshlogin", "1/" + host});

    std::ifstream complaints(ssh_log);
    const auto meanwhile = [&] {
        for (std::string line; std::getline(complaints, line);)
            lines.say_once(line.substr(0, line.find('\r')));
        complaints.clear();
        book.show_progress();
    };
    supervise(parallel, meanwhile);
}

} // namespace ksync::tool::campaign
