"""Kernels compile once, also where the package cannot be written to."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pvkit

CODE = (
    "import pvkit; print(pvkit.__file__, pvkit.simulate(pvkit.example('house')).summary['ac_kwh'] "
    "> 0)"
)


def test_a_read_only_installation_compiles_once_into_the_users_cache(tmp_path):
    package = tmp_path / "pvkit"
    shutil.copytree(
        Path(pvkit.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the way stops even root, whom permissions do not.
    for source in package.rglob("__init__.py"):
        (source.parent / "__pycache__").touch()
    settings = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    settings.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        subprocess.run(
            [sys.executable, "-c", CODE], cwd=tmp_path, env=settings, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert first.stdout.split() == second.stdout.split() == [str(package / "__init__.py"), "True"]
    assert first.stderr.count("compiling") == 1
    assert second.stderr == ""
