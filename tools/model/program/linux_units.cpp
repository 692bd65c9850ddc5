// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "linux_units.hpp"
#include "program_cache.hpp"
#include "symbols.hpp"
#include <algorithm>
#include <fmt/format.h>
#include <tools/support/places.hpp>

namespace ksync::tool {

namespace {

constexpr std::size_t most_units_kept = 128;

/// They need nothing of the kernel but what the runtime has, and each other.
constexpr std::array library_files{"kernel/locking/mutex.c",
                                   "kernel/locking/mutex-debug.c",
                                   "kernel/locking/osq_lock.c",
                                   "kernel/locking/percpu-rwsem.c",
                                   "kernel/locking/qrwlock.c",
                                   "kernel/locking/qspinlock.c",
                                   "kernel/locking/rtmutex_api.c",
                                   "kernel/locking/rwsem.c",
                                   "kernel/locking/semaphore.c",
                                   "kernel/locking/spinlock.c",
                                   "kernel/locking/spinlock_debug.c",
                                   "kernel/locking/spinlock_rt.c",
                                   "kernel/rcu/sync.c",
                                   "kernel/sched/completion.c",
                                   "kernel/sched/swait.c",
                                   "kernel/sched/wait.c",
                                   "kernel/sched/wait_bit.c",
                                   "lib/bitmap.c",
                                   "lib/debug_locks.c",
                                   "lib/dec_and_lock.c",
                                   "lib/find_bit.c",
                                   "lib/hweight.c",
                                   "lib/kfifo.c",
                                   "lib/list_debug.c",
                                   "lib/llist.c",
                                   "lib/lockref.c",
                                   "lib/lwq.c",
                                   "lib/percpu-refcount.c",
                                   "lib/plist.c",
                                   "lib/rbtree.c",
                                   "lib/rcuref.c",
                                   "lib/refcount.c"};

bool is_in_name(char character) { return std::isalnum(static_cast<unsigned char>(character)) != 0 || character == '_'; }

void for_each_line(std::string_view text, const line_sink& take)
{
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
        end = std::min(text.find('\n', start), text.size());
        take(text.substr(start, end - start));
    }
}

/// The names of a program's assembly. The mentioned ones include its registers, which no file defines.
struct name_survey {
    name_set defined;
    name_set mentioned;

    void add(std::string_view assembly)
    {
        name_set labels;
        name_set named;
        for_each_line(assembly, [&](std::string_view line) {
            const std::string_view operands = line.substr(std::min(line.find_first_of("\t ", 1), line.size()));
            if (line.starts_with("\t.globl"))
                defined.emplace(operands.substr(1));
            else if (line.ends_with(':') && !line.starts_with('.'))
                labels.emplace(line.substr(0, line.size() - 1));
            else if (!line.starts_with("\t.") || line.starts_with("\t.quad") || line.starts_with("\t.xword"))
                add_words(operands, named);
        });
        std::ranges::set_difference(named, labels, std::inserter(mentioned, mentioned.end()));
    }

    static void add_words(std::string_view text, name_set& words)
    {
        for (const auto* next = text.begin(); next != text.end();) {
            const auto* const first = std::find_if(next, text.end(), is_in_name);
            next = std::find_if_not(first, text.end(), is_in_name);
            if (const std::string_view word(first, next); word.size() > 1 && !words.contains(word))
                words.emplace(word);
        }
    }
};

/// In Linux's style a function's definition starts in the first column, and its last word before a ( is its name.
bool defines_any(const fs::path& source, const name_set& names)
{
    bool is_found = false;
    bool follows_static = false;
    const std::string text = read_file(source);
    for_each_line(text, [&](std::string_view line) {
        const bool is_static = line.starts_with("static") || line.starts_with("extern");
        const std::size_t opening = line.find('(');
        const bool is_local = std::exchange(follows_static, is_static && opening == line.npos && !line.ends_with(';'));
        if (is_static || is_local || opening == line.npos || !is_in_name(line[0]) || line.ends_with(';'))
            return;
        std::size_t start = opening;
        while (start > 0 && is_in_name(line[start - 1]))
            --start;
        is_found = is_found || names.contains(line.substr(start, opening - start));
    });
    return is_found;
}

/// Its name is a fingerprint of all that the output depends on. Empty if there can be none.
fs::path cached_output_of(const word_list& command, const fs::path& preprocessed)
{
    if (error_of(command + word_list{"-E", "-fdirectives-only", "-o", preprocessed}))
        return {};
    try {
        return cache_directory() / "linux-units" /
               fingerprint(fmt::format("{}{}", fmt::join(command, " "), read_file(preprocessed)));
    } catch (const error&) {
        return {};
    }
}

} // namespace

