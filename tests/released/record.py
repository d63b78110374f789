"""Run the calls, and record what they give.

`python -m tests.released.record [RELEASE]` adds the calls that have no record to the file of that
release, and never rewrites a record. Run it with that release's code.
"""

import dataclasses
import hashlib
import io
import json
import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib.metadata import version
from pathlib import Path

import mpmath
import numpy as np
import sympy

import ldexact as ld
from ldexact.cli import main
from tests.released.calls import DEPENDS_ON, GROUPS, NAMES

DATA = Path(__file__).resolve().parent.parent / "data"
RECORDS = DATA / "released-output"
LONGEST = 3000  # characters; of a longer text, only the hash and the start are kept


def copy_data(folder):
    for name in ("inputs", "peer-outputs", "tables-v1", "tables-v2"):
        shutil.copytree(DATA / name, Path(folder, name))


def public_type(value):
    """The name of the nearest class of `value` that is not private to ldexact."""
    if isinstance(value, sympy.Basic):
        return "Poly" if value.is_Poly else "Expr"
    for cls in type(value).__mro__:
        exported = cls.__name__ in ld.__all__ + ld.datasets.__all__
        if exported or not cls.__module__.startswith("ldexact"):
            return cls.__name__


def describe(value):
    """A value and its type, as JSON. An instance of a private class is given by its members."""
    kind = public_type(value)
    if value is None or kind in ("str", "bool", "int"):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return f"{kind}: {value.tolist()!r} of {value.dtype}"
    if isinstance(value, Mapping):
        return {"mapping": [[describe(key), describe(one)] for key, one in value.items()]}
    if hasattr(value, "_asdict"):
        return {"named tuple": {key: describe(one) for key, one in value._asdict().items()}}
    if isinstance(value, list | tuple):
        return {kind: [describe(one) for one in value]}
    if kind == "object" and dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        return {kind: {name: describe(getattr(value, name)) for name in names if name != "rep"}}
    return kind if kind == "object" else f"{kind}: {value!r}"


def shortened(found):
    """`found`, with a hash in place of each long text."""
    if isinstance(found, dict):
        return {key: shortened(one) for key, one in found.items()}
    if isinstance(found, list):
        return [shortened(one) for one in found]
    if isinstance(found, str) and len(found) > LONGEST:
        return {"sha256": hashlib.sha256(found.encode()).hexdigest(), "start": found[:200]}
    return found


def run_command(call):
    try:
        main(shlex.split(call)[1:])
    except SystemExit as stop:
        files = {path.name: path.read_text(encoding="utf-8") for path in Path().glob("out.*")}
        return {"status": stop.code} | ({"files": files} if files else {})


def run_expression(call):
    try:
        return {"value": describe(eval(call, dict(NAMES)))}
    except (ld.LdexactError, AssertionError) as error:
        return {"error": public_type(error), "message": str(error)}


def outcome(call, folder):
    """What a call returns or raises, and prints, in a folder that `copy_data` has filled."""
    out, err = io.StringIO(), io.StringIO()
    with chdir(folder), redirect_stdout(out), redirect_stderr(err), mpmath.workdps(15):
        try:
            found = run_command(call) if call.startswith("ldexact ") else run_expression(call)
        finally:
            for path in Path().glob("out.*"):
                path.unlink()
    streams = {"stdout": out.getvalue(), "stderr": err.getvalue()}
    return shortened(found | {name: text for name, text in streams.items() if text})


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def write(path, record):
    """One call a line."""
    lines = [f"{json.dumps(call)}: {json.dumps(one)}" for call, one in record["calls"].items()]
    head = f'{{"packages": {json.dumps(record["packages"])}, "calls": {{\n'
    path.write_text(head + ",\n".join(lines) + "\n}}\n", encoding="utf-8", newline="\n")


def add_missing(release="a7d88a3"):
    path = RECORDS / f"{release}.json"
    installed = {name: version(name) for name in sorted(set(DEPENDS_ON.values()))}
    record = read(path) if path.exists() else {"packages": installed, "calls": {}}
    known = {call for other in RECORDS.glob("*.json") for call in read(other)["calls"]}
    missing = [(group, call) for group in GROUPS for call in GROUPS[group] if call not in known]
    with tempfile.TemporaryDirectory() as folder:
        copy_data(folder)
        for group, call in missing:
            package = DEPENDS_ON.get(group)
            if package and installed[package] != record["packages"][package]:
                sys.exit(f"{path.name} needs {package} {record['packages'][package]}")
            record["calls"][call] = outcome(call, folder)
    write(path, record)
    print(f"added {len(missing)} calls to {path.name}")


if __name__ == "__main__":
    add_missing(*sys.argv[1:])
