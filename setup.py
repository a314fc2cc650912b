"""Builds the CPU kernels and maps `conf/` into the package; the rest is in pyproject.toml."""

import sys
from glob import glob

from pybind11.setup_helpers import Pybind11Extension
from setuptools import find_packages, setup

# A top-level module, so that `python parse.py` in a checkout finds it after any kind of install.
kernels = Pybind11Extension(
    "_vnparse_kernels",
    sorted(glob("vnparse/decoders/kernels/*.cpp")),
    depends=sorted(glob("vnparse/decoders/kernels/*.hpp")),
    cxx_std=17,
    extra_compile_args=["/O2"]
    if sys.platform == "win32"
    else ["-O3", "-fopenmp-simd", "-fno-trapping-math"],
)

setup(
    ext_modules=[kernels],
    packages=[*find_packages(include=["vnparse", "vnparse.*"]), "vnparse.conf"],
    package_dir={"vnparse": "vnparse", "vnparse.conf": "conf"},
    package_data={
        "vnparse": [
            "py.typed",
            "bundled/*/*",
            "text/languages/*.toml",
            "trees/schemes/*.toml",
            "training/*.brackets",
            "workbench/*.sql",
            "workbench/web/static/*",
        ],
        "vnparse.conf": ["*.yaml", "*/*.yaml"],
    },
    include_package_data=False,
)
