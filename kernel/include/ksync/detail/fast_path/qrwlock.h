/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_FAST_PATH_QRWLOCK_H
#define KSYNC_DETAIL_FAST_PATH_QRWLOCK_H

/* The ways in and out of <ksync/rwlock/qrwlock.hpp>, which has the states of the word. */

#include <ksync/detail/fast_path/bilingual.h>

#define KSYNC_QRW_WAITING 1U
#define KSYNC_QRW_READER 2U
/* The top bit of the count. */
#define KSYNC_QRW_FULL 0x80000000U
/* A count that no readers reach, since those who find it full back out. */
#define KSYNC_QRW_LOCKED 0xc0000000U

KSYNC_BILINGUAL_BEGIN

KSYNC_FAST_PATH bool ksync_qrw_admits_reader(u32 word)
{
	return (word & (KSYNC_QRW_FULL | KSYNC_QRW_WAITING)) == 0;
}

/* Says whether the reader is in. It is counted either way. */
KSYNC_FAST_PATH bool ksync_qrw_add_reader(KSYNC_ATOMIC(u32) *word)
{
	/* Acquire pairs with ksync_qrw_remove_writer(). */
	return ksync_qrw_admits_reader(KSYNC_FETCH_ADD(*word, KSYNC_QRW_READER, acquire));
}

KSYNC_FAST_PATH void ksync_qrw_remove_reader(KSYNC_ATOMIC(u32) *word)
{
	KSYNC_SUBTRACT(*word, KSYNC_QRW_READER, release); /* pairs with ksync_qrw_add_writer() */
}

KSYNC_FAST_PATH bool ksync_qrw_add_writer(KSYNC_ATOMIC(u32) *word, u32 expected)
{
	/*
	 * Acquire pairs with both ways out. On a poll before this, it would miss an interrupt's
	 * reader that came and went since.
	 */
	return KSYNC_REPLACE(*word, expected, KSYNC_QRW_LOCKED, acquire);
}

KSYNC_FAST_PATH void ksync_qrw_remove_writer(KSYNC_ATOMIC(u32) *word)
{
	KSYNC_SUBTRACT(*word, KSYNC_QRW_LOCKED, release); /* pairs with every way in */
}

KSYNC_BILINGUAL_END

#endif
