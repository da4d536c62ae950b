"""The commands of the README and the tutorial run as written, and print what the page shows."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.servers import serving

ROOT = Path(__file__).resolve().parents[2]
# These made the environment that the tests run in, or run the tests or the demo's own test.
SETUP = ("python3 -m venv ", ". .venv/", "pip install ", "make ")
END = "the command ended with "


class Terminal:
    """One shell, in which each provider gets a free port in place of the page's."""

    def __init__(self, folder, stack):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        env = {name: value for name, value in os.environ.items() if "GRAPHSEAL_" not in name}
        env |= {"PATH": path, "GRAPHSEAL_STATE_DIR": str(folder / "remembered")}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.shell = stack.enter_context(
            subprocess.Popen(["sh"], cwd=folder, env=env, text=True, **pipes)
        )
        self.stack, self.urls = stack, {}

    def run(self, command):
        if command.startswith("graphseal-provider serve"):
            return self.serve(shlex.split(command, comments=True)[2:])
        command = re.sub(r"http://127\.0\.0\.1:(\d+)", lambda url: self.urls[url[1]], command)
        print(f"{command}\necho {END}$?", file=self.shell.stdin, flush=True)
        output = ""
        while not (line := self.shell.stdout.readline()).startswith(END):
            assert line, output
            output += line
        expected = re.search(r"# exits with (\d)", command)
        assert line.split()[-1] == (expected[1] if expected else "0"), f"{command}\n{output}"
        return output

    def serve(self, words):
        flags = dict(zip(words[::2], words[1::2], strict=True))
        port, folder = flags.pop("--port"), Path(self.run("pwd").strip())
        files = [word for flag, name in flags.items() for word in (flag, folder / name)]
        server = serving(folder / flags["--store"], *files[2:], "--no-warm-up")
        self.urls[port] = self.stack.enter_context(server).url
        return ""


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no shell")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_walkthrough(page, tmp_path):
    compared = 0
    with ExitStack() as stack:
        terminal = Terminal(tmp_path, stack)
        for language, block in re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.S):
            lines = block.splitlines()
            if language == "sh":
                output = "".join(terminal.run(each) for each in lines if not each.startswith(SETUP))
            elif language == "text":
                for line in lines:
                    pattern = ".*".join(map(re.escape, line.split("…")))
                    assert re.search(f"^{pattern}$", output, re.M), f"{line}\n{output}"
                    compared += 1
    assert compared
