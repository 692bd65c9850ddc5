// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Signals a program that is run plain, and then one under ksync run, and expects the same of both.
 * It runs the case that it is given, or lists them. The program is this one again, as "listen".
 */
#include "pthread_helpers.h"
#include <fcntl.h>
#include <signal.h>
#include <sys/time.h>

struct report {
	int number, code, value;
	pid_t sender;
};

static char *own_path;
static int is_under_ksync;
/* The process that was started, which is ksync or the program, and the program. */
static pid_t started, program;
static int reports;

/* Reports its PID and then each signal, but lets SIGTSTP stop it if @stops. */
static int listen_for_signals(int stops)
{
	struct report first = { .sender = getpid() };
	sigset_t awaited;
	siginfo_t got;

	sigfillset(&awaited);
	if (stops)
		sigdelset(&awaited, SIGTSTP);
	pthread_sigmask(SIG_SETMASK, &awaited, NULL);
	EXPECT(write(STDOUT_FILENO, &first, sizeof(first)) > 0);
	for (note_progress();;) {
		if (sigwaitinfo(&awaited, &got) > 0) {
			struct report seen = { got.si_signo, got.si_code, got.si_value.sival_int,
					       got.si_pid };

			if (seen.number == SIGALRM && seen.code == SI_KERNEL)
				return 1;
			EXPECT(write(STDOUT_FILENO, &seen, sizeof(seen)) > 0);
		}
	}
}

static struct report next_report(void)
{
	struct report seen;

	EXPECT(read(reports, &seen, sizeof(seen)) == sizeof(seen));
	return seen;
}

/* The new process calls @prepare first. */
static void launch(char *mode, void (*prepare)(void))
{
	char *words[] = { "ksync", "run", "--", own_path, mode, NULL };
	char **command = is_under_ksync ? words : words + 3;
	int ends[2];

	EXPECT(!pipe2(ends, O_CLOEXEC));
	started = fork();
	if (!started) {
		signal(SIGTSTP, SIG_DFL);
		prepare();
		dup2(ends[1], STDOUT_FILENO);
		dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
		execvp(command[0], command);
		_exit(127);
	}
	close(ends[1]);
	reports = ends[0];
	program = next_report().sender;
}

static void lead_a_group(void)
{
	setpgid(0, 0);
}

static void lead_a_session(void)
{
	setsid();
}

/* Signals arrive lowest first, so any that was doubled comes before this one. */
static void expect_no_more(void)
{
	EXPECT(!sigqueue(started, SIGRTMAX, (union sigval){ .sival_int = -1 }));
	EXPECT(next_report().value == -1);
}

/* Also expects that nothing is left in the group. */
static void expect_end(void)
{
	int status;

	EXPECT(waitpid(started, &status, 0) == started);
	EXPECT(is_under_ksync ? WEXITSTATUS(status) == 128 + SIGKILL : WTERMSIG(status) == SIGKILL);
	EXPECT(kill(-started, 0) == -1);
}

static void finish(void)
{
	expect_no_more();
	kill(program, SIGKILL);
	expect_end();
}

static void await_stop(int number)
{
	int status;

	EXPECT(waitpid(started, &status, WUNTRACED) == started);
	EXPECT(WIFSTOPPED(status) && WSTOPSIG(status) == number);
}

static int can_be_caught(int number)
{
	return number != SIGKILL && number != SIGSTOP && (number <= SIGSYS || number >= SIGRTMIN);
}

static void each_signal_arrives(void)
{
	launch("listen", lead_a_group);
	for (int number = 1; number <= SIGRTMAX; number++) {
		if (can_be_caught(number)) {
			kill(started, number);
			EXPECT(next_report().number == number);
		}
	}
	finish();
}

static void queued_signals_keep_their_values(void)
{
	launch("listen", lead_a_group);
	for (int value = 0; value < 200; value++)
		EXPECT(!sigqueue(started, SIGRTMIN + 1, (union sigval){ .sival_int = value }));
	for (int value = 0; value < 200; value++) {
		struct report seen = next_report();

		EXPECT(seen.value == value && seen.code == SI_QUEUE && seen.sender == getpid());
	}
	finish();
}

/* ksync is held back until the program has the signal, or the two could merge. */
static void expect_once(int number, void (*send)(int))
{
	if (is_under_ksync) {
		kill(started, SIGSTOP);
		await_stop(SIGSTOP);
	}
	send(number);
	EXPECT(next_report().number == number);
	kill(started, SIGCONT);
	EXPECT(next_report().number == SIGCONT);
	expect_no_more();
}

static void send_to_group(int number)
{
	kill(-started, number);
}

static void a_signal_to_the_group_arrives_once(void)
{
	const int numbers[] = { SIGINT, SIGTERM, SIGUSR1, SIGWINCH, SIGRTMIN };

	launch("listen", lead_a_session);
	for (int index = 0; index < 5; index++) {
		expect_once(numbers[index], send_to_group);
		kill(started, numbers[index]);
		EXPECT(next_report().number == numbers[index]);
	}
	finish();
}

