// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "address_space.hpp"
#include "dependencies.hpp"
#include "fiber.hpp"
#include "loops.hpp"
#include "shadow.hpp"
#include "steps.hpp"
#include "tally.hpp"
#include <functional>
#include <optional>
#include <tools/model/graph/search.hpp>

namespace ksync::detail::model {

/// What outlasts the searches of one library. At most one in a process.
struct machine : non_movable {
    explicit machine(tool::fiber_library& loaded) : code(loaded), space(loaded), accessed(space.offsets()) {}

    tool::fiber_library& code;
    address_space space;
    shadow accessed;
    reserved<u8> stack_marks{address_space::heap_start * most_threads_started};
    loop_memory loops;
    std::vector<const char*> arguments;
    /// Whether a site is in the compiler's own headers.
    std::function<bool(site)> is_library_code;
    /// It follows Linux's memory model.
    bool is_kernel_code = false;
    /// What a plain access in kernel code may race with, by its callers. The second is the one that a verdict names.
    std::function<std::pair<shadow::racing, const std::byte*>(std::span<const std::byte* const>)> tolerance_of;
};

struct execution_settings {
    /// It is a user's whole program, and so may well be endless.
    bool is_program = false;
    bool collects_outcomes = false;
    order_policy* orders = nullptr;
    /// For one execution.
    u32 most_seconds = ~u32{0};
};

enum class ending : u8 {
    complete,
    /// A thread waits on a value that has changed since, and another execution has it read the change.
    redundant,
    stopped,
    failed,
    /// There is a new lesson, so the search must start again.
    relearned,
    /// A thread did not do what the graph says.
    diverged,
};

/// What a thread of kernel code has, and other threads do not.
struct cpu_context {
    struct interrupt {
        /// As C has them.
        void (*handler)(void* argument);
        void* argument;
    };

    int preempt_count = 0;
    int rcu_nesting = 0;
    int race_allowance = 0;
    /// Those that are running.
    u32 handlers = 0;
    bool masks_interrupts = false;
    std::vector<interrupt> pending = {};
    /// The thread's events when one could last have struck.
    u32 last_chance = 0;

    [[nodiscard]] bool is_rcu_reader() const { return preempt_count != 0 || rcu_nesting != 0 || masks_interrupts; }
    [[nodiscard]] bool is_interruptible() const { return !pending.empty() && !masks_interrupts; }
};

/// The life of a thread's frames, and what other threads do to them. Only kernel code tells of its returns.
struct stack_history {
    /// All below `frame` has died.
    struct departure {
        const std::byte* frame;
        u32 epoch;
        u32 step;
    };

    struct visit {
        const std::byte* address;
        earlier_access made;
        u32 step;
    };

    /// Each is later than the one before it, and lower.
    std::vector<departure> departures;
    /// To frames that are alive.
    std::vector<visit> visits;
};

/// The thread makes an access itself, after its hook has returned. The next hook completes it.
struct unsettled_access {
    place where;
    access how;
    /// What memory held before. While a load is held back, the value that it is to find.
    u64 in_memory;
    site at;
    /// It is plain and does not race, but another thread may be using the rest of its word.
    bool is_partial = false;
    marking mark = marking::none;
    bool races_as_marked = false;
    bool is_copied = false;
    /// Without those of its value, and as seen from the thread's event of that index.
    dependencies depends_on = {};
    u32 index = 0;
};

struct thread_state {
    fiber context;
    void (*body)(u64) noexcept = nullptr;
    u64 argument = 0;
    u32 number = 0;
    /// Its events so far.
    u32 done = 0;
    /// Or else its spawn.
    event_id last = no_event;
    u32 spawned = 0;
    u32 oddities_left = 0;
    u32 wakes_taken = 0;
    /// If not 0, it may yet be suspended until that many threads have ended.
    u32 suspends_for = 0;
    u32 joined = no_thread;
    u64 now_ns = 0;
    u16 stated_changes = 0;
    /// Until its first write to that.
    std::span<const std::byte> takes_turn_at;
    bool has_announced = false;
    bool is_poised = false;
    /// While it is blocked.
    pass idle;
    const std::byte* idle_code = nullptr;
    loop_tracker loops;
    dependency_tracker flows;
    cpu_context cpu;
    stack_history frames;
    /// The pointers that it has loaded by volatile accesses, with those reads' indices.
    std::vector<std::pair<const std::byte*, u32>> followed;
    /// Its unsettled accesses, while it makes events and other threads may run.
    std::vector<unsettled_access> held;
    /// The calls that led to its unsettled store. They have returned by the time that it is made.
    std::vector<const std::byte*> storing_callers;
    /// Likewise, what that store depends on.
    std::optional<dependencies> storing_dependencies;
    /// The plain access that it is making as an event counts as a marked one, if a race is looked for.
    bool races_as_marked = false;
};

/// Runs a scenario along a search's graph, and then on, each thread on a fiber.
///
/// Plain accesses are no events. They act on memory itself, which gives the right values in any order that respects
/// happens-before, unless they race. So the graph is replayed in any order that respects po and rf.
class execution : non_movable {
public:
    struct named_object {
        std::span<const std::byte> bytes;
        const char* name;
        const char* type;
    };

