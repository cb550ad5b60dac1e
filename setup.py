"""Adds one step to the build that `pyproject.toml` describes: it fills the package's own cache.

A first bill then waits neither for the parser nor for the checker. Sadzba works without it, only slower.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithCache(build_py):
    def run(self) -> None:
        super().run()
        # An editable installation runs from the checkout.
        dsl = Path("dsl") if self.editable_mode else Path(self.build_lib, "sadzba", "dsl")
        try:
            self._fill(dsl / "prebuilt")
        except (OSError, subprocess.CalledProcessError) as error:
            self.warn(f"the decisions were not checked in advance, so a first run will be slower: {error}")

    def _fill(self, target: Path) -> None:
        shutil.rmtree(target, ignore_errors=True)
        with tempfile.TemporaryDirectory() as folder:
            ignored = shutil.ignore_patterns("__pycache__", "node_modules", "prebuilt")
            for package, source in sorted(self.distribution.package_dir.items()):
                shutil.copytree(source, Path(folder, *package.split(".")), ignore=ignored)
            cache = Path(folder, "cache")
            command = [sys.executable, "-m", "sadzba.loading.prebuilding"]
            subprocess.run(command, cwd=folder, env={**os.environ, "SADZBA_CACHE": str(cache)}, check=True)
            target.mkdir()
            for entry in cache.iterdir():
                shutil.copyfile(entry, target / entry.name)


setup(cmdclass={"build_py": BuildWithCache})
