// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The life of a harness module: parameters, one run in the background, and its report.
 *
 * Kbuild links an object into one module only, so each module includes this file, after
 * defining KSYNC_HARNESS (its name), KSYNC_OPTIONS (its options.def) and KSYNC_LOG_RESULTS.
 */

#include <linux/delay.h>
#include <linux/kmsg_dump.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include <ksync/detail/kernel.h>
#include <ksync/detail/report.h>
#include <tools/harness/host.h>
#include <tools/harness/kernel/module.h>

/* Every parameter is a string, so that C++ parses it as it does the command's flags. */
static int set_parameter(const char *value, const struct kernel_param *parameter)
{
	return param_set_charp(value ?: "", parameter);
}

static const struct kernel_param_ops parameter_ops = {
	.flags = KERNEL_PARAM_OPS_FL_NOARG,
	.set = set_parameter,
	.get = param_get_charp,
	.free = param_free_charp,
};

#define KSYNC_OPTION(name, type, least, most, fallback, help) \
	static char *parameter_##name; \
	module_param_cb(name, &parameter_ops, &parameter_##name, 0444); \
	MODULE_PARM_DESC(name, help);
#include KSYNC_OPTIONS
#undef KSYNC_OPTION

/* The command reads the module's addresses for gdb first, since a failure may stop the guest. */
static bool paused;
module_param(paused, bool, 0644);
MODULE_PARM_DESC(paused, "1 holds the run back until 0 is written here");

static struct ksync_report *report;
static struct ksync_os_thread *controller;
static const char *verdict;
static bool stopping;

void ksync_host_write(const char *text)
{
	/* No prefix, so that kunit.py can parse the log. */
	if (KSYNC_LOG_RESULTS)
		printk(KERN_INFO "%s", text);
	ksync_report_append(report, text);
}

void ksync_host_progress(const char *line)
{
	printk(KERN_NOTICE KBUILD_MODNAME ": %s\n", line);
}

bool ksync_host_should_stop(void)
{
	return READ_ONCE(stopping);
}

/*
 * The kernel only logs a parameter whose name it does not know, and a run with a misspelt one
 * would test something else. So look for that line since this module last wrote one of its own.
 */
static bool names_are_known(void)
{
	static const char own[] = KBUILD_MODNAME ": ", complaint[] = "unknown parameter '";
	static char line[1024], name[64];
	struct kmsg_dump_iter position;
	size_t length = 0;
	char *found;

	name[0] = '\0';
	kmsg_dump_rewind(&position);
	while (IS_ENABLED(CONFIG_PRINTK) &&
	       kmsg_dump_get_line(&position, false, line, sizeof(line) - 1, &length)) {
		line[length] = '\0';
		found = strstr(line, own);
		if (!found)
			continue;
		found += strlen(own);
		if (str_has_prefix(found, complaint) && strstr(found, "' ignored")) {
			found += strlen(complaint);
			strscpy(name, strsep(&found, "'"), sizeof(name));
		} else if (!str_has_prefix(found, "loading out-of-tree") &&
			   !str_has_prefix(found, "module verification")) {
			name[0] = '\0';
		}
	}
	return !name[0] || ksync_harness_set(name, "");
}

static bool parameters_are_valid(void)
{
	ksync_harness_set_defaults();
	if (!names_are_known())
		return false;
#define KSYNC_OPTION(name, type, least, most, fallback, help) \
	if (parameter_##name && !ksync_harness_set(#name, parameter_##name)) \
		return false;
#include KSYNC_OPTIONS
#undef KSYNC_OPTION
	return ksync_harness_check();
}

static void control_run(void *unused)
{
	while (READ_ONCE(paused) && !READ_ONCE(stopping))
		schedule_timeout_idle(1);
	verdict = ksync_harness_run();
	if (ksync_harness_left_threads()) {
		ksync_host_progress("threads are stuck, so the module stays loaded until reboot");
		__module_get(THIS_MODULE);
	}
	ksync_report_finish(report);
}

static int __init harness_init(void)
{
	if (!parameters_are_valid())
		return -EINVAL;
	report = ksync_report_create(KSYNC_HARNESS);
	if (!report)
		return -ENOMEM;
	controller = ksync_os_thread_start(control_run, NULL, KBUILD_MODNAME);
	if (!controller) {
		ksync_report_remove(report);
		return -ENOMEM;
	}
	return 0;
}
module_init(harness_init);

static void __exit harness_exit(void)
{
	WRITE_ONCE(stopping, true);
	ksync_os_thread_join(controller);
	printk(KERN_NOTICE KBUILD_MODNAME ": verdict: %s\n", verdict);
	ksync_report_remove(report);
	/* Threads got stuck after rmmod began. Returning would free the code under them. */
	while (ksync_harness_left_threads())
		schedule_timeout_idle(MAX_SCHEDULE_TIMEOUT);
}
module_exit(harness_exit);

MODULE_LICENSE("Dual MIT/GPL");
