/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_URCU_NAMES_FORWARD_H
#define KSYNC_URCU_NAMES_FORWARD_H

/*
 * A configure script declares the function that it looks for itself, so it misses the prefix that
 * <urcu/ksync/symbols.h> adds. These functions have liburcu's symbols, and call ours. They are
 * linked statically and hidden, so a library that was built against liburcu never binds to them.
 *
 * Each flavour's file includes this after liburcu's own header, which maps the unprefixed names.
 */

#define KSYNC_PREFIXED(symbol) ksync_##symbol

#define FORWARD(type, name, parameters, arguments) \
	type KSYNC_PREFIXED(name) parameters; \
	type name parameters \
	{ \
		return KSYNC_PREFIXED(name) arguments; \
	}

#define FORWARD_VOID(name, parameters, arguments) \
	void KSYNC_PREFIXED(name) parameters; \
	void name parameters \
	{ \
		KSYNC_PREFIXED(name) arguments; \
	}

#define FORWARD_PLAIN(name) FORWARD_VOID(name, (void), ())

/* NOLINTBEGIN(misc-definitions-in-headers) */
/* clang-format off */
FORWARD(int, rcu_read_ongoing, (void), ())
FORWARD_PLAIN(rcu_register_thread)
FORWARD_PLAIN(synchronize_rcu)
#ifdef start_poll_synchronize_rcu
FORWARD(struct urcu_gp_poll_state, start_poll_synchronize_rcu, (void), ())
FORWARD(bool, poll_state_synchronize_rcu, (struct urcu_gp_poll_state state), (state))
#endif

FORWARD_VOID(call_rcu, (struct rcu_head *head, void (*run)(struct rcu_head *)), (head, run))
FORWARD_PLAIN(rcu_barrier)
FORWARD(struct call_rcu_data *, create_call_rcu_data, (unsigned long flags, int cpu), (flags, cpu))
FORWARD_VOID(call_rcu_data_free, (struct call_rcu_data *worker), (worker))
FORWARD(struct call_rcu_data *, get_call_rcu_data, (void), ())
FORWARD(pthread_t, get_call_rcu_thread, (struct call_rcu_data *worker), (worker))
FORWARD(struct call_rcu_data *, get_default_call_rcu_data, (void), ())
FORWARD(struct call_rcu_data *, get_thread_call_rcu_data, (void), ())
FORWARD_VOID(set_thread_call_rcu_data, (struct call_rcu_data *worker), (worker))
FORWARD(struct call_rcu_data *, get_cpu_call_rcu_data, (int cpu), (cpu))
FORWARD(int, set_cpu_call_rcu_data, (int cpu, struct call_rcu_data *worker), (cpu, worker))
FORWARD(int, create_all_cpu_call_rcu_data, (unsigned long flags), (flags))
FORWARD_PLAIN(free_all_cpu_call_rcu_data)

FORWARD_PLAIN(call_rcu_before_fork)
FORWARD_PLAIN(call_rcu_after_fork_parent)
FORWARD_PLAIN(call_rcu_after_fork_child)
FORWARD_VOID(urcu_register_rculfhash_atfork, (struct urcu_atfork *hooks), (hooks))
FORWARD_VOID(urcu_unregister_rculfhash_atfork, (struct urcu_atfork *hooks), (hooks))

FORWARD_VOID(defer_rcu, (void (*run)(void *), void *argument), (run, argument))
FORWARD_PLAIN(rcu_defer_barrier)
FORWARD_PLAIN(rcu_defer_barrier_thread)
FORWARD(int, rcu_defer_register_thread, (void), ())
FORWARD_PLAIN(rcu_defer_unregister_thread)

/* One of liburcu's destructors, which it exports. */
void rcu_defer_exit(void) {}

DEFINE_RCU_FLAVOR(rcu_flavor);
/* clang-format on */
/* NOLINTEND(misc-definitions-in-headers) */

#endif
