// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/debugfs.h>
#include <linux/kref.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/wait.h>

#include <ksync/detail/report.h>

#include "core.h"

struct ksync_report {
	struct kref users;
	struct dentry *directory;
	wait_queue_head_t grown;
	struct mutex lock; /* guards all below */
	char *text;
	size_t size, capacity;
	bool finished, truncated;
};

static struct dentry *root;

void ksync_reports_init(void)
{
	root = debugfs_create_dir("ksync", NULL);
}

void ksync_reports_exit(void)
{
	debugfs_remove(root);
}

static void free_report(struct kref *users)
{
	struct ksync_report *report = container_of(users, struct ksync_report, users);

	kvfree(report->text);
	kfree(report);
}

static int open_report(struct inode *inode, struct file *file)
{
	struct ksync_report *report = inode->i_private;

	kref_get(&report->users);
	file->private_data = report;
	return 0;
}

static int release_report(struct inode *inode, struct file *file)
{
	struct ksync_report *report = file->private_data;

	kref_put(&report->users, free_report);
	return 0;
}

static ssize_t read_report(struct file *file, char __user *to, size_t count, loff_t *position,
			   loff_t enough)
{
	struct ksync_report *report = file->private_data;
	ssize_t copied;

	if (!READ_ONCE(report->finished) && READ_ONCE(report->size) <= enough &&
	    (file->f_flags & O_NONBLOCK))
		return -EAGAIN;
	if (wait_event_interruptible(report->grown, READ_ONCE(report->finished) ||
							    READ_ONCE(report->size) > enough))
		return -ERESTARTSYS;
	mutex_lock(&report->lock);
	copied = simple_read_from_buffer(to, count, position, report->text, report->size);
	if (!copied && report->truncated)
		copied = -ENOMEM;
	mutex_unlock(&report->lock);
	return copied;
}

static ssize_t read_results(struct file *file, char __user *to, size_t count, loff_t *position)
{
	return read_report(file, to, count, position, LLONG_MAX);
}

static ssize_t read_stream(struct file *file, char __user *to, size_t count, loff_t *position)
{
	return read_report(file, to, count, position, *position);
}

static const struct file_operations results_operations = {
	.owner = THIS_MODULE,
	.open = open_report,
	.read = read_results,
	.release = release_report,
	.llseek = default_llseek,
};

static const struct file_operations stream_operations = {
	.owner = THIS_MODULE,
	.open = open_report,
	.read = read_stream,
	.release = release_report,
	.llseek = default_llseek,
};

struct ksync_report *ksync_report_create(const char *name)
{
	struct ksync_report *report = kzalloc(sizeof(*report), GFP_KERNEL);

	if (!report)
		return NULL;
	kref_init(&report->users);
	init_waitqueue_head(&report->grown);
	mutex_init(&report->lock);
	report->directory = debugfs_create_dir(name, root);
	/* "Unsafe" files may be read after their removal, which the reference count makes safe. */
	debugfs_create_file_unsafe("results", 0444, report->directory, report, &results_operations);
	debugfs_create_file_unsafe("stream", 0444, report->directory, report, &stream_operations);
	return report;
}
EXPORT_SYMBOL_GPL(ksync_report_create);

static bool make_room(struct ksync_report *report, size_t needed)
{
	char *larger;

	if (needed <= report->capacity)
		return true;
	larger = kvmalloc(2 * needed, GFP_KERNEL);
	if (!larger)
		return false;
	if (report->text)
		memcpy(larger, report->text, report->size);
	kvfree(report->text);
	report->text = larger;
	report->capacity = 2 * needed;
	return true;
}

void ksync_report_append(struct ksync_report *report, const char *text)
{
	size_t length = strlen(text);

	mutex_lock(&report->lock);
	if (!report->truncated && make_room(report, report->size + length + 1)) {
		memcpy(report->text + report->size, text, length);
		WRITE_ONCE(report->size, report->size + length);
	} else {
		report->truncated = true;
	}
	mutex_unlock(&report->lock);
	wake_up_all(&report->grown);
}
EXPORT_SYMBOL_GPL(ksync_report_append);

void ksync_report_finish(struct ksync_report *report)
{
	mutex_lock(&report->lock);
	WRITE_ONCE(report->finished, true);
	mutex_unlock(&report->lock);
	wake_up_all(&report->grown);
}
EXPORT_SYMBOL_GPL(ksync_report_finish);

void ksync_report_remove(struct ksync_report *report)
{
	ksync_report_finish(report);
	debugfs_remove(report->directory);
	kref_put(&report->users, free_report);
}
EXPORT_SYMBOL_GPL(ksync_report_remove);
