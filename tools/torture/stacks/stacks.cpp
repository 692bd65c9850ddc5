// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stacks.hpp"

#include "frames.h"
#include <tools/torture/subtest_run.hpp>

namespace ksync::detail::torture {
namespace {

/// One thread's stack. The thread and whoever captures may both try to save it, and the first to claim it does.
class saved_stack {
public:
    /// The handle, or 0 until the thread is watched.
    atomic<uintptr_t> thread;
    /// Only of those that are no workers.
    u32 id = 0;

    template <std::predicate<ksync_frames&> Unwinder>
    bool save(Unwinder unwind) noexcept
    {
        // Acquire pairs with the store below, of an attempt that failed.
        if (progress expected = progress::empty; !progress_.compare_exchange_strong(expected, progress::busy, acquire))
            return false;
        const bool is_whole = unwind(frames_);
        progress_.store(is_whole ? progress::saved : progress::empty, release); // pairs with frames() too
        return is_whole;
    }

    /// Null until it is saved.
    [[nodiscard]] const ksync_frames* frames() const noexcept
    {
        return progress_.load(acquire) == progress::saved ? &frames_ : nullptr; // pairs with save()
    }

private:
    enum class progress : u8 { empty, busy, saved };

    atomic<progress> progress_{progress::empty};
    ksync_frames frames_{};
};

bool are_same(const ksync_frames& left, const ksync_frames& right) noexcept
{
    bool same = left.count == right.count;
    for (u32 index = 0; same && index < left.count; ++index)
        same = left.at[index] == right.at[index];
    return same;
}

/// A mangled name needs more room than a ktap comment has.
class frame_line {
public:
    frame_line(const plan& what, uintptr_t address) noexcept
    {
        append("    # ");
        append((what.heading() << "    at ").c_str());
        is_ours_ = ksync_unwind_describe(address, characters_ + size_, capacity - size_);
        while (characters_[size_] != '\0')
            ++size_;
        append("\n");
    }

    [[nodiscard]] bool is_ours() const noexcept { return is_ours_; }
    [[nodiscard]] const char* c_str() const noexcept { return characters_; }

private:
    static constexpr std::size_t capacity = 960; // within the kernel log's limit

    void append(const char* part) noexcept
    {
        while (*part != '\0')
            characters_[size_++] = *part++;
    }

    char characters_[capacity + 1]{};
    std::size_t size_ = 0;
    bool is_ours_ = false;
};

class subtest_stacks : non_movable {
public:
    explicit subtest_stacks(u32 workers) noexcept : workers_(workers), stacks_(workers + most_helpers) {}

    ~subtest_stacks()
    {
        for (const saved_stack& each : stacks_) {
            if (const uintptr_t thread = each.thread.load(relaxed))
                ksync_unwind_release(thread);
        }
    }

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(stacks_); }

    void watch(u32 worker) noexcept
    {
        if (worker >= workers_)
            return;
        ksync_unwind_allow();
        // Both pair with capture_all(): either it finds the new handle, or we find it using the old one.
        if (const uintptr_t former = stacks_[worker].thread.exchange(ksync_unwind_self(), seq_cst)) {
            spin_until([this] { return capturers_.load(seq_cst) == 0; });
            ksync_unwind_release(former);
        }
    }

    void capture_at_violation(uintptr_t from) noexcept
    {
        witness_.id = thread_id();
        witness_as_worker_ = stack_of(ksync_unwind_self());
        // The others first, since they are moving on.
        capture_all();
        witness_.save([from](ksync_frames& frames) {
            ksync_unwind_own(&frames, from);
            return true;
        });
    }

    void capture_at_hang() noexcept
    {
        is_hung_.store(true, relaxed);
        ksync_helper helpers[most_helpers];
        const u32 count = ksync_unwind_find_helpers(helpers, most_helpers);
        for (u32 index = 0; index < count; ++index) {
            stacks_[workers_ + index].id = helpers[index].id;
            stacks_[workers_ + index].thread.store(helpers[index].thread, relaxed);
        }
        for (const u64 start = now_ns(); !capture_all() && now_ns() - start < longest_capture_ns;)
            sleep_ns(10 * millisecond);
    }

    bool save_interrupted(uintptr_t at) noexcept
    {
        // Somebody else may have sent the signal.
        saved_stack* const own = is_wanted_.load(relaxed) ? stack_of(ksync_unwind_self()) : nullptr;
        const auto unwind = [at](ksync_frames& frames) {
            ksync_unwind_own(&frames, at);
            return true;
        };
        return own && own->save(unwind) && is_hung_.load(relaxed);
    }