    struct per_cpu_copy {
        std::span<const std::byte> bytes;
        const std::byte* original;
        u32 cpu;
    };

    execution(machine& host, const scenario& played, lessons& learned, execution_settings settings);

    ending run(search& choices, tally& met);
    /// As run(), but it keeps its steps.
    ending run_for_story(search& choices);

    [[nodiscard]] memory_model& model() const { return *model_; }
    /// The threads that a graph needs room for.
    [[nodiscard]] u32 thread_limit() const;

    // About the last run.
    [[nodiscard]] const fault& failure() const { return fault_; }
    [[nodiscard]] const std::string& output() const { return output_; }
    [[nodiscard]] const std::vector<step>& steps() const { return steps_; }
    [[nodiscard]] bool has_run_unseen_code() const { return has_run_unseen_; }
    [[nodiscard]] std::string name_of_thread(u32 handle) const;
    [[nodiscard]] const thread_state& thread(u32 handle) const { return threads_[handle]; }
    [[nodiscard]] machine& host() const { return host_; }
    std::vector<named_object> named_objects;
    std::vector<per_cpu_copy> per_cpu_copies;

    // The rest is for the code that runs on the fibers.

    /// Null between executions.
    static execution* under_way()
    {
        if (active_ && !active_->unsettled_.empty()) [[unlikely]]
            active_->settle();
        return active_;
    }

    /// For what comes between an access's hook and the access itself.
    static execution* without_settling() { return active_; }

    /// For a signal's handler. These return only if no fiber is running.
    static void fail_by_signal(int signal, const std::byte* address);
    static void stop_if_stalled();

    [[nodiscard]] u32 running() const { return running_; }
    thread_state& own() { return threads_[running_]; }
    [[nodiscard]] const graph& events() const { return *graph_; }
    [[nodiscard]] const search_depth& depth() const { return search_->depth(); }
    [[nodiscard]] bool is_sampled() const { return depth().is_sampled; }
    [[nodiscard]] loop_memory& known_loops() const { return host_.loops; }

    // atomics.cpp
    u64 load(place where, memory_order order, site at, const char* verb = nullptr, marking mark = marking::none);
    void store(place where, u64 value, memory_order order, site at, marking mark = marking::none);
    updated modify(place where, update change, site at);
    void fence(reach kind, memory_order order, site at);
    void before_volatile(place where, access how, site at);

    // plain.cpp
    /// The hook of a plain access, which may be the second one of a copy.
    void before_plain(place where, access how, bool is_variable, site at);
    void access_plainly(place where, access how, bool is_variable, site at);
    std::byte* allocate(std::size_t size, std::size_t alignment, site at);
    address_space::block& live_block(const std::byte* start, site at);
    void deallocate(const std::byte* start, site at);

    // stacks.cpp
    void leave_frame(const std::byte* frame);

    // contexts.cpp
    /// Before a marked access.
    void offer_interrupts()
    {
        if (own().cpu.is_interruptible()) [[unlikely]]
            choose_interrupts();
    }
    void raise_interrupt(cpu_context::interrupt raised);
    void take_pending_interrupts();
    /// Gives a field of the thread's context that value, and returns the old one.
    template <std::integral T>
    T change_context(T cpu_context::*field, T value, site at)
    {
        const bool was_reader = own().cpu.is_rcu_reader();
        const T old = std::exchange(own().cpu.*field, value);
        if (has_grace_periods_ && was_reader != own().cpu.is_rcu_reader())
            tell_grace_periods(at);
        return old;
    }
    void synchronize_rcu(site at);

