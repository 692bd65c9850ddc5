/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Found in place of a flavour's library, for a build that names one itself. */
INPUT(-lksync-urcu-names -lksync-urcu -lksync AS_NEEDED(-lurcu-common))
