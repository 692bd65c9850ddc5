/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A ring for one producer and one consumer. Five items pass through two slots, so each is reused.
 *
 * Make any acquire or release relaxed, and the two race on a slot.
 */
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

enum {
	SLOTS = 2,
	ITEMS = 5
};

static struct {
	atomic_uint head, tail;
	int slots[SLOTS];
} ring;

static void push(int item)
{
	const unsigned tail = atomic_load_explicit(&ring.tail, memory_order_relaxed);

	/* Pairs with pop(): the slot has been read before we reuse it. */
	while (tail - atomic_load_explicit(&ring.head, memory_order_acquire) == SLOTS)
		;
	ring.slots[tail % SLOTS] = item;
	atomic_store_explicit(&ring.tail, tail + 1, memory_order_release);
}

static int pop(void)
{
	const unsigned head = atomic_load_explicit(&ring.head, memory_order_relaxed);
	int item;

	/* Pairs with push(): the slot has been written before we read it. */
	while (atomic_load_explicit(&ring.tail, memory_order_acquire) == head)
		;
	item = ring.slots[head % SLOTS];
	atomic_store_explicit(&ring.head, head + 1, memory_order_release);
	return item;
}

static void *produce(void *unused)
{
	for (int item = 0; item < ITEMS; item++)
		push(item);
	return unused;
}

int main(void)
{
	pthread_t producer;

	pthread_create(&producer, NULL, produce, NULL);
	for (int item = 0; item < ITEMS; item++)
		assert(pop() == item);
	pthread_join(producer, NULL);
}
