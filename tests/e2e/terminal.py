"""A real terminal for the tests: a shell in tmux, on a socket of its own."""

import os
import shlex
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from support import BIN, DEADLINE

PROMPT = "ready$"


class Terminal:
    def __init__(self, folder):
        self.folder = folder
        self.shell = None
        self.environment = os.environ | {
            "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
            "LC_ALL": "C.UTF-8",
            "PS1": f"{PROMPT} ",
            "HISTFILE": "",
        }
        for name in ["TMUX", "NO_COLOR", "LINES", "COLUMNS"]:
            self.environment.pop(name, None)

    def open(self, width=80, height=24):
        shell = ["bash", "--norc", "--noprofile", "--noediting"]
        self.tmux("-f", "/dev/null", "new-session", "-d", "-x", width, "-y", height, *shell)
        self.wait_for(PROMPT)
        self.shell, self.device = self.ask("#{pane_pid}"), self.ask("#{pane_tty}")
        self.shell_mode = self.mode()

    def tmux(self, *arguments):
        command = ["tmux", "-u", "-S", "tmux.socket", *map(str, arguments)]
        options = {"cwd": self.folder, "env": self.environment, "timeout": DEADLINE}
        return subprocess.check_output(command, text=True, **options)

    def ask(self, question):
        return self.tmux("display-message", "-p", question).strip()

    def mode(self):
        return subprocess.check_output(["stty", "-g", "-F", self.device])

    def type(self, text):
        self.tmux("send-keys", "-l", text)

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def enter(self, command):
        self.type(command + "\n")

    def watch(self, *arguments, before="", after=""):
        words = shlex.join(map(str, arguments))
        self.enter(f"{before} bustap capture --watch {words} {after}")

    def resize(self, width, height):
        self.tmux("resize-window", "-x", width, "-y", height)

    def screen(self, *options):
        return self.tmux("capture-pane", "-p", *options)

    def wait_until(self, condition, meanwhile=lambda: None):
        """Returns the first screen that meets the condition."""
        deadline = time.monotonic() + DEADLINE
        while not condition(screen := self.screen("-J")):
            assert time.monotonic() < deadline, f"timed out on this screen:\n{screen}"
            meanwhile()
            time.sleep(0.05)
        return screen

    def wait_for(self, *texts, meanwhile=lambda: None):
        return self.wait_until(lambda screen: all(text in screen for text in texts), meanwhile)

    def wait_for_shell(self):
        """Checks that the terminal is as the shell left it. Returns all that it has shown."""
        self.wait_until(lambda screen: screen.rstrip().endswith(PROMPT))
        assert self.ask("#{alternate_on} #{cursor_flag} #{keypad_cursor_flag}") == "0 1 0"
        assert self.mode() == self.shell_mode
        return self.screen("-J", "-S", "-")

    def exit_status(self):
        self.enter('echo "status $?."')
        return int(self.wait_for(f".\n{PROMPT}").rsplit("status ", 1)[1].split(".")[0])

    def jobs(self):
        """The processes that the shell has started."""
        children = Path(f"/proc/{self.shell}/task/{self.shell}/children")
        return [int(word) for word in children.read_text().split()] if children.exists() else []

    def close(self):
        for process in self.jobs():
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
        with suppress(subprocess.CalledProcessError):
            self.tmux("kill-server")