    // threads.cpp
    u32 spawn(void (*body)(u64) noexcept, u64 argument, u32 number, site at);
    void join(u32 handle, site at);
    [[noreturn]] void end_thread();
    [[noreturn]] void end_process();
    u32 handle_limit();
    u32 choose(u32 options, site at);
    bool is_unlucky();
    /// Tells those who await this thread's first wait, and says whether that was now.
    bool announce_wait();
    void await_announcement(lesson::kind what, u32 number);
    void offer_suspension();
    u64 now_ns();
    void pass_time(u64 duration_ns);
    void print(int descriptor, std::string_view text);

    // execution.cpp
    /// Returns when the thread is to poll again. With `is_self_contained`, no more can come of the execution once the
    /// pass's last read is out of date.
    void block(pass idle, bool is_self_contained, const std::byte* code = nullptr);
    u32 begin_wait() { return u32{own().stated_changes} << 16 | own().done; }
    u32 wait_again(u32 mark);
    void retract_poll(u32 mark);
    [[noreturn]] void stop_thread(const caveat& why);
    [[noreturn]] void fail(fault_kind what, std::string text = {}, u32 other_step = 0);
    void note(caveat::kind what, const char* text, const std::byte* code = nullptr);
    void reach_goal(u32 goal) { tally_->goals |= 1U << goal; }
    void count_pass();
    /// A loop with a plain counter is being repeated, or else has shown that its count may matter.
    void note_counting_loop(const block_facts& facts, const std::byte* code, bool is_repeated);
    [[nodiscard]] bool counts_passes_of(const block_facts& facts) const;

    /// The return addresses in the checked code that led to the running thread's step, innermost first.
    void list_callers(std::vector<const std::byte*>& callers);

    void record(action what, site at, place where = {}, event_id id = no_event, const char* verb = nullptr)
    {
        if (keeps_steps_) [[unlikely]]
            keep_step(what, at, where, id, verb);
    }

private:
    /// A location of the graph, in this run.
    struct live_word {
        place where{};
        /// The latest in modification order of the writes that have run, which is what memory holds.
        event_id in_memory = no_event;
        u64 value = 0;
        bool was_unwritten = false;
    };

    /// A word outside the watched memory.
    struct loose_word {
        place key;
        u64 memory = 0;
        u16 location = no_location;
    };

    /// An atomic access, and the word that it is made on.
    struct target {
        place asked;
        place word;
        word_slice slice;
        std::size_t offset;
        loose_word* loose = nullptr;
    };

    struct time_mark {
        u32 thread;
        u32 epoch;
        u64 now_ns;
    };

    static constexpr u32 most_loose_words = 4096;
#ifdef __x86_64__
    static constexpr bool follows_dependencies = true;
#else
    static constexpr bool follows_dependencies = false;
#endif

    // execution.cpp
    void reset();
    void start_thread(u32 handle, void (*body)(u64) noexcept, u64 argument, u32 number);
    static void run_thread();
    /// Waits until the thread may make its next event, and returns that if the graph has it.
    const event* take_turn();
    event_id perform(const event* recorded, const event& proposal);
    void advance_past(event_id id, bool was_recorded);
    [[nodiscard]] bool is_replayed(event_id id) const;
    u32 choose_thread();
    u32 choose_for_replay();
    u64 resumable_threads();
    void switch_to(u32 handle);
    void leave_ready_set();
    std::span<const pass> idle_passes();
    [[noreturn]] void conclude();
    [[noreturn]] void fail_as_hang();
    [[noreturn]] void finish(ending how);
    [[noreturn]] void diverge(site at);
    void learn(lesson fresh);
    void note_progress();
    [[noreturn]] void stop_for_time();
    void keep_step(action what, site at, place where, event_id id, const char* verb);