static int terminal;

static void take_the_terminal(void)
{
	char name[64];

	setsid();
	EXPECT(!ptsname_r(terminal, name, sizeof(name)) &&
	       dup2(open(name, O_RDWR), STDIN_FILENO) == 0);
}

static void type(int number)
{
	EXPECT(write(terminal, number == SIGINT ? "\3" : "\34", 1) == 1);
}

static void a_terminals_signals_arrive_once(void)
{
	terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
	/* A chroot may lack /dev/pts. */
	if (terminal < 0)
		return;
	unlockpt(terminal);
	launch("listen", take_the_terminal);
	expect_once(SIGINT, type);
	expect_once(SIGQUIT, type);
	close(terminal);
	EXPECT(next_report().number == SIGHUP);
	EXPECT(next_report().number == SIGCONT);
	finish();
}

static void it_stops_and_continues(void)
{
	launch("stop", lead_a_group);
	for (int round = 0; round < 3; round++) {
		const pid_t targets[] = { started, -started, program };

		kill(targets[round], SIGTSTP);
		await_stop(SIGTSTP);
		kill(targets[round], SIGCONT);
		EXPECT(next_report().number == SIGCONT);
		expect_no_more();
	}
	kill(program, SIGSTOP);
	await_stop(SIGSTOP);
	kill(program, SIGKILL);
	expect_end();
}

static void ignore_block_and_time(void)
{
	const struct itimerval later = { .it_value.tv_sec = 1000 };
	const int ignored[] = { SIGINT, SIGHUP, SIGCHLD, SIGXFSZ };
	sigset_t blocked;

	for (int index = 0; index < 4; index++)
		signal(ignored[index], SIG_IGN);
	signal(SIGPIPE, SIG_DFL);
	sigemptyset(&blocked);
	sigaddset(&blocked, SIGTERM);
	pthread_sigmask(SIG_SETMASK, &blocked, NULL);
	setitimer(ITIMER_REAL, &later, NULL);
	close(STDIN_FILENO);
}

static int is_ignored(int number)
{
	return signal(number, SIG_DFL) == SIG_IGN;
}

static int check_heritage(void)
{
	const struct report first = { .sender = getpid() };
	sigset_t blocked;

	EXPECT(is_ignored(SIGINT) && is_ignored(SIGHUP) && is_ignored(SIGCHLD) &&
	       is_ignored(SIGXFSZ));
	EXPECT(!is_ignored(SIGPIPE) && alarm(0) > 0 && fcntl(STDIN_FILENO, F_GETFD) == -1);
	pthread_sigmask(SIG_BLOCK, NULL, &blocked);
	for (int number = 1; number <= SIGSYS; number++)
		EXPECT(sigismember(&blocked, number) == (number == SIGTERM));
	return write(STDOUT_FILENO, &first, sizeof(first)) <= 0;
}

static void it_inherits_as_in_a_plain_run(void)
{
	launch("inherit", ignore_block_and_time);
	expect_success_of(started);
}

static void sigkill_ends_the_program_too(void)
{
	char byte;

	launch("listen", lead_a_group);
	kill(started, SIGKILL);
	EXPECT(read(reports, &byte, 1) == 0 && waitpid(started, NULL, 0) == started);
}

static const struct {
	const char *name;
	void (*run)(void);
} cases[] = {
	{ "each_signal_arrives", each_signal_arrives },
	{ "queued_signals_keep_their_values", queued_signals_keep_their_values },
	{ "a_signal_to_the_group_arrives_once", a_signal_to_the_group_arrives_once },
	{ "a_terminals_signals_arrive_once", a_terminals_signals_arrive_once },
	{ "it_stops_and_continues", it_stops_and_continues },
	{ "it_inherits_as_in_a_plain_run", it_inherits_as_in_a_plain_run },
	{ "sigkill_ends_the_program_too", sigkill_ends_the_program_too },
};

int main(int count, char **words)
{
	const char *name = count > 1 ? words[1] : "";

	own_path = words[0];
	if (!strcmp(name, "listen") || !strcmp(name, "stop"))
		return listen_for_signals(!strcmp(name, "stop"));
	if (!strcmp(name, "inherit"))
		return check_heritage();
	alarm(60); /* only turns a hang into a failure, and is shorter than the listener's */
	for (size_t index = 0; index < sizeof(cases) / sizeof(cases[0]); index++) {
		if (count < 2) {
			puts(cases[index].name);
		} else if (!strcmp(name, cases[index].name)) {
			for (is_under_ksync = 0; is_under_ksync < 2; is_under_ksync++)
				cases[index].run();
			return 0;
		}
	}
	return count >= 2;
}
