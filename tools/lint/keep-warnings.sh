#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Runs a compiler, and keeps what it says beside the object file. So make lint need not compile again what is built.
before=
for word; do
	[ "$before" != -o ] || log=$word.warnings
	before=$word
done
LANGUAGE=en "$@" 2>"$log"
status=$?
[ ! -s "$log" ] || cat "$log" >&2
exit $status
