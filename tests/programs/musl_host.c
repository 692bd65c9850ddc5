// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Knows nothing of ksync, and loads the plugin that it is given while a second thread exists. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

static pthread_barrier_t is_loaded;
static int (*use_ksync)(void);
static int status_of_older_thread;

static void *older_thread(void *unused)
{
	pthread_barrier_wait(&is_loaded);
	status_of_older_thread = use_ksync();
	return unused;
}

int main(int count, char **words)
{
	pthread_t older;
	void *plugin;
	int status;

	pthread_barrier_init(&is_loaded, NULL, 2);
	if (count != 2 || pthread_create(&older, NULL, older_thread, NULL) != 0)
		return 2;
	plugin = dlopen(words[1], RTLD_NOW);
	use_ksync = plugin ? (int (*)(void))dlsym(plugin, "use_ksync") : NULL;
	if (!use_ksync) {
		fprintf(stderr, "%s\n", dlerror());
		return 1;
	}
	pthread_barrier_wait(&is_loaded);
	status = use_ksync();
	pthread_join(older, NULL);
	return status || status_of_older_thread || dlclose(plugin) != 0;
}
