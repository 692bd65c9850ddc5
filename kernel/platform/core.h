/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_CORE_H
#define KSYNC_CORE_H

/* What ksync_core's own files need of each other. */

int ksync_platform_init(void);
void ksync_platform_exit(void);
void ksync_time_pause(void);
void ksync_parking_init(void);
int ksync_jobs_init(void);
void ksync_jobs_exit(void);
int ksync_visits_init(void);
void ksync_visits_exit(void);
void ksync_hazards_exit(void);
void ksync_task_slots_init(void);
void ksync_task_slots_exit(void);
void ksync_reports_init(void);
void ksync_reports_exit(void);

#endif
