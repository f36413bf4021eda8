"""What the figures were measured on."""

import os
import platform
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

UNTIMED = {"matplotlib", "pillow", "torch", "transformers"}  # they draw, or make the data


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def version(requirement: str) -> str | None:
    """The installed version of a pip requirement."""
    try:
        return metadata.version(package_name(requirement))
    except metadata.PackageNotFoundError:
        return None


def package_name(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement)[0]


def output(*command: str) -> str:
    return subprocess.check_output(command, text=True).strip()


def processor() -> str:
    if sys.platform == "darwin":
        return output("sysctl", "-n", "machdep.cpu.brand_string")
    text = Path("/proc/cpuinfo").read_text()
    info = dict(re.findall(r"^(.*?)\s*: (.*)$", text, re.MULTILINE))
    if "model name" not in info or "cpu family" not in info:
        return platform.machine()
    flags = info.get("flags", "").split()
    vectors = "AVX-512" if "avx512f" in flags else "AVX2 and no AVX-512" if "avx2" in flags else "no AVX2"
    # A virtual machine often hides the product's name, but not its family.
    return f"{info['model name']} (family {info['cpu family']}, model {info['model']}, with {vectors})"


def describe(threads: int, packages: list[str]) -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    software = [output("go", "env", "GOVERSION").replace("go", "Go ", 1)]
    software += [f"{package_name(p)} {version(p)}" for p in dict.fromkeys(packages) if version(p) and p not in UNTIMED]
    return (
        f"{threads} thread{'s' * (threads != 1)} of {processor()}, {memory:.0f} GiB,"
        f" {platform.system()}; {', '.join(software)}"
    )