    void report_worker(const plan& what, u32 worker) const noexcept
    {
        if (worker >= workers_)
            return;
        if (witness_.frames() && witness_as_worker_ == &stacks_[worker]) {
            what.out.comment(what.heading() << "    saw the violation");
            return write(what, *witness_.frames());
        }
        const ksync_frames* const frames = stacks_[worker].frames();
        if (!frames) {
            if (is_hung_.load(relaxed))
                what.out.comment(what.heading() << "    has no stack, since it took no interrupt");
            return;
        }
        // It had ended.
        if (frames->count == 0)
            return;
        for (u32 earlier = 0; earlier < worker; ++earlier) {
            if (const ksync_frames* other = stacks_[earlier].frames(); other && are_same(*other, *frames))
                return what.out.comment(what.heading() << "    has the same stack as thread " << earlier);
        }
        if (!is_hung_.load(relaxed))
            what.out.comment(what.heading() << "    was here at the violation");
        write(what, *frames);
    }

    void report_others(const plan& what) const noexcept
    {
        if (witness_.frames() && !witness_as_worker_) {
            what.out.comment(what.heading()
                             << "another thread (id " << witness_.id << "), or an interrupt of it, saw the violation");
            write(what, *witness_.frames());
        }
        for (u32 index = workers_; index < stacks_.size(); ++index) {
            if (const ksync_frames* frames = stacks_[index].frames(); frames && holds_our_code(what, *frames)) {
                what.out.comment(what.heading() << "a background thread (id " << stacks_[index].id << ") is");
                write(what, *frames);
            }
        }
        // Not before the report, since gdb sees only the threads that are on a CPU.
        if (is_hung_.load(relaxed))
            ksync_await_gdb(nullptr);
    }

private:
    static constexpr u32 most_helpers = 16;
    static constexpr u64 longest_capture_ns = 5 * second;

    /// Says whether all are saved. Those that it had to interrupt save theirs a moment later.
    bool capture_all() noexcept
    {
        bool has_all = true;
        is_wanted_.store(true, relaxed);  // an interrupt is taken after what its sender did before
        capturers_.fetch_add(1, seq_cst); // this and the two below pair with watch()
        for (saved_stack& each : stacks_) {
            const uintptr_t thread = each.thread.load(seq_cst);
            if (thread == 0 || thread == ksync_unwind_self() || each.frames() ||
                each.save([thread](ksync_frames& frames) { return ksync_unwind_sleeper(&frames, thread); }))
                continue;
            ksync_unwind_interrupt(thread);
            has_all = false;
        }
        capturers_.fetch_sub(1, release);
        return has_all;
    }

    [[nodiscard]] saved_stack* stack_of(uintptr_t thread) const noexcept
    {
        for (saved_stack& each : stacks_) {
            if (each.thread.load(relaxed) == thread)
                return &each;
        }
        return nullptr;
    }

    [[gnu::noinline]] static bool holds_our_code(const plan& what, const ksync_frames& frames) noexcept
    {
        bool holds = false;
        for (u32 index = 0; index < frames.count; ++index)
            holds = holds || frame_line(what, frames.at[index]).is_ours();
        return holds;
    }

    [[gnu::noinline]] static void write(const plan& what, const ksync_frames& frames) noexcept
    {
        for (u32 index = 0; index < frames.count; ++index)
            ksync_host_write(frame_line(what, frames.at[index]).c_str());
    }

    const u32 workers_;
    /// The workers', and then the helpers'.
    heap_array<saved_stack> stacks_;
    /// Of whoever saw the violation, which may be a worker.
    saved_stack witness_;
    /// Written before that stack is saved.
    const saved_stack* witness_as_worker_ = nullptr;
    atomic<u32> capturers_;
    atomic<bool> is_wanted_;
    atomic<bool> is_hung_;
};

/// Set before a subtest's threads and interrupts start. Null if memory ran out, and the failure then has no stacks.
constinit subtest_stacks* current_stacks = nullptr;

} // namespace

void begin_stacks(const plan& what) noexcept
{
    current_stacks = create<subtest_stacks>(what.threads.size());
    if (current_stacks && !current_stacks->usable())
        destroy(std::exchange(current_stacks, nullptr));
    ksync_unwind_begin();
}

void end_stacks() noexcept
{
    ksync_unwind_end();
    destroy(std::exchange(current_stacks, nullptr));
}

void watch_own_stack(u32 worker) noexcept
{
    if (current_stacks)
        current_stacks->watch(worker);
}

[[gnu::noinline]] void capture_stacks_at_violation(const char* what) noexcept
{
    // First, or gdb would find the other CPUs in the interrupt that saves their stacks.
    ksync_await_gdb(what);
    if (current_stacks)
        current_stacks->capture_at_violation(reinterpret_cast<uintptr_t>(__builtin_return_address(0)));
}

void capture_stacks_at_hang() noexcept
{
    if (current_stacks)
        current_stacks->capture_at_hang();
}

void report_stack(const plan& what, u32 worker) noexcept
{
    if (current_stacks)
        current_stacks->report_worker(what, worker);
}

void report_other_stacks(const plan& what) noexcept
{
    if (current_stacks)
        current_stacks->report_others(what);
}

} // namespace ksync::detail::torture

bool ksync_torture_save_stack(uintptr_t interrupted_at)
{
    using ksync::detail::torture::current_stacks;
    return current_stacks && current_stacks->save_interrupted(interrupted_at);
}
