"""Builds the library and the command for a wheel, in a copy of the sources.

BLDTT_CONFIGURE has more arguments for configure, and BLDTT_LICENSES a folder of notices to include.
"""

import os
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SONAME = "libbldtt-starpu.so.0"
NATIVE = "bldtt/_native"

# What must be there, and the Debian package that has it.
PROGRAMS = {
    "make": "make",
    "autoreconf": "autoconf",
    "automake": "automake",
    "libtoolize": "libtool",
    "pkg-config": "pkg-config",
}
MODULES = {("starpu-1.4", "starpu-1.3"): "libstarpu-dev", ("hwloc",): "libhwloc-dev"}


def has_module(name: str) -> bool:
    return subprocess.run(["pkg-config", "--exists", name], check=False).returncode == 0


def require_packages(has_starpu: bool) -> None:
    programs = {shlex.split(os.environ.get("CC") or "cc")[0]: "gcc", **PROGRAMS}
    missing = {name: package for name, package in programs.items() if not shutil.which(name)}
    for names, package in MODULES.items():
        needed = "pkg-config" not in missing and not (has_starpu and "starpu" in package)
        if needed and not any(map(has_module, names)):
            missing[" or ".join(names)] = package
    if missing:
        raise SystemExit(
            f"error: bldtt cannot be built without {', '.join(missing)}. On Debian or Ubuntu:\n"
            f"    sudo apt-get install {' '.join(missing.values())}"
        )


def run(folder: Path, *command: str | Path, **variables: str) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        raise SystemExit(f"{done.stdout}error: {shlex.join(map(str, command))} failed")
    return done.stdout.strip()


def choose_starpu(source: Path, arguments: list[str]) -> str:
    """A private one's folder or "no", as quickstart would choose, but installing nothing."""
    for name, _, value in (argument.partition("=") for argument in reversed(arguments)):
        if name in ("--with-private-starpu", "--with-starpu"):
            return value if "private" in name else "no"
    script, folder = source / "scripts/choose-starpu.sh", source.with_name("starpu")
    return run(source, script, folder, BLDTT_INSTALL_PACKAGES="0")


def build(source: Path, arguments: list[str]) -> None:
    """As if for /usr, for which libtool records no search path. The command looks beside itself."""
    run(source, "autoreconf", "--install")
    run(source, "./configure", "--prefix=/usr", "--libdir=/usr/lib", "FC=no", *arguments)
    beside = "command_ldflags=$(installed_ldflags) -Wl,-rpath,'$$ORIGIN'"
    run(source, "make", "-s", f"-j{os.cpu_count()}", beside)
    run(source, "strip", "--strip-unneeded", f".libs/{SONAME}", ".libs/bldtt")


class BuildNative(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise SystemExit("error: for an editable install, build the library and use ./python")
        arguments = shlex.split(os.environ.get("BLDTT_CONFIGURE", ""))
        require_packages(any(word.startswith("--with-private-starpu=/") for word in arguments))
        self.work = tempfile.TemporaryDirectory()
        source = Path(self.work.name, "source")
        built = [".*", "build", "dist", "*.o", "*.lo", "*.la", "config.status"]
        shutil.copytree(self.root, source, ignore=shutil.ignore_patterns(*built))
        starpu = choose_starpu(source, arguments)
        build(source, [*arguments, f"--with-private-starpu={starpu}"])

        files = {source / ".libs" / name: f"{NATIVE}/{name}" for name in (SONAME, "bldtt")}
        notices = []
        if starpu != "no":
            for library in Path(starpu).glob("lib/*.so.*"):
                if library.suffixes[-2] == ".so":  # the name that the loader asks for
                    files[library] = f"{NATIVE}/bldtt-starpu/lib/{library.name}"
            notices += [
                (Path(starpu, name), f"starpu/{name}") for name in ("COPYING.LGPL", "copyright")
            ]
        if folder := os.environ.get("BLDTT_LICENSES"):
            notices += [(path, path.name) for path in Path(folder).iterdir()]
        build_data["force_include"] |= {str(path): name for path, name in files.items()}
        build_data["extra_metadata"] |= {str(path): f"licenses/{name}" for path, name in notices}
        build_data["pure_python"] = False
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = f"py3-none-{platform}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.work.cleanup()
