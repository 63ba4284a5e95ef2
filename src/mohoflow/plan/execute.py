"""Calling a task's function and storing what it gives, for the workflow and the library alike."""

import json
import sys
from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import xarray as xr
from pydantic import TypeAdapter

from mohoflow.core.notes import notes_of
from mohoflow.core.taken import recording
from mohoflow.files.atomic import sha256, write_bytes, write_text
from mohoflow.files.checksums import with_checksums
from mohoflow.files.netcdf import read_result, write_result
from mohoflow.plan.call import Call, as_json, hash_file_of

Outputs = dict[str, xr.Dataset | str | bytes]


def compute(call: Call, inputs: Mapping[str, Any]) -> Outputs:
    """Compute the content of each of the task's files, by the ending of its name."""
    with recording() as taken:
        made = resolve_name(call.function)(**call.settings, **inputs)
    if isinstance(made, xr.Dataset):
        if taken:
            made = made.assign_attrs(taken=json.dumps(taken, ensure_ascii=False))
        made = {".nc": made}
    return {
        ending: with_checksums(content, call.user_files)
        if isinstance(content, xr.Dataset)
        else content
        for ending, content in made.items()
    }


def carry_out(call: Call) -> None:
    """Compute a job's call from the cache and into it, and log the warnings."""
    call = with_typed_settings(call)
    outputs = compute(call, stored_inputs(call))
    store(call, outputs)
    if isinstance(result := outputs.get(".nc"), xr.Dataset):
        for note in notes_of(result):
            print(f"Warning: {note}", file=sys.stderr)


def with_typed_settings(call: Call) -> Call:
    """Turn settings that were read from JSON into the types that the function declares."""
    parameters = signature(resolve_name(call.function), eval_str=True).parameters
    settings = {
        name: TypeAdapter(parameters[name].annotation).validate_python(plain)
        for name, plain in call.settings.items()
    }
    return replace(call, settings=settings)


def stored_inputs(call: Call) -> dict[str, Any]:
    """Load a task's inputs: raw files as paths, and results as datasets."""
    inputs: dict[str, Any] = {}
    for name, value in call.inputs.items():
        if isinstance(value, list):
            inputs[name] = [Path(path) for path, _ in value]
        elif isinstance(value, dict):
            inputs[name] = {key: read_result(path) for key, path in value.items()}
        else:
            inputs[name] = read_result(value)
    return inputs


def store(call: Call, outputs: Outputs, folder: Path = Path()) -> None:
    """Write the outputs, each with how it was made, unless an input has changed meanwhile.

    The main file comes last, to show all is done.
    """
    provenance = {
        "parameters": as_json(call.settings),
        "input_sha256": json.dumps({} if call.is_trial else call.input_hashes(folder)),
        "code_digest": call.code,
    }
    for ending in sorted(outputs, key=lambda ending: ending == ".nc"):
        content = outputs[ending]
        path = folder / f"{call.stem}{ending}"
        if isinstance(content, xr.Dataset):
            hash_file_of(path).unlink(missing_ok=True)
            write_result(content.assign_attrs(provenance), path)
            write_text(hash_file_of(path), sha256(path))
        else:
            write_bytes(path, content.encode() if isinstance(content, str) else content)
