/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_TESTS_CASES_H
#define KSYNC_TESTS_CASES_H

/* A program's first argument names a case, and a second one plants that case's fault. */

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

static bool faulty;

struct named_case {
	const char *name;
	void (*run)(void);
};

/* clang-format off */
#define CASE(name) { #name, name }
/* clang-format on */

#define MAIN_OF_CASES(...) \
	int main(int count, char **words) \
	{ \
		static const struct named_case cases[] = { __VA_ARGS__ }; \
\
		faulty = count > 2; \
		for (size_t index = 0; count > 1 && index < sizeof(cases) / sizeof(*cases); \
		     index++) { \
			if (strcmp(cases[index].name, words[1]) == 0) \
				return cases[index].run(), 0; \
		} \
		return 64; \
	}

#endif
