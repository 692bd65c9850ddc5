// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * RCU's accessors and lists. One item is current, and a pointer, a list and an hlist all lead to
 * it. Items come from a pool, so that a fault is a report and not a crash.
 */

#include <linux/mutex.h>
#include <linux/slab.h>

#include <ksync/config.h>
#include <tools/torture/idiom.h>

struct item {
	struct ksync_rcu_head rcu;
	struct list_head link;
	struct hlist_node hashed;
	bool is_in_use;
};

static struct item pool[64];
static struct item __rcu *current_item;
static struct list_head item_list;
static struct hlist_head item_hlist;
static DEFINE_MUTEX(item_writers);

static __maybe_unused bool begin_items(void)
{
	memset(pool, 0, sizeof(pool));
	pool[0].is_in_use = true;
	ksync_RCU_INIT_POINTER(current_item, NULL);
	ksync_rcu_assign_pointer(current_item, &pool[0]);
	INIT_LIST_HEAD(&item_list);
	INIT_HLIST_HEAD(&item_hlist);
	ksync_list_add_rcu(&pool[0].link, &item_list);
	ksync_hlist_add_head_rcu(&pool[0].hashed, &item_hlist);
	return true;
}

static __maybe_unused void release_item(struct ksync_rcu_head *head)
{
	/* Release pairs with replace_item(). */
	smp_store_release(&container_of(head, struct item, rcu)->is_in_use, false);
}

static bool stays_in_use(const struct item *item)
{
	linger();
	return READ_ONCE(item->is_in_use);
}

/* In a read-side critical section. @is_held is the variant's own word on that. */
static __maybe_unused const char *read_items(const struct item *first, bool is_held)
{
	const struct item *item;
	bool is_sound = true;

	if (!is_held || !ksync_rcu_read_lock_any_held())
		return "a reader is not known to be one";
	/* These stop at the first wrong item, whose link may lead anywhere. */
	ksync_list_for_each_entry_rcu(item, &item_list, link)
	{
		is_sound = stays_in_use(item);
		if (!is_sound)
			break;
	}
	ksync_hlist_for_each_entry_rcu(item, &item_hlist, hashed)
	{
		is_sound = is_sound && stays_in_use(item);
		if (!is_sound)
			break;
	}
	item = ksync_list_first_or_null_rcu(&item_list, struct item, link);
	if (!item)
		return "a list that is never empty was";
	if (!is_sound || !stays_in_use(item) || !stays_in_use(first) ||
	    !stays_in_use(ksync_rcu_dereference_raw(current_item)))
		return "a reader holds an object that has outlived its grace period";
	return NULL;
}

/* For the writer, whose lock stands in for a read-side critical section. */
static bool all_lead_to(const struct item *only)
{
	const struct item *item;
	unsigned int found = 0;

	ksync_list_for_each_entry_rcu(item, &item_list, link, lockdep_is_held(&item_writers))
		found += item == only ? 1 : 10;
	ksync_hlist_for_each_entry_rcu(item, &item_hlist, hashed, lockdep_is_held(&item_writers))
		found += item == only ? 1 : 10;
	return found == 2 && ksync_rcu_access_pointer(current_item) == only &&
	       ksync_rcu_dereference_check(current_item, lockdep_is_held(&item_writers)) == only;
}

static void relink(struct item *old, struct item *fresh, u32 choice)
{
	if (choice == 0) {
		ksync_list_replace_rcu(&old->link, &fresh->link);
		ksync_hlist_replace_rcu(&old->hashed, &fresh->hashed);
	} else if (choice == 1) {
		ksync_list_add_rcu(&fresh->link, &item_list);
		ksync_hlist_add_head_rcu(&fresh->hashed, &item_hlist);
		ksync_list_del_rcu(&old->link);
		ksync_hlist_del_rcu(&old->hashed);
	} else {
		ksync_list_add_tail_rcu(&fresh->link, &item_list);
		ksync_hlist_add_tail_rcu(&fresh->hashed, &item_hlist);
		ksync_list_del_rcu(&old->link);
		ksync_hlist_del_init_rcu(&old->hashed);
	}
}

