// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	A, B	add a new node, and a batch of two
 *	M	write data that is not in the node, and then as A. Its taker reads that
 *	D	take the first node, and free it
 *	R	take the first node, and add it again
 *	T	take the first node if it is the last that this task added
 *	P	make a node for N to add, as M does, and for U to take if it is the first
 *	X	take all nodes, put them in the order of their adding, and free them
 *
 * Only one task may take single nodes, and then no other may take any.
 */
#include "driver.h"
#include "lib/llist.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "add_and_take", "A|D" },
	{ "add_and_take_all", "AA|X" },
	{ "message", "A>D|M" },
	{ "message_to_all", "M|X" },
	{ "batch", "B|DD" },
	{ "two_adds", "A|B" },
	{ "take_under_adds", "A>DD|AA" },
	{ "take_this", "A>T|A" },
	{ "take_anothers", "P>N|U" },
	{ "add_and_take_this", "AA>T|A|A" },
	{ "node_returns", "A>RD|A" },
	{ "two_take_all", "AA|X|X" },
	{ "two_adders", "DD|A|A" },
	{ "two_adders_take_all", "XX|AA|B" },
	{ "four_tasks", "DRDX|AA|BA|AB" },
	{},
};

struct item {
	struct llist_node node;
	int adder;
	int serial;
	bool has_message;
};

static LLIST_HEAD(list);
static struct item *prepared;
static __thread int serial;
static __thread struct item *newest;

static struct item *stamp(struct item *item)
{
	item->adder = own_number;
	item->serial = ++serial;
	tally++;
	return newest = item;
}

static struct item *new_item(void)
{
	return stamp(kzalloc(sizeof(struct item), GFP_KERNEL));
}

static struct item *taken(struct llist_node *node)
{
	struct item *item = llist_entry(node, struct item, node);

	expect(item->serial > 0, "a node is corrupt");
	if (item->has_message)
		read_data();
	tally--;
	return item;
}

static void add_batch(void)
{
	struct item *last = new_item(), *first = new_item();

	first->node.next = &last->node;
	llist_add_batch(&first->node, &last->node, &list);
}

static void take_all(void)
{
	struct llist_node *node, *next, *all = llist_reverse_order(llist_del_all(&list));
	int latest[MAX_TASKS] = {};

	llist_for_each_safe(node, next, all)
	{
		struct item *item = taken(node);

		expect(item->serial > latest[item->adder], "one task's nodes are out of order");
		latest[item->adder] = item->serial;
		kfree(item);
	}
}

static void set_up(void)
{
}

static bool take_step(char letter, int operand)
{
	struct llist_node *node;

	switch (letter) {
	case 'A':
		llist_add(&new_item()->node, &list);
		return true;
	case 'M':
		return take_step('P', 0) && take_step('N', 0);
	case 'P':
		prepared = new_item();
		prepared->has_message = true;
		return true;
	case 'N':
		write_data();
		llist_add(&prepared->node, &list);
		return true;
	case 'B':
		add_batch();
		return true;
	case 'D':
	case 'R':
		node = letter == 'R' ? llist_del_first_init(&list) : llist_del_first(&list);
		expect(!node || llist_on_list(node) == (letter != 'R'), "llist_on_list() is wrong");
		if (node && letter == 'R')
			llist_add(&stamp(taken(node))->node, &list);
		else if (node)
			kfree(taken(node));
		return true;
	case 'T':
	case 'U':
		node = letter == 'T' ? &newest->node : &prepared->node;
		if (llist_del_first_this(&list, node))
			kfree(taken(node));
		return true;
	case 'X':
		take_all();
		return true;
	}
	return false;
}

static void check_end(int total)
{
	tally = total;
	take_all();
	expect(tally == 0, "a node was lost or doubled");
	expect(llist_empty(&list), "the list is not empty at the end");
}
