"""What a grid of gradients says of its component and its frame, held against the config."""

from pathlib import Path

from mohoflow.core.errors import InputError
from mohoflow.earth.components import FRAMES, in_esa_frame
from mohoflow.read.component_names import axes_in_name, axes_in_text
from mohoflow.read.formats.grid_file import GridFile
from mohoflow.read.purposes import WantedComponent


def checked_sign(file: GridFile, wanted: WantedComponent, path: Path) -> int:
    """Give the sign that turns the grid into ESA's frame. Refuse one that is named otherwise."""
    frame = file.header.get("frame", "").lower()
    if frame in FRAMES and frame != wanted.frame:
        raise InputError(f"{path}: is in the frame {frame}. Set frame: {frame} for this grid.")
    configured = _as_configured(wanted.component, wanted)
    named = _named_axes(file) or {configured}
    if fitting := sorted(filter(wanted.is_named_by, named)):
        return in_esa_frame(fitting[0], wanted.frame)[1]
    held = _as_configured(in_esa_frame(min(named), wanted.frame)[0], wanted)
    raise InputError(
        f"{path}: by its name it holds the {held} component, but component is {configured}. "
        f"Set component: {held} for this observable."
    )


def _named_axes(file: GridFile) -> set[str]:
    """Find the axes that a file names. What it says of the variable comes before its title."""
    if file.header.get("functional", "").startswith("second_r"):
        return {"rr"}
    own = axes_in_name(file.label) or axes_in_name(file.header.get("component", ""))
    return {own} if own else axes_in_text(file.label) or axes_in_text(file.said.title)


def _as_configured(component: str, wanted: WantedComponent) -> str:
    """Name one of ESA's components in the grid's frame. An exchange of x and y undoes itself."""
    return in_esa_frame(component, wanted.frame)[0]
