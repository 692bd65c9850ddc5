/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_RCU_H
#define KSYNC_LINUX_COMMON_RCU_H

/* RCU, and its lists. */

#include "lists.h"
#include "tasks.h"

struct rcu_head {
	struct rcu_head *next;
	void (*func)(struct rcu_head *head);
};

void __rcu_read_lock(void);
void __rcu_read_unlock(void);
void synchronize_rcu(void);
void synchronize_rcu_expedited(void);
void call_rcu(struct rcu_head *head, void (*function)(struct rcu_head *));
void rcu_barrier(void);

#define rcu_read_lock() __rcu_read_lock()
#define rcu_read_unlock() __rcu_read_unlock()
#define rcu_read_lock_bh() local_bh_disable()
#define rcu_read_unlock_bh() local_bh_enable()
#define rcu_read_lock_sched() preempt_disable()
#define rcu_read_unlock_sched() preempt_enable()
#define rcu_read_lock_held() (ksync_linux_add_rcu_nesting(0) > 0)
#define kfree_rcu(object, head) ksync_free_after_grace_period(object)
#define kvfree_rcu kfree_rcu

#define rcu_dereference(pointer) READ_ONCE(pointer)
#define rcu_dereference_raw rcu_dereference
#define rcu_dereference_bh rcu_dereference
#define rcu_dereference_sched rcu_dereference
#define rcu_access_pointer rcu_dereference
#define rcu_dereference_check(pointer, condition) rcu_dereference(pointer)
#define rcu_dereference_protected(pointer, condition) (pointer)
#define RCU_INIT_POINTER(pointer, value) WRITE_ONCE(pointer, value)
/* As in Linux, a constant NULL is stored without a release. */
#define rcu_assign_pointer(pointer, value) \
	(__builtin_constant_p(value) && !(value) ? WRITE_ONCE(pointer, value) \
						 : smp_store_release(&(pointer), value))
#define rcu_replace_pointer(pointer, value, condition) \
	({ \
		__auto_type ksync_replaced = (pointer); \
		rcu_assign_pointer(pointer, value); \
		ksync_replaced; \
	})

static inline void ksync_publish(struct list_head *node, struct list_head *before,
				 struct list_head *after)
{
	*node = (struct list_head){ after, before };
	rcu_assign_pointer(before->next, node);
	after->prev = node;
}

static inline void list_add_rcu(struct list_head *node, struct list_head *head)
{
	ksync_publish(node, head, head->next);
}

static inline void list_add_tail_rcu(struct list_head *node, struct list_head *head)
{
	ksync_publish(node, head->prev, head);
}

static inline void list_del_rcu(struct list_head *node)
{
	ksync_unlink(node);
	node->prev = LIST_POISON2;
}

static inline void list_replace_rcu(struct list_head *old, struct list_head *node)
{
	ksync_publish(node, old->prev, old->next);
	old->prev = LIST_POISON2;
}

static inline void hlist_add_head_rcu(struct hlist_node *node, struct hlist_head *head)
{
	ksync_prepare_first(node, head);
	rcu_assign_pointer(head->first, node);
}

static inline void hlist_del_rcu(struct hlist_node *node)
{
	ksync_unhash(node);
	WRITE_ONCE(node->pprev, LIST_POISON2);
}

#define list_entry_rcu(link, type, member) list_entry(READ_ONCE(link), type, member)
#define list_first_or_null_rcu list_first_entry_or_null
#define list_for_each_entry_rcu(at, head, member, ...) \
	for ((at) = list_entry_rcu((head)->next, __typeof__(*(at)), member); \
	     &(at)->member != (head); \
	     (at) = list_entry_rcu((at)->member.next, __typeof__(*(at)), member))
#define hlist_for_each_entry_rcu(at, head, member, ...) \
	for ((at) = KSYNC_ENTRY_LIKE(at, READ_ONCE((head)->first), member); (at); \
	     (at) = KSYNC_ENTRY_LIKE(at, READ_ONCE((at)->member.next), member))

#endif
