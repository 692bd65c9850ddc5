/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_TLS_MODEL_H
#define KSYNC_DETAIL_TLS_MODEL_H

/*
 * How code reaches libksync's thread-local variables.
 *
 * The initial-exec model takes no call. Under glibc it is also the only one that is safe in a
 * signal handler, and glibc keeps room for a library that uses it and comes by dlopen(). musl
 * refuses to load such a library, but its dlopen() allocates for all threads at once, so the
 * general model is safe. There only an executable, whose libraries load with it, may take the short
 * way.
 */

/* For its <stdint.h>, by which glibc makes itself known. */
#include <ksync/detail/c_types.h>

#if defined(__GLIBC__) || defined(__PIE__) || !defined(__PIC__)
#define KSYNC_HAS_STATIC_TLS 1
#define KSYNC_THREAD_LOCAL __attribute__((__tls_model__("initial-exec"))) __thread
#else
#define KSYNC_HAS_STATIC_TLS 0
#define KSYNC_THREAD_LOCAL __thread
#endif

#endif
