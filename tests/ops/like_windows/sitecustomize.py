"""With this folder on PYTHONPATH, Umlauf's own modules see only what Python has on Windows."""

import builtins

MISSING_MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"}
MISSING_NAMES = {
    "os": "chown fork getegid geteuid getgid getloadavg getpgid getuid killpg lockf mkfifo nice "
    "O_DIRECTORY O_NOFOLLOW O_NONBLOCK register_at_fork sched_getaffinity setpgid setsid statvfs "
    "sync sysconf uname wait wait4 WNOHANG",
    "signal": "alarm pause pthread_kill pthread_sigmask setitimer SIGALRM SIGCHLD SIGCONT SIGHUP "
    "SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGURG SIGUSR1 SIGUSR2",
    "socket": "AF_UNIX SO_REUSEPORT",
    "subprocess": "",
    "sys": "",
}
usual_import = builtins.__import__


class AsOnWindows:
    def __init__(self, module):
        self._module = module

    def __getattr__(self, name):
        if name in MISSING_NAMES[self._module.__name__].split():
            raise AttributeError(f"Windows has no {self._module.__name__}.{name}")
        return {"platform": "win32", "Popen": self._popen}.get(name) or getattr(self._module, name)

    def _popen(self, *arguments, **options):
        assert not options.get("pass_fds") and not options.get("preexec_fn")
        return self._module.Popen(*arguments, **options)


def restricted_import(name, globals=None, *more, **options):
    if not getattr((globals or {}).get("__spec__"), "name", "").startswith("umlauf"):
        return usual_import(name, globals, *more, **options)
    if name in MISSING_MODULES:
        raise ModuleNotFoundError(f"Windows has no {name}")
    module = usual_import(name, globals, *more, **options)
    return AsOnWindows(module) if name in MISSING_NAMES else module


builtins.__import__ = restricted_import
