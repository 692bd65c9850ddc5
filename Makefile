# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The front door. CMake builds all of userspace, and Kbuild the modules.

PREFIX ?= /usr/local
KDIR ?= /lib/modules/$(shell uname -r)/build
SUITE ?= quick
# From the command line only: some systems have a NAME in the environment.
NAME :=
ONLY :=
SEED :=
SAMPLE :=
FROM :=
FILES :=
IN :=
KERNEL :=
TORTURE :=
# The last release, for bench-release.
RELEASE := 45edaf9
JOBS ?= $(shell nproc)

ksync := build/bin/ksync
packages := tools/packaging/install-packages.sh
build = cmake --build build/cmake -j $(JOBS)
# --$1 with the text of variable $2, if that has any.
flag = $(if $($2),'--$1=$(subst ','\'',$($2))')

.PHONY: all configure packages torture litmus check test test-full mutants bench bench-model bench-release lint modules modules_install install deb menuconfig clean help
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory

all: ## Build build/bin/ksync and the library
	@$(packages) --or-go-on build
	@$(MAKE) configure
	@$(build) || { $(packages) --check build; exit 2; }

# Each time, since .config or the installed peers may have changed.
configure:
	@command -v cmake >/dev/null || $(packages) --check build
	@cmake -S tools -B build/cmake -G Ninja -DKSYNC_OUT="$$PWD/build" --log-level=WARNING >/dev/null || \
		{ $(packages) --check build; exit 2; }

packages: ## Install the Debian packages that building and running need
	@$(packages) build run

torture: ## Torture every primitive in a guest kernel and in userspace
	@$(packages) torture
	@$(MAKE) configure
	@$(build) --target ksync-first-run >build/ksync-first-run.log || { cat build/ksync-first-run.log; exit 2; }
	@build/libexec/ksync-first-run $(JOBS)

litmus: ## Run the litmus tests on this machine's CPUs, building only what they need
	@$(packages) litmus
	@$(MAKE) configure
	@$(build) --target ksync-litmus
	@build/libexec/ksync-litmus litmus

check: ## Test and lint the primitives in NAME, or else what has changed
	@$(packages) build run test lint
	@$(MAKE) configure
	@python3 tests/check.py $(NAME)

test: ## Run the tests, or the programs in ONLY; SUITE=ci adds the sanitizers and the manual's examples
	@$(packages) build run test $(SUITE)
	@$(MAKE) configure
	@$(build) --target all tests
	@tests/run.sh $(SUITE) $(ONLY)

test-full: ## Run the long tests too, which build the debug kernel; ONLY works here too
	@$(MAKE) test SUITE=full

mutants: ## Plant faults, and print the share that torture catches; takes SEED, SAMPLE, FROM, FILES, ONLY, IN, KERNEL, TORTURE
	@$(packages) build run
	@$(MAKE) configure
	@$(if $(filter user,$(IN)),:,$(build) --target ksync_command)
	@exec python3 -B tests/mutants/measure.py $(call flag,seed,SEED) $(call flag,sample,SAMPLE) $(call flag,from,FROM) \
		$(call flag,files,FILES) $(call flag,only,ONLY) $(call flag,in,IN) $(call flag,kernel,KERNEL) \
		$(call flag,torture,TORTURE) $(call flag,jobs,JOBS)

bench: all ## Benchmark in userspace, into build/bench.json and build/bench.html
	$(ksync) bench --json build/bench.json
	$(ksync) report build/bench.json -o build/bench.html

bench-model: all ## Time the model checker on programs whose numbers of executions are known
	@tools/model/bench/measure.sh $(ksync)

bench-release: ## List the benchmark's cases that are slower than in the last release, or in RELEASE
	@$(packages) build run test
	@$(MAKE) configure
	@python3 -B tools/bench/release/measure.py "$(RELEASE)" $(JOBS)

lint: ## Check the format, and run the linters and both compilers
	@$(packages) build run test lint
	@tools/lint/run.sh

modules: ## Build build/modules/<kernel release>/*.ko against KDIR
	@cmake -DKCONFIG=Kconfig -DDOT_CONFIG=.config -DOUT=build/share/ksync/config -P userspace/cmake/kconfig.cmake
	@kernel/build-modules.sh . build/share/ksync/config "$(KDIR)" 'build/modules/%r'

modules_install: modules ## Install those under INSTALL_MOD_PATH/lib/modules
	@tools/packaging/install-modules.sh "$(KDIR)" 'build/modules/%r' "$(INSTALL_MOD_PATH)"

install: all ## Install under DESTDIR and PREFIX
	@DESTDIR="$(DESTDIR)" cmake --install build/cmake --prefix "$(PREFIX)" >/dev/null
	@[ -n "$(DESTDIR)" ] || [ "$$(id -u)" -ne 0 ] || /sbin/ldconfig

deb: ## Build the Debian packages into build/
	@$(packages) build run deb
	@tools/packaging/build-debs.sh

menuconfig: ## Choose primitives and debug checks
	@$(packages) menuconfig
	@/usr/bin/python3 -m menuconfig Kconfig

clean: ## Remove build/
	rm -rf build

help: ## Show this list
	@sed -n 's/^\([a-z -]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{ printf "  %-16s %s\n", $$1, $$2 }'
