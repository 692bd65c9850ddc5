// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// All that an algorithm may ask of <ksync/platform.hpp>, which knows no algorithm's state. The kernel, userspace, the
// model and the simulator each compile this once, so a name that is missing or has another type fails their build.
// Only harnesses use the other names of a platform.
namespace ksync::detail::contract {

#define KSYNC_GIVES(Result, ...) static_assert(std::is_same_v<decltype(__VA_ARGS__), Result>, #__VA_ARGS__)

struct thing {
    atomic<u32> field;
};

extern thing object;
extern atomic<u32> word;
extern plain<u32> guarded;
extern split_word parts;
extern word_part<u16, 16> half;
extern u32 number;
extern u64 ns;
bool done();
unsigned next_pause_ns();

// Memory. `atomic` is std::atomic without default orders, and `plain` is data that a lock or a handoff protects.
KSYNC_GIVES(u32, word.load(acquire) + word.exchange(1, acq_rel) + word.fetch_add(1, relaxed));
KSYNC_GIVES(u32, word.fetch_sub(1, relaxed) + word.fetch_and(1, relaxed) + word.fetch_or(1, relaxed));
KSYNC_GIVES(void, word.store(1, release));
KSYNC_GIVES(bool, word.compare_exchange_strong(number, 1, acq_rel) && word.compare_exchange_weak(number, 1, acq_rel));
KSYNC_GIVES(int, parts.load_part(half, acquire) + parts.exchange_part(half, 1, acquire));
KSYNC_GIVES(int, parts.fetch_add_part(half, 1, relaxed) + parts.compare_exchange_part(half, 0, 1, acquire));
KSYNC_GIVES(void, parts.store_part(half, 1, release), parts.increment_part(half, release));
KSYNC_GIVES(u32, parts.store_byte(0, 1, release), parts.load_bytes(acquire));
KSYNC_GIVES(u32, static_cast<u32>(guarded = 1));
KSYNC_GIVES(void, fence(seq_cst), fence_after_rmw(), compiler_fence());
// Together these two act as a fence(seq_cst) on each side, and the light one costs nothing.
KSYNC_GIVES(void, light_fence(), heavy_fence());
#ifdef KSYNC_PLATFORM_MAY_LACK_HEAVY_FENCE
KSYNC_GIVES(bool, writers_pay_for_fences()); // if not, both are full fences
#endif
KSYNC_GIVES(const bool, under_thread_sanitizer);
KSYNC_GIVES(u64, address_hash(&object));
KSYNC_GIVES(void, keep_near(object, number), prefetch_to_write(&object));

// Waiting. No algorithm has a bare loop: these let a program yield, the checker prune and the simulator count.
KSYNC_GIVES(void, spin_until(done), spin_with_backoff(next_pause_ns), spin_with_long_backoff(number, next_pause_ns));
KSYNC_GIVES(void, detail::pause(), spin_for(number));
// These four may give up without a poll, but for poll_before_parking() with no time left.
KSYNC_GIVES(bool, spin_briefly(number, done));
KSYNC_GIVES(bool, poll_at_intervals(number, number, done));
KSYNC_GIVES(bool, poll_before_parking(poll_plan{}, ns, done));
KSYNC_GIVES(bool, poll_lock_before_parking(ns, done) && poll_lock_before_parking(ns, done, number));
KSYNC_GIVES(bool, sleep_until(done, ns));
#ifdef KSYNC_PLATFORM_HAS_SPIN_TRIALS
KSYNC_GIVES(bool, ksync_spin_pays(thread_key()) && spin_briefly(lock_spin_ns, done));
KSYNC_GIVES(bool, ksync_is_in_tight_loop(thread_key()));
KSYNC_GIVES(bool, ksync_begin_spin_trial(thread_key()) && ksync_end_trial_round(thread_key()));
#endif
KSYNC_GIVES(void, park(word, number), park(word, number, ns), park_for_lock(word, number, ns));
KSYNC_GIVES(void, wake_one(&word), wake_all(&word), parking_cpu().note_woken(), parking_cpu().note_running());
KSYNC_GIVES(timer_event, spin_timer(ns, ns).after_poll());
KSYNC_GIVES(u64, now_ns());

// Signals. A sleep_mode is a sleep_state, or empty without signals. If it is uninterruptible, sleep() calls the given
// form of park(). Once is_interrupted() holds, it does so for the rest of the wait.
KSYNC_GIVES(const bool, has_signals);
KSYNC_GIVES(bool, sleep_mode(sleep_state::killable).is_interrupted() && sleep_mode(sleep_state::killable).may_freeze());
KSYNC_GIVES(void, sleep_mode().sleep(word, number, ns, park_for_lock));
static_assert(has_signals || std::is_empty_v<sleep_mode>);

// Who and where the caller is. Thread numbers are small, and all ones where a thread has none.
KSYNC_GIVES(u32, thread_id());
KSYNC_GIVES(std::uintptr_t, thread_key());
KSYNC_GIVES(std::uintptr_t, task_key());         // even and not 0, and an interrupt has its task's
KSYNC_GIVES(u32, thread_id_of_task(task_key())); // a hint, or 0, since the task may be gone
KSYNC_GIVES(u32, give_thread_a_number(), thread_number_if_known());
KSYNC_GIVES(u32, thread_numbers_used());
KSYNC_GIVES(u32, current_cpu());
KSYNC_GIVES(u32, current_node());
KSYNC_GIVES(u32, usable_cpus() + cpu_number_limit()); // the second never changes
KSYNC_GIVES(u32, context_level());                    // how many queue nodes to pass over; 0 is always right
KSYNC_GIVES(bool, in_interrupt());
KSYNC_GIVES(bool, may_sleep_here());      // false where the platform cannot tell
KSYNC_GIVES(bool, must_not_sleep_here()); // likewise
KSYNC_GIVES(void, disable_preemption(), enable_preemption(), allow_rescheduling());
KSYNC_GIVES(void, interrupt_mask::save_and_mask().restore());

// Local storage: one object of any type for each CPU in the kernel, and elsewhere for each thread. It starts as zeros,
// has its own cache lines, and is never freed, so anybody may access it at any time. A new thread takes over an old
// one's as that left it. ksync_core.ko and libksync hold a KSYNC_DEFINE_LOCAL(name) for each.
KSYNC_DECLARE_LOCAL(thing, things);
KSYNC_GIVES(thing&, things::own());        // in the kernel, with preemption off
KSYNC_GIVES(thing*, things::own_if_any()); // may be null before the caller's first own()
KSYNC_GIVES(thing*, things::try_own());    // null if it has to be mapped and cannot be, where own() waits or aborts
KSYNC_GIVES(u32, local_number());
KSYNC_GIVES(thing&, things::at(local_number()));
bool holds(thing&);
KSYNC_GIVES(bool, things::all(holds)); // after a full fence, misses only threads that will see what came before it

// Outside the kernel, a thread word: 64 bits that start as zeros, and that their thread reaches by no pointer. It may
// vanish with its thread, so the others use a view, which is slow. They learn whether its lower half has changed, with
// acquire; once the thread is gone, they are soon told that it has not.
#ifdef KSYNC_DECLARE_THREAD_WORD
KSYNC_DECLARE_THREAD_WORD(thread_state_word);
KSYNC_GIVES(u64, thread_state_word::own().store(ns), thread_state_word::own().load() + thread_state_word::own_value());
KSYNC_GIVES(bool, thread_state_word::own().decrement()); // a release; says whether the top bit is set
KSYNC_GIVES(bool, thread_state_word::view().show_own(), thread_state_word::view().has_changed_from(ns));
#endif

// Other storage. Allocation returns null when memory has run out.
KSYNC_GIVES(thing&, the_one<thing>());
KSYNC_GIVES(thing*, create<thing>());
KSYNC_GIVES(thing*, allocate_array<thing>(number));
KSYNC_GIVES(thing*, allocate_array_at_once<thing>(number)); // does not wait for memory to be reclaimed
KSYNC_GIVES(void, destroy(&object), free_array(&object), throw_out_of_memory());

// Sizes. threshold() gives a size, or a count at which a rare path is taken. The model makes it tiny, or as told.
static_assert(threshold(1) == 1 && threshold(2, 2) == 2 && reader_stripes > 0 && max_thread_slots > 0);
KSYNC_GIVES(const u32, numbered_threads);

// Work in the background, and reports.
struct owner {
    void run_in_background() noexcept;
};
extern background_job<owner> job;
KSYNC_GIVES(bool, job.stop(), job.schedule());
KSYNC_GIVES(const bool, callers_may_run_callbacks);
KSYNC_GIVES(const bool, queues_callbacks_per_cpu);
KSYNC_GIVES(void, log_line(""), report_misuse(""));

// fork(), dlclose(), exit() and cancellation. Only where it can fork has a platform private storage for each thread.
extern process_watch<owner> watch;
KSYNC_GIVES(void, watch.arm(), watch.arm_for_exit(), watch.disarm());
KSYNC_GIVES(bool, is_exiting());
KSYNC_GIVES(bool, callback_scope(callbacks_run::unasked).allows_another());
KSYNC_GIVES(void, act_on_cancellation(), park_cancellably(word, number, ns));
KSYNC_GIVES(const bool, can_fork);
KSYNC_DECLARE_THREAD_LOCAL(thing, own_thing);

// A platform also has <ksync/detail/inheriting_lock.hpp>, which pi_mutex wraps. With signals, that lock has
// lock_in(sleep_state) too.

#undef KSYNC_GIVES

} // namespace ksync::detail::contract
