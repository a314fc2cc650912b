"""Builds the CPU kernels and maps `conf/` into the package; the rest is in pyproject.toml."""

import platform
import sys
import tempfile
from glob import glob
from itertools import groupby
from pathlib import Path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# Without contraction, every CPU rounds floats alike.
GCC_FLAGS = ["-O3", "-fopenmp-simd", "-fno-trapping-math", "-ffp-contract=off"]
# Of conda and Homebrew. The compiler searches the system's headers and CPATH by itself.
PREFIXES = [Path(sys.prefix), Path("/opt/homebrew")]
LEAST_PROGRAM = "#include <Python.h>\n#include <optional>\nstd::optional<int> nothing;\n"
OPENMP_PROGRAM = "#include <omp.h>\nint threads() { return omp_get_max_threads(); }\n"
NEON_PROGRAM = f'#include "{Path("vnparse/models/kernels/neon.cpp").absolute()}"\n'


class BuildWhatWeCan(build_ext):
    """Leaves out what the machine has no tools for. Any other error still fails the install."""

    def build_extensions(self) -> None:
        if not self.builds(LEAST_PROGRAM):
            self.warn("no C++17 compiler with Python's headers, so vnparse will parse more slowly")
            self.extensions = []
            return
        # Only on Linux does a second OpenMP beside torch's not abort the process.
        if sys.platform == "linux" and self.builds(OPENMP_PROGRAM, "-fopenmp"):
            kernels.extra_compile_args.append("-fopenmp")
            kernels.extra_link_args.append("-fopenmp")
        if platform.machine() in ("aarch64", "arm64"):
            self.use_highway()
        self.join_bindings()
        super().build_extensions()

    def join_bindings(self) -> None:
        """pybind11 is most of the time that a file takes, so each folder compiles it only once.

        The private names in a folder's bindings must therefore differ.
        """
        sources = [Path(source) for source in kernels.sources]
        bindings = [path for path in sources if b'arrays.hpp"' in path.read_bytes()]
        kernels.depends += map(str, bindings)
        kernels.sources = [str(path) for path in sources if path not in bindings]
        for folder, paths in groupby(bindings, lambda path: path.parent):
            joined = Path(self.build_temp, f"{folder.parent.name}.cpp")
            includes = "".join(f'#include "{path.as_posix()}"\n' for path in paths)
            if not joined.exists() or joined.read_text() != includes:  # or it is always rebuilt
                joined.parent.mkdir(parents=True, exist_ok=True)
                joined.write_text(includes)
            kernels.sources.append(str(joined))

    def use_highway(self) -> None:
        folders = [prefix / "include" for prefix in PREFIXES if (prefix / "include/hwy").is_dir()]
        flags = ["-DWITH_HIGHWAY", *(f"-idirafter{folder}" for folder in folders)]
        if self.builds(NEON_PROGRAM, *flags):
            kernels.extra_compile_args += flags
        else:
            self.warn("no Highway 1.0.3 or later, so vnparse will run its layers in plain torch")

    def builds(self, program: str, *flags: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "trial.cpp")
            source.write_text(program, encoding="utf-8")
            arguments = [*kernels.extra_compile_args, *flags]
            try:
                self.compiler.compile([str(source)], folder, extra_postargs=arguments)
            except (CCompilerError, ExecError, PlatformError):
                return False
        return True


# A top-level module, so that `python parse.py` in a checkout finds it after any kind of install.
kernels = Pybind11Extension(
    "_vnparse_kernels",
    sorted(glob("vnparse/*/kernels/*.cpp")),
    depends=sorted(glob("vnparse/*/kernels/*.hpp")),
    include_dirs=["."],
    cxx_std=17,
    extra_compile_args=["/O2"] if sys.platform == "win32" else GCC_FLAGS,
)
ParallelCompile().install()

setup(
    ext_modules=[kernels],
    cmdclass={"build_ext": BuildWhatWeCan},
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