/* Returns the old item, or NULL if the one that @random picks is not free. */
static __maybe_unused struct item *replace_item(u32 random, const char **fault)
{
	struct item *fresh = &pool[(random >> 8) % ARRAY_SIZE(pool)], *old = NULL;

	mutex_lock(&item_writers);
	if (!smp_load_acquire(&fresh->is_in_use)) { /* pairs with release_item() */
		WRITE_ONCE(fresh->is_in_use, true);
		old = ksync_rcu_dereference_protected(current_item, lockdep_is_held(&item_writers));
		relink(old, fresh, random % 3);
		if (ksync_rcu_replace_pointer(current_item, fresh,
					      lockdep_is_held(&item_writers)) != old ||
		    !all_lead_to(fresh))
			*fault = "an accessor or a walk gave the wrong item";
	}
	mutex_unlock(&item_writers);
	return old;
}

/* clang-format off */
#define DEFINE_RCU_IDIOM(name, read_plainly, read_guarded, synchronize, expedite, call) \
	static const char *name##_idiom_step(u32 random) \
	{ \
		const char *fault = NULL; \
		struct item *old; \
\
		if (random % 8 != 0) { \
			IF_GUARDS(if (random & 8) read_guarded) \
			read_plainly \
			return fault; \
		} \
		old = replace_item(random, &fault); \
		if (old && (random & 0x30)) { \
			call; \
		} else if (old) { \
			random & 8 ? synchronize : expedite; \
			release_item(&old->rcu); \
		} \
		return fault; \
	}

#if KSYNC_CONFIG_RCU_MEMB
static void call_and_free(struct item *old)
{
	struct item *scrap = kmalloc(sizeof(*scrap), GFP_KERNEL);

	ksync_call_rcu(&old->rcu, release_item);
	ksync_kfree_rcu(scrap, rcu);
}

DEFINE_RCU_IDIOM(ksync_rcu,
	if (random % 3 == 0) {
		ksync_rcu_read_lock();
		fault = read_items(ksync_rcu_dereference(current_item), ksync_rcu_read_lock_held());
		ksync_rcu_read_unlock();
	} else if (random % 3 == 1) {
		ksync_rcu_read_lock_sched();
		fault = read_items(ksync_rcu_dereference_sched(current_item), !preemptible());
		ksync_rcu_read_unlock_sched();
	} else {
		ksync_rcu_read_lock_bh();
		fault = read_items(ksync_rcu_dereference_bh(current_item), softirq_count());
		ksync_rcu_read_unlock_bh();
	}, {
		guard(ksync_rcu)();

		return read_items(ksync_rcu_dereference(current_item), ksync_rcu_read_lock_held());
	},
	ksync_synchronize_rcu(), ksync_synchronize_rcu_expedited(), call_and_free(old))

const struct ksync_idiom ksync_rcu_idiom = { begin_items, ksync_rcu_idiom_step, ksync_rcu_barrier };
#endif

#if KSYNC_CONFIG_RCU_SCHED
DEFINE_RCU_IDIOM(ksync_rcu_sched,
	{
		ksync_rcu_sched_read_lock();
		fault = read_items(ksync_rcu_dereference(current_item), ksync_rcu_sched_read_lock_held());
		ksync_rcu_sched_read_unlock();
	}, {
		guard(ksync_rcu_sched)();

		return read_items(ksync_rcu_dereference(current_item), ksync_rcu_sched_read_lock_held());
	},
	ksync_rcu_sched_synchronize(), ksync_rcu_sched_synchronize(), ksync_rcu_sched_call(&old->rcu, release_item))

const struct ksync_idiom ksync_rcu_sched_idiom = { begin_items, ksync_rcu_sched_idiom_step, ksync_rcu_sched_barrier };
#endif

#if KSYNC_CONFIG_SRCU
static struct ksync_srcu *sleepable;

static bool begin_srcu(void)
{
	sleepable = ksync_srcu_create();
	return sleepable && begin_items();
}

static void end_srcu(void)
{
	ksync_srcu_destroy(sleepable);
}

DEFINE_RCU_IDIOM(ksync_srcu,
	{
		const u32 token = ksync_srcu_read_lock(sleepable);

		fault = read_items(ksync_srcu_dereference(current_item, sleepable), ksync_srcu_read_lock_held(sleepable));
		ksync_srcu_read_unlock(sleepable, token);
	}, {
		guard(ksync_srcu)(sleepable);

		return read_items(ksync_srcu_dereference_check(current_item, sleepable, false),
				  ksync_srcu_read_lock_held(sleepable));
	},
	ksync_synchronize_srcu(sleepable), ksync_synchronize_srcu_expedited(sleepable),
	ksync_call_srcu(sleepable, &old->rcu, release_item))

const struct ksync_idiom ksync_srcu_idiom = { begin_srcu, ksync_srcu_idiom_step, end_srcu };
#endif
/* clang-format on */
