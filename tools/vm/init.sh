#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A guest's first process. It runs /job, and talks to the host on three serial lines: the kernel's console,
# and the job's standard output and error, which the kernel's command line names in KSYNC_OUT and KSYNC_ERR.
export PATH=/bin
/bin/busybox --install -s /bin
mkdir -p /dev /proc /sys /tmp
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t debugfs debug /sys/kernel/debug
exec </dev/null >"/dev/$KSYNC_OUT" 2>"/dev/$KSYNC_ERR"

# --bootargs may have quietened the console, on which the host looks for warnings.
read -r level _ </proc/sys/kernel/printk
[ "$level" -ge 6 ] || dmesg -n 6

for cpu in /sys/devices/system/cpu/cpu[0-9]*/online; do
	[ ! -f "$cpu" ] || echo 1 >"$cpu"
done

# Starts no process, so that it goes on when the job has used them up.
mkfifo /tmp/silence
# shellcheck disable=SC3045 # busybox has it
while ! read -r -t "${KSYNC_PULSE:-5}" _ <>/tmp/silence; do
	echo '@ksync alive' >&2
done &

# A warning may have scrolled past unseen, but its taint stays: a machine check (16), a bad page or
# a report of KASAN (32), an oops (128), a warning (512) or a soft lockup (16384).
report_taint() {
	taint=$(($(cat /proc/sys/kernel/tainted) & (16 | 32 | 128 | 512 | 16384)))
	[ $taint -eq 0 ] || echo "@ksync tainted $taint"
}

# Prints the modes that the kernel offers, with its own in brackets, or nothing if it cannot switch.
preemption_modes() {
	cat /sys/kernel/debug/sched/preempt 2>/dev/null ||
		dmesg | sed -n 's/.*Dynamic Preempt: \([a-z]*\)$/(\1)/p' | tail -n 1
}

report_taint
echo '<4>ksync: the job begins' >/dev/kmsg
echo "@ksync booted $(preemption_modes)"

sh /job
status=$?

leaks=/sys/kernel/debug/kmemleak
if [ -e $leaks ]; then
	# kmemleak reports only objects that are five seconds old, and unchanged between two scans.
	sleep 5
	echo scan >$leaks
	echo scan >$leaks
	cat $leaks >/tmp/leaks
	[ ! -s /tmp/leaks ] || { echo 'kmemleak: suspected memory leaks' && cat /tmp/leaks && sleep 1; } >/dev/console
fi

report_taint
echo "@ksync exit $status"
# Not every kernel can power off. The host ends the guest.
exec sleep 1000000
