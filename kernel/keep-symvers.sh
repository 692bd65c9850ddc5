#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# For DKMS, which would discard what other modules need in order to link with ours.
cp Module.symvers "$1"
