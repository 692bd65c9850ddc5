// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Prints the CPU time, in ns, of a read and of a read with a quiescent state. */
#include FLAVOR
#include <stdio.h>
#include <time.h>

#define READS 200000
#define ROUNDS 100

int value = 1, *published = &value;

static double cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static inline __attribute__((always_inline)) long read_often(int is_quiescent)
{
	long sum = 0;

	for (int count = 0; count < READS; count++) {
		rcu_read_lock();
		sum += *rcu_dereference(published);
		rcu_read_unlock();
		if (is_quiescent)
			rcu_quiescent_state();
	}
	return sum;
}

/* Where a loop this short lies in its cache line moves its time by a third, so try four places. */
#define DEFINE_LOOPS(padding) \
	static __attribute__((noinline, aligned(64))) long plain_##padding(void) \
	{ \
		__asm__ volatile(".rept " #padding "\nnop\n.endr"); \
		return read_often(0); \
	} \
\
	static __attribute__((noinline, aligned(64))) long quiescent_##padding(void) \
	{ \
		__asm__ volatile(".rept " #padding "\nnop\n.endr"); \
		return read_often(1); \
	}

DEFINE_LOOPS(0)
DEFINE_LOOPS(16)
DEFINE_LOOPS(32)
DEFINE_LOOPS(48)

static double least_ns(long (*reads)(void))
{
	double least = 1e18;

	for (int round = 0; round < ROUNDS; round++) {
		double start = cpu_ns(), spent;

		if (reads() != READS)
			abort();
		spent = cpu_ns() - start;
		least = spent < least ? spent : least;
	}
	return least / READS;
}

#define MEAN_NS(loop) \
	((least_ns(loop##_0) + least_ns(loop##_16) + least_ns(loop##_32) + least_ns(loop##_48)) / 4)

int main(void)
{
	rcu_register_thread();
	printf("%.2f %.2f\n", MEAN_NS(plain), MEAN_NS(quiescent));
	rcu_unregister_thread();
	return 0;
}
