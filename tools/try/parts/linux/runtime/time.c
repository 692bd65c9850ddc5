// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Clocks and delays. None orders anything. */
#include "runtime.h"

unsigned long ksync_jiffies(void)
{
	return ksync_linux_now_ns() / KSYNC_NS_IN_JIFFY;
}

void ksync_sleep_until(unsigned long jiffy)
{
	const long left = (long)(jiffy - ksync_jiffies());

	if (left > 0)
		ksync_linux_sleep_ns(left * KSYNC_NS_IN_JIFFY);
}

unsigned long long sched_clock(void)
{
	return ksync_linux_now_ns();
}

ktime_t ktime_get(void)
{
	return ksync_linux_now_ns();
}

u64 ktime_get_mono_fast_ns(void)
{
	return ksync_linux_now_ns();
}

void msleep(unsigned int milliseconds)
{
	might_sleep();
	ksync_linux_sleep_ns(milliseconds * 1000000ULL);
}

void usleep_range_state(unsigned long least, unsigned long most, unsigned int state)
{
	might_sleep();
	ksync_linux_sleep_ns(least * 1000ULL);
}

void __ndelay(unsigned long nanoseconds)
{
#ifdef KSYNC_FOR_CHECKER
	ksync_linux_sleep_ns(nanoseconds);
#else
	for (const u64 start = ksync_linux_now_ns(); ksync_linux_now_ns() - start < nanoseconds;)
		cpu_relax();
#endif
}

#ifdef KSYNC_LINUX_TREE
unsigned long __msecs_to_jiffies(const unsigned int milliseconds)
{
	return (int)milliseconds < 0 ? MAX_JIFFY_OFFSET : _msecs_to_jiffies(milliseconds);
}

unsigned long __usecs_to_jiffies(const unsigned int microseconds)
{
	return _usecs_to_jiffies(microseconds);
}
#endif
