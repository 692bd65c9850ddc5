// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/platform.hpp>
#include <string_view>

namespace ksync::detail::model {

template <typename P>
concept Worker = std::default_initializable<P> && requires(P& scripted_play)
{
    scripted_play.act(u32{}, std::span<const char>());
};

/// In a script.
inline constexpr u32 most_threads = 4;
static_assert(most_threads + numbered_jobs <= thread_numbers);

/// What a library does around its workers.
struct scenario_hooks {
    void (*begin_execution)() noexcept = nullptr;
    /// For the first thread too, once the worker is gone.
    void (*end_thread)() noexcept = nullptr;
};

/// KSYNC_OFFER_SCENARIOS defines it.
scenario_hooks library_hooks() noexcept;

/// A script such as "LL|T" has one string of letters for each thread, which a Worker interprets.
///
/// The checker replays threads in any order. So what they share must be atomic, or plain<> and ordered, or else belong
/// to one thread until the worker's destructor.
inline constinit const char* running_script = nullptr;

constexpr u32 threads_in(const char* script) noexcept
{
    u32 threads = 1;
    for (; *script != '\0'; ++script)
        threads += *script == '|' ? 1 : 0;
    return threads;
}

inline std::span<const char> letters_of(u32 thread) noexcept
{
    const char* start = running_script;
    for (u32 bars = 0; bars < thread; ++start)
        bars += *start == '|' ? 1 : 0;
    const char* end = start;
    while (*end != '|' && *end != '\0')
        ++end;
    return {start, end};
}

/// How many of the thread's letters are among those.
inline u32 count_letters(u32 thread, std::string_view wanted) noexcept
{
    u32 count = 0;
    for (const char letter : letters_of(thread))
        count += wanted.find(letter) != std::string_view::npos ? 1U : 0U;
    return count;
}

/// A value for each thread, which is its own until all have ended.
template <std::integral T>
class per_thread {
public:
    T& own() noexcept { return values_[this_thread()]; }

    [[nodiscard]] T sum() const noexcept
    {
        T total = 0;
        for (const T each : values_)
            total += each;
        return total;
    }

private:
    T values_[thread_numbers]{};
};

/// Holds threads back until another has got somewhere, which makes a search smaller. It orders no memory.
class cue {
public:
    void give() noexcept { is_awaited_.store(false, relaxed); }

    void await() noexcept
    {
        modify(is_awaited_.where(), {.react = reactions::await_clear_bits, .first = 1, .verb = ""}, site());
    }

private:
    atomic<bool> is_awaited_{true};
};

/// Gives the data that a lock protects a name in stories.
inline void note_protected_data(const plain<u32>& data) noexcept
{
    note_name(std::as_bytes(std::span(&data, 1)), "the protected data");
}

/// Ends an object's life as free() would: any access that is not ordered before this is a race.
template <Object T>
void free_memory(T& object, site at = site()) noexcept
{
    write_bytes({reinterpret_cast<std::byte*>(&object), sizeof(T)}, at);
}

inline void end_scripted_thread() noexcept
{
    if (const auto hook = library_hooks().end_thread)
        hook();
}

/// Runs a thread for each part of the script, and waits for them and for the jobs that they leave.
inline void run_threads(void (*body)(u64 worker) noexcept, u64 worker) noexcept
{
    u32 handles[most_threads]{};
    for (u32 thread = 0; thread < thread_count(); ++thread)
        handles[thread] = spawn(body, worker, thread, site());
    for (u32 thread = 0; thread < thread_count(); ++thread)
        join(handles[thread], site());
    job_runner::finish_all();
    // The last checks run as thread 0.
    own_storage().may_lack_memory = false;
}

inline void begin_execution(u32 threads) noexcept
{
    scripted_threads = threads;
    // That spares the search a race with each walk of local storage. A worker can undo it.
    for (u32 thread = 0; thread < thread_count(); ++thread)
        all_thread_storage[thread].is_listed.store(true, relaxed);
    if (const auto hook = library_hooks().begin_execution)
        hook();
}

template <Worker Scripted>
void play(const scenario& played) noexcept
{
    running_script = played.script;
    begin_execution(threads_in(played.script));
    {
        Scripted worker;
        run_threads(
            [](u64 address) noexcept {
                reinterpret_cast<Scripted*>(address)->act(this_thread(), letters_of(this_thread()));
                end_scripted_thread();
            },
            reinterpret_cast<u64>(&worker));
    }
    end_scripted_thread();
}

class scenario_list {
public:
    constexpr explicit scenario_list(scenario_hooks hooks = {}) noexcept : hooks_(hooks) {}

    /// The scenarios that follow are about this primitive, if it takes their threads.
    constexpr void turn_to(const description& subject) noexcept { subject_ = subject; }

    template <Worker Scripted>
    constexpr void add(const char* name, const char* script, std::span<const char* const> goals = {},
                       const char* advice = nullptr) noexcept
    {
        if (subject_.takes(threads_in(script)))
            items_[count_++] = {subject_.name, name, script, play<Scripted>, goals, advice};
    }

    [[nodiscard]] constexpr scenario_hooks hooks() const noexcept { return hooks_; }
    [[nodiscard]] constexpr u32 size() const noexcept { return count_; }

    [[nodiscard]] constexpr const scenario* at(u32 index) const noexcept
    {
        return index < count_ ? &items_[index] : nullptr;
    }

private:
    description subject_{};
    scenario_hooks hooks_;
    scenario items_[512]{};
    u32 count_ = 0;
};

/// One unit instantiates it, from gather.hpp.
template <Object Catalog>
const scenario_list& scenarios_from() noexcept;

} // namespace ksync::detail::model

// Defines what the checker looks for in a library.
#define KSYNC_OFFER_SCENARIOS(list) \
    ksync::detail::model::scenario_hooks ksync::detail::model::library_hooks() noexcept { return (list).hooks(); } \
    const ksync::detail::model::scenario* ksync::detail::model::ksync_model_scenario(u32 index) noexcept \
    { \
        return (list).at(index); \
    }
