// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Makes and ends the state of the platform and of the algorithms. */

#include "core.h"

int ksync_platform_init(void)
{
	int error = ksync_jobs_init();

	if (error)
		return error;
	error = ksync_visits_init();
	if (error) {
		ksync_jobs_exit();
		return error;
	}
	ksync_time_pause();
	ksync_parking_init();
	ksync_task_slots_init();
	return 0;
}

void ksync_platform_exit(void)
{
	ksync_task_slots_exit();
	ksync_jobs_exit();
	ksync_visits_exit();
	ksync_hazards_exit();
}
