// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A reader for liburcu that is both C and C++11. */
#include FLAVOR

int value = 1, *published = &value;

int main(void)
{
	int sum = 0;

	rcu_register_thread();
	for (int count = 0; count < 200000; count++) {
		rcu_read_lock();
		sum += *rcu_dereference(published);
		rcu_read_unlock();
		if (count % 2)
			rcu_quiescent_state();
	}
	rcu_unregister_thread();
	return sum != 200000;
}
