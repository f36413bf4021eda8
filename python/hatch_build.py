"""Puts the Go library and the kmeans command into the wheel."""

import runpy
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GoBuild(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build = runpy.run_path(str(Path(self.root, "python", "gokmeans", "_build.py")))
        self.folder = tempfile.TemporaryDirectory()
        command = Path(self.folder.name, "kmeans" + sysconfig.get_config_var("EXE"))
        if version == "editable":
            build["current_library"]()
        else:
            library = command.with_name(build["LIBRARY"].name)
            build["build_library"](library)
            build_data["force_include"][str(library)] = f"gokmeans/{library.name}"
        build["build_command"](command)
        build_data["shared_scripts"][str(command)] = command.name
        build_data["pure_python"] = False
        # ctypes ties the wheel to no version of Python.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