    // atomics.cpp
    target aim(place where, site at);
    loose_word& loose_word_at(place key);
    u16 locate(const target& accessed, const event* recorded);
    updated read_word(const target& accessed, const update& change, memory_order order, site at, bool is_silent);
    void write_word(const target& accessed, u64 value, memory_order order, site at, marking mark);
    void put_in_memory(event_id write);
    void check_atomic(const target& accessed, event_id id, action what, site at, const char* verb);
    /// Each access asks, and few have any.
    [[nodiscard]] dependencies dependencies_of(const std::byte* address, access how)
    {
        return host_.is_kernel_code || !own().followed.empty() ? find_dependencies(address, how) : dependencies{};
    }
    [[nodiscard]] dependencies find_dependencies(const std::byte* address, access how);
    [[nodiscard]] dependencies assume_kernel_dependencies(const std::byte* address);
    memory_order order_for(action what, memory_order written, site at);
    void make_event_of(place where, access how, site at, marking mark);
    void defer_store(const unsettled_access& made);
    void hold_unsettled();
    void resume_unsettled();
    void settle();

    // plain.cpp
    shadow::cell& cell_at(std::size_t offset);
    void check_heap(place where, access how, bool must_be_written, site at);
    void check_races(place where, std::size_t offset, shadow::access_record made, u64 depends_on);
    [[noreturn]] void report_race(std::size_t offset, const shadow::access_record& made,
                                  const shadow::access_record& other);
    [[nodiscard]] u32 racy_word_at(std::size_t offset, u32 most);
    [[nodiscard]] bool has_racy_byte(std::size_t offset, u32 size) const;
    void access_racy_word(place where, std::size_t offset, access how, site at);
    void copy_racy_words(place where, std::size_t offset, access how, site at);
    void access_without_events(place where, std::size_t offset, access how, bool is_variable, site at);

    // stacks.cpp
    /// For an access that has been recorded.
    void check_stack(const std::byte* address, std::size_t offset, earlier_access made)
    {
        if (host_.is_kernel_code && offset < address_space::slots_size && address_space::owner_of(offset) != running_)
            visit_stack(address, address_space::owner_of(offset), made);
    }
    void visit_stack(const std::byte* address, u32 owner, earlier_access made);
    [[nodiscard]] bool has_ended_before_return(earlier_access made);

    // contexts.cpp
    [[nodiscard]] bool awaits_interrupt() const;
    void choose_interrupts();
    void find_interrupted_words(const shadow::cell& accessed, const shadow::access_record& made);
    void offer_interrupts_before(std::size_t offset, u32 size);
    void run_interrupt(std::size_t which);
    void tell_grace_periods(site at);

    static inline execution* active_ = nullptr;

    machine& host_;
    const scenario& played_;
    lessons& learned_;
    const execution_settings settings_;
    const std::unique_ptr<memory_model> model_ = host_.is_kernel_code ? make_lkmm() : make_rc11();
    /// A thread's handle goes by its parent's, and by how many that has spawned before.
    std::vector<std::pair<u32, u32>> lineage_{{no_thread, 0}};
    bool has_told_handle_limit_ = false;
    bool has_wide_words_ = false;
    bool has_watchers_ = false;
    bool has_racy_words_ = false;
    bool has_grace_periods_ = false;
    std::vector<const block_facts*> repeated_loops_;
    std::vector<const block_facts*> counting_loops_;

    search* search_ = nullptr;
    graph* graph_ = nullptr;
    tally* tally_ = nullptr;
    fiber home_;
    ending ending_ = ending::complete;
    std::array<thread_state, most_threads_started> threads_;
    u32 running_ = 0;
    /// The search has picked it to add the next event.
    u32 chosen_ = no_thread;
    // A bit a thread.
    u64 started_ = 0;
    u64 ready_ = 0;
    u64 blocked_ = 0;
    u64 joining_ = 0;
    u64 stopped_ = 0;
    /// A thread is blocked only because another execution stands for this one.
    bool has_retracted_ = false;
    u64 ended_ = 0;
    u32 unreplayed_ = 0;
    /// Until the first thread spawns, chooses or waits, its atomic accesses need no events.
    bool is_alone_ = true;
    bool has_exited_ = false;
    bool has_run_unseen_ = false;
    u64 passes_ = 0;
    /// Only a copy has several.
    std::vector<unsettled_access> unsettled_;
    std::vector<const std::byte*> callers_;
    std::vector<live_word> words_;
    std::vector<loose_word> loose_words_;
    std::vector<time_mark> time_marks_;
    std::vector<pass> idle_passes_;
    std::string output_;
    fault fault_;
    bool keeps_steps_ = false;
    std::vector<step> steps_;
};

} // namespace ksync::detail::model