linux_units::linux_units(const linux_layer& layer, word_list compiler, fs::path scratch)
    : layer_(layer), compiler_(std::move(compiler)), scratch_(std::move(scratch))
{}

std::optional<std::string> linux_units::add(const std::vector<word_list>& commands)
{
    const auto output = [&](std::size_t index) { return scratch_ / fmt::format("linux-{}.s", index); };
    const fs::path preprocessed = scratch_ / "linux.i";
    std::vector<fs::path> copies;
    std::vector<word_list> needed;
    for (const word_list& command : commands) {
        const fs::path made = output(copies.size());
        const fs::path copy = cached_output_of(command, preprocessed);
        const bool is_cached = !copy.empty() && take_from_cache(copy, made);
        copies.push_back(is_cached ? fs::path() : copy);
        if (!is_cached)
            needed.push_back(command + word_list{"-o", made});
    }
    if (auto error = error_of_any(needed))
        return error;
    for (std::size_t index = 0; index < commands.size(); ++index) {
        texts_.push_back(read_file(output(index)));
        // A file may have been saved meanwhile.
        if (!copies[index].empty() && copies[index] == cached_output_of(commands[index], preprocessed))
            keep_in_cache(output(index), copies[index], most_units_kept);
    }
    return std::nullopt;
}

std::vector<fs::path> linux_units::files_for_missing_names() const
{
    name_survey survey;
    for (const std::string& text : texts_)
        survey.add(text);
    name_set missing;
    std::ranges::set_difference(survey.mentioned, survey.defined, std::inserter(missing, missing.end()));
    std::vector<fs::path> files;
    for (const char* name : library_files) {
        if (const fs::path file = layer_.tree() / name; fs::exists(file) && defines_any(file, missing))
            files.push_back(file);
    }
    if (survey.defined.contains("queued_spin_lock_slowpath"))
        files.push_back(linux_part("runtime/queued_spinlock.c"));
    std::erase_if(files, [&](const fs::path& file) { return std::ranges::find(tried_, file) != tried_.end(); });
    return files;
}

std::optional<std::string> linux_units::complete()
{
    if (layer_.chosen() == linux_layer::headers::basic)
        return std::nullopt;
    const auto command_for = [&](const fs::path& file) {
        word_list words = compiler_;
        // So that the cache serves either way.
        if (const auto usual = std::ranges::find(words, linux_part("arch/usual.h").native()); usual != words.end())
            words.erase(usual - 1, usual + 1);
        if (file.parent_path().filename() == "sched")
            words.insert(words.end(), {"-include", linux_part("arch/scheduler.h")});
        return words + word_list{file};
    };
    if (const auto error = add({command_for(linux_part("runtime/all.c"))}))
        return layer_.uses_tree()
                   ? "ksync's architecture does not fit this version or configuration of Linux: " + *error
                   : error;
    for (std::vector<fs::path> files; layer_.uses_tree() && !(files = files_for_missing_names()).empty();) {
        std::vector<word_list> commands;
        std::ranges::transform(files, std::back_inserter(commands), command_for);
        tried_.insert(tried_.end(), files.begin(), files.end());
        const auto runtime = std::ssize(texts_) - 1;
        if (add(commands)) {
            for (const word_list& command : commands) {
                if (const auto error = add({command}))
                    say(fmt::format("{} is left out, since it does not compile: {}", in_quotes(command.back()),
                                    *error));
            }
        }
        std::rotate(texts_.begin() + runtime, texts_.begin() + runtime + 1, texts_.end());
    }
    return std::nullopt;
}

std::string with_weak_symbols(std::string text)
{
    constexpr std::string_view strong = "\n\t.globl\t";
    for (std::size_t at = 0; (at = text.find(strong, at)) != text.npos;)
        text.replace(at, strong.size(), "\n\t.weak \t");
    return text;
}

} // namespace ksync::tool
