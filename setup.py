"""Builds the CPU kernels and maps `conf/` into the package; the rest is in pyproject.toml."""

import os
import shlex
import subprocess
import sys
import sysconfig
from glob import glob

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import find_packages, setup


def openmp() -> list[str]:
    """Only on Linux, where a second OpenMP beside torch's does not abort the process."""
    if sys.platform != "linux":
        return []
    compiler = shlex.split(os.environ.get("CXX") or sysconfig.get_config_var("CXX"))
    trial = [*compiler, "-fopenmp", "-x", "c++", "-", "-o", os.devnull]
    try:
        subprocess.run(trial, input=b"int main() {}", capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return []
    return ["-fopenmp"]


# A top-level module, so that `python parse.py` in a checkout finds it after any kind of install.
kernels = Pybind11Extension(
    "_vnparse_kernels",
    sorted(glob("vnparse/*/kernels/*.cpp")),
    depends=sorted(glob("vnparse/*/kernels/*.hpp")),
    cxx_std=17,
    extra_compile_args=["/O2"]
    if sys.platform == "win32"
    else ["-O3", "-fopenmp-simd", "-fno-trapping-math", *openmp()],
    extra_link_args=openmp(),
)
ParallelCompile().install()

setup(
    ext_modules=[kernels],
    packages=[*find_packages(include=["vnparse", "vnparse.*"]), "vnparse.conf"],
    package_dir={"vnparse": "vnparse", "vnparse.conf": "conf"},
    package_data={
        "vnparse": [
            "py.typed",
            "bundled/*/*",
            "parsing/*.toml",
            "text/languages/*.toml",
            "treebanks/*/*/*.conllu",
            "trees/schemes/*.toml",
            "training/data/*.brackets",
            "training/data/*.txt",
            "workbench/storage/*.sql",
            "workbench/web/static/*",
            "workbench/web/static/*/*",
        ],
        "vnparse.conf": ["*.yaml", "*/*.yaml", "*/*/*.yaml"],
    },
    include_package_data=False,
)
