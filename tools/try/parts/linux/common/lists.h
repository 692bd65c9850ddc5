/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_LISTS_H
#define KSYNC_LINUX_COMMON_LISTS_H

/* Doubly linked lists. A link that a reader may follow without the lock is a marked access. */

#include "atomics.h"

#define LIST_POISON1 ((void *)0x100)
#define LIST_POISON2 ((void *)0x122)

struct list_head {
	struct list_head *next, *prev;
};

#define LIST_HEAD_INIT(name) \
	{ \
		&(name), &(name) \
	}
#define LIST_HEAD(name) struct list_head name = LIST_HEAD_INIT(name)

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	WRITE_ONCE(head->next, head);
	WRITE_ONCE(head->prev, head);
}

static inline void ksync_link(struct list_head *node, struct list_head *before,
			      struct list_head *after)
{
	node->prev = before;
	node->next = after;
	after->prev = node;
	WRITE_ONCE(before->next, node);
}

static inline void ksync_unlink(struct list_head *node)
{
	struct list_head *before = node->prev, *after = node->next;

	after->prev = before;
	WRITE_ONCE(before->next, after);
}

static inline void list_add(struct list_head *node, struct list_head *head)
{
	ksync_link(node, head, head->next);
}

static inline void list_add_tail(struct list_head *node, struct list_head *head)
{
	ksync_link(node, head->prev, head);
}

static inline void list_del(struct list_head *node)
{
	ksync_unlink(node);
	*node = (struct list_head){ LIST_POISON1, LIST_POISON2 };
}

static inline void list_del_init(struct list_head *node)
{
	ksync_unlink(node);
	INIT_LIST_HEAD(node);
}

static inline void list_move(struct list_head *node, struct list_head *head)
{
	ksync_unlink(node);
	list_add(node, head);
}

static inline void list_move_tail(struct list_head *node, struct list_head *head)
{
	ksync_unlink(node);
	list_add_tail(node, head);
}

static inline void list_replace(struct list_head *old, struct list_head *node)
{
	ksync_link(node, old->prev, old->next);
}

static inline bool list_empty(const struct list_head *head)
{
	return READ_ONCE(head->next) == head;
}

static inline bool list_is_singular(const struct list_head *head)
{
	return !list_empty(head) && head->next == head->prev;
}

#define list_is_first(node, head) ((node)->prev == (head))
#define list_is_last(node, head) ((node)->next == (head))

/* Puts the nodes of `list` after `head`. */
static inline void list_splice(const struct list_head *list, struct list_head *head)
{
	if (list_empty(list))
		return;
	list->prev->next = head->next;
	head->next->prev = list->prev;
	list->next->prev = head;
	head->next = list->next;
}

static inline void list_splice_init(struct list_head *list, struct list_head *head)
{
	list_splice(list, head);
	INIT_LIST_HEAD(list);
}

#define list_splice_tail(list, head) list_splice(list, (head)->prev)
#define list_splice_tail_init(list, head) list_splice_init(list, (head)->prev)

#define list_entry(node, type, member) container_of(node, type, member)
#define list_first_entry(head, type, member) list_entry((head)->next, type, member)
#define list_last_entry(head, type, member) list_entry((head)->prev, type, member)
#define list_next_entry(at, member) list_entry((at)->member.next, __typeof__(*(at)), member)
#define list_prev_entry(at, member) list_entry((at)->member.prev, __typeof__(*(at)), member)
#define list_first_entry_or_null(head, type, member) \
	({ \
		struct list_head *ksync_head = (head), *ksync_first = READ_ONCE(ksync_head->next); \
		ksync_first == ksync_head ? NULL : list_entry(ksync_first, type, member); \
	})

#define list_for_each(at, head) for ((at) = (head)->next; (at) != (head); (at) = (at)->next)
#define list_for_each_safe(at, ahead, head) \
	for ((at) = (head)->next; (at) != (head) && ((ahead) = (at)->next, true); (at) = (ahead))
#define list_for_each_entry(at, head, member) \
	for ((at) = list_first_entry(head, __typeof__(*(at)), member); &(at)->member != (head); \
	     (at) = list_next_entry(at, member))
#define list_for_each_entry_reverse(at, head, member) \
	for ((at) = list_last_entry(head, __typeof__(*(at)), member); &(at)->member != (head); \
	     (at) = list_prev_entry(at, member))
#define list_for_each_entry_safe(at, ahead, head, member) \
	for ((at) = list_first_entry(head, __typeof__(*(at)), member); \
	     &(at)->member != (head) && ((ahead) = list_next_entry(at, member), true); \
	     (at) = (ahead))

struct hlist_node {
	struct hlist_node *next, **pprev;
};

struct hlist_head {
	struct hlist_node *first;
};

#define HLIST_HEAD_INIT \
	{ \
		NULL \
	}
#define HLIST_HEAD(name) struct hlist_head name = HLIST_HEAD_INIT
#define INIT_HLIST_HEAD(head) ((void)((head)->first = NULL))
#define INIT_HLIST_NODE(node) ((void)(*(node) = (struct hlist_node){ NULL, NULL }))
#define hlist_empty(head) (!READ_ONCE((head)->first))
#define hlist_unhashed(node) (!(node)->pprev)

/* All of adding a node but the store that publishes it. */
static inline void ksync_prepare_first(struct hlist_node *node, struct hlist_head *head)
{
	struct hlist_node *first = head->first;

	node->next = first;
	WRITE_ONCE(node->pprev, &head->first);
	if (first)
		WRITE_ONCE(first->pprev, &node->next);
}

static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *head)
{
	ksync_prepare_first(node, head);
	WRITE_ONCE(head->first, node);
}

static inline void ksync_unhash(struct hlist_node *node)
{
	struct hlist_node *after = node->next, **link = node->pprev;

	WRITE_ONCE(*link, after);
	if (after)
		WRITE_ONCE(after->pprev, link);
}

static inline void hlist_del(struct hlist_node *node)
{
	ksync_unhash(node);
	*node = (struct hlist_node){ LIST_POISON1, LIST_POISON2 };
}

static inline void hlist_del_init(struct hlist_node *node)
{
	if (hlist_unhashed(node))
		return;
	ksync_unhash(node);
	INIT_HLIST_NODE(node);
}

#define hlist_entry(node, type, member) container_of(node, type, member)
#define hlist_entry_safe(node, type, member) \
	({ \
		struct hlist_node *ksync_node = (node); \
		ksync_node ? hlist_entry(ksync_node, type, member) : NULL; \
	})
#define KSYNC_ENTRY_LIKE(at, node, member) hlist_entry_safe(node, __typeof__(*(at)), member)
#define hlist_for_each_entry(at, head, member) \
	for ((at) = KSYNC_ENTRY_LIKE(at, (head)->first, member); (at); \
	     (at) = KSYNC_ENTRY_LIKE(at, (at)->member.next, member))
#define hlist_for_each_entry_safe(at, ahead, head, member) \
	for ((at) = KSYNC_ENTRY_LIKE(at, (head)->first, member); \
	     (at) && ((ahead) = (at)->member.next, true); \
	     (at) = KSYNC_ENTRY_LIKE(at, ahead, member))

#endif
