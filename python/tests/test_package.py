"""The sdist, and the wheel that is built from it, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_of_the_sdist_works_without_go(tmp_path):
    def run(*command, **env):
        env = os.environ | env
        return subprocess.run(command, cwd=tmp_path, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    [wheel], site = tmp_path.glob("gokmeans-*-py3-none-*.whl"), tmp_path / "site"
    assert "gokmeans/py.typed" in zipfile.ZipFile(wheel).namelist()
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    code = "import gokmeans as g; print(g.__file__, g.KMeans(2).fit([[0], [1], [5]]).inertia_, g.__version__)"
    out = run(sys.executable, "-c", code, PATH="", PYTHONPATH=str(site))
    assert out.split() == [str(site / "gokmeans" / "__init__.py"), "0.5", wheel.name.split("-")[1]]
    assert run(site / "bin" / "kmeans", "--version", PATH="").split() == ["kmeans", wheel.name.split("-")[1]]
