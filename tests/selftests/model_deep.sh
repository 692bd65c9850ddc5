#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check, 10 times deeper, and the larger scenarios that can be searched to their end.
KSYNC_MODEL_EXECUTIONS=40000 KSYNC_MODEL_WHOLE_EXECUTIONS=20000000 \
	KSYNC_MODEL_WHOLE='qspinlock.four_threads mutex.barging' exec "$(dirname "$0")/model.sh"
