// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "compiler.hpp"
#include <fmt/core.h>
#include <list>
#include <thread>
#include <tools/support/places.hpp>

namespace ksync::tool {

namespace {

class compilation {
public:
    explicit compilation(const word_list& words, line_sink output = {})
        : output_(std::move(output)),
          child_({word_list{"env", "LC_ALL=C", "TMPDIR=" + temporary_.path().native()} + words, {}, {keep_, keep_}})
    {}

    /// Waits for its end, and returns its first error.
    std::optional<std::string> finish()
    {
        using namespace std::chrono_literals;
        for (const auto start = std::chrono::steady_clock::now(); std::chrono::steady_clock::now() - start < 300s;) {
            const std::optional<int> ended = child_.poll();
            throw_if_interrupted();
            if (ended)
                return *ended == 0 ? std::nullopt : std::optional(first_error_.value_or(last_line_));
        }
        return first_error_.value_or("the compiler did not end within five minutes");
    }

private:
    void take(std::string_view line)
    {
        if (output_)
            output_(line);
        last_line_ = printable(line.substr(0, 400));
        for (const char* sign : {"error:", "Error:", "ERROR:", "undefined", "multiple definition", "cannot find"}) {
            if (!first_error_ && line.find(sign) != line.npos)
                first_error_ = last_line_;
        }
    }

    line_sink output_;
    line_sink keep_ = std::bind_front(&compilation::take, this);
    std::optional<std::string> first_error_;
    std::string last_line_;
    /// A compiler that is killed cannot remove its temporary files.
    scratch_directory temporary_;
    process child_;
};

} // namespace

std::optional<std::string> error_of(const word_list& words, const line_sink& output)
{
    return compilation(words, output).finish();
}

std::optional<std::string> error_of_any(const std::vector<word_list>& commands)
{
    const std::size_t most_at_once = std::max(1U, std::thread::hardware_concurrency());
    std::list<compilation> running;
    for (auto next = commands.begin(); next != commands.end() || !running.empty(); running.pop_front()) {
        while (next != commands.end() && running.size() < most_at_once)
            running.emplace_back(*next++);
        if (auto error = running.front().finish())
            return error;
    }
    return std::nullopt;
}

word_list compiler_for(bool c, const char* platform)
{
    const fs::path sources = source_directory();
    word_list words = c ? word_list{require_program("gcc", "gcc"), "-std=gnu17"}
                        : word_list{require_program("g++", "g++"), "-std=gnu++20"};
    for (const fs::path& directory :
         {sources / platform / "include", sources / "kernel/include", sources / "config", sources})
        words.insert(words.end(), {"-I", directory});
    return words + word_list{"-w", "-fmax-errors=1", "-fPIC", "-fvisibility=hidden"};
}

std::string fingerprint(const std::string& inputs) { return fmt::format("{:016x}", std::hash<std::string>()(inputs)); }

} // namespace ksync::tool
