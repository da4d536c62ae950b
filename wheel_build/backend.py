"""Hatchling, with one more step for a wheel: its kernels are compiled, so that no user waits.

That takes Numba alone, and no C compiler. The wheel still suits any platform: where the kernels do
not fit the machine, Python or Numba, they are passed over and compiled on first use. An editable
install skips the step, as any edit would outdate them.

GRAPHSEAL_PRECOMPILE is `auto` (the best portable CPU target that this machine can run; a failure is
only a warning), `no`, or a target such as `x86-64-v2` (a failure stops the build).
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import hatchling.build
from hatchling.build import *  # noqa: F403 (the backend's other steps)
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

HERE = Path(__file__).resolve().parent
SOURCES = [str(HERE.parent / name) for name in ("common", "owner", "provider", "client")]
IN_THE_WHEEL = "graphseal_common/kernels/precompiled"


def _target() -> str:
    return os.environ.get("GRAPHSEAL_PRECOMPILE") or "auto"


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Compiling runs Graphseal, and so needs all that it does."""
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    needed = [] if _target() == "no" else project["dependencies"]
    return [*hatchling.build.get_requires_for_build_wheel(config_settings), *needed]


class Precompile(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="graphseal-wheel-")
        if version == "editable" or _target() == "no":
            return
        kernels = Path(self._scratch.name, "kernels")
        flags = ["--out", str(kernels), "--target", _target()]
        command = [sys.executable, str(HERE / "precompile.py"), *flags]
        if subprocess.run(command, env=self._environment(), check=False).returncode == 0:
            build_data["force_include"][str(kernels)] = IN_THE_WHEEL
        elif _target() == "auto":
            self.app.display_warning("Precompiling failed. Kernels will compile on first use.")
        else:
            self.app.abort(f"Precompiling for {_target()} failed.")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _environment(self) -> dict[str, str]:
        # pip isolates a build through PYTHONPATH, so that stays.
        path = os.pathsep.join(filter(None, [*SOURCES, os.environ.get("PYTHONPATH")]))
        return os.environ | {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": "1"}
