"""Run one command, and print its exit status, seconds and peak memory in bytes.

A child inherits its parent's peak memory, so the parent has to be a process as small as this one.
Arguments: the time limit, the file for standard output, and the command.
"""

import os
import signal
import sys
import time

limit, output, *command = sys.argv[1:]
redirection = (os.POSIX_SPAWN_OPEN, 1, output, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
start = time.perf_counter()
child = os.posix_spawnp(command[0], command, os.environ, file_actions=[redirection], setpgroup=0)
for reason in signal.SIGALRM, signal.SIGINT:
    signal.signal(reason, lambda *_: os.killpg(child, signal.SIGKILL))
signal.alarm(int(limit))
_, status, usage = os.wait4(child, 0)
unit = 1 if sys.platform == "darwin" else 1024
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss * unit)
