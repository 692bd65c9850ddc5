#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check, ten times deeper.
KSYNC_MODEL_EXECUTIONS=200000 exec "$(dirname "$0")/model.sh"
