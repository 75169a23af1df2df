"""The keys to the main figure's colours, flowed into lines."""

from dataclasses import dataclass

from ...organization.settings import AXES
from ...views import colours
from ...views.heatmap import side
from ...views.tracks import Track
from ...views.view import View
from .sheet import FAINT, Sheet, fitted, width_of

_LINE = 10.5
_BETWEEN = 2.5
_SWATCH = 6.5
_RAMP = 48.0
_LONGEST = 190.0


@dataclass(frozen=True)
class _Key:
    """One colour and its label, or a ramp from `label` to `high`."""

    colours: tuple[str, ...]
    label: str
    high: str = ""

    @property
    def width(self) -> float:
        mark = _RAMP + 3 + width_of(self.high) if self.high else _SWATCH
        return mark + 3 + width_of(self.label)


class Legend:
    """Headings end at `left`, and their keys run from there to `right`."""

    def __init__(self, view: View, left: float, right: float) -> None:
        self._left = left
        self._headings: list[tuple[float, str]] = []
        self._keys: list[tuple[float, float, _Key]] = []
        self.height = 0.0
        for heading, keys in _groups(view):
            x, y = left, self.height + _LINE / 2
            self._headings.append((y, fitted(heading, left - 9, bold=True)))
            for key in keys:
                if x > left and x + key.width > right:
                    x, y = left, y + _LINE
                self._keys.append((x, y, key))
                x += key.width + 9
            self.height = y + _LINE / 2 + _BETWEEN

    def draw(self, sheet: Sheet, top: float) -> None:
        for y, heading in self._headings:
            sheet.text(self._left - 5, top + y, heading, ha="right", weight="bold")
        for x, y, key in self._keys:
            (_draw_ramp if key.high else _draw_swatch)(sheet, x, top + y, key)


def _groups(view: View) -> list[tuple[str, list[_Key]]]:
    named_genes = [folder for folder in view.folders("features") if folder.name]
    groups = [
        (heading, [_Key((f.colour,), _folder_label(f.number, f.name, f.size)) for f in folders])
        for heading, folders in (("Folders", view.described()), ("Gene folders", named_genes))
    ]
    groups += [
        (track.name, _track_keys(track)) for axis in AXES for track in side(view, axis).tracks
    ]
    return [(heading, keys) for heading, keys in groups if keys]


def _folder_label(number: str, name: str, size: int) -> str:
    return fitted(f"{number}: {name}" if name else number, _LONGEST) + f" (n = {size:,})"


def _track_keys(track: Track) -> list[_Key]:
    present = set(track.codes.tolist())
    if track.span:
        low, high = (f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.3g}" for end in track.span)
        keys = [_Key(tuple(track.colours), low, high)]
    else:
        keys = [
            _Key((track.colours[code],), fitted(name, _LONGEST))
            for code, name in enumerate(track.classes)
            if code in present
        ]
    return keys + [_Key((colours.MISSING,), "missing")] * (-1 in present)


def _draw_swatch(sheet: Sheet, x: float, y: float, key: _Key) -> None:
    edge = {"edgecolor": FAINT, "linewidth": 0.4} if key.colours[0] == colours.MISSING else {}
    sheet.box(x, y - _SWATCH / 2, _SWATCH, _SWATCH, facecolor=key.colours[0], **edge)
    sheet.text(x + _SWATCH + 3, y, key.label)


def _draw_ramp(sheet: Sheet, x: float, y: float, key: _Key) -> None:
    start = x + width_of(key.label) + 3
    sheet.text(x, y, key.label)
    panel = sheet.panel(start, y - _SWATCH / 2, _RAMP, _SWATCH)
    panel.imshow(colours.rgb(key.colours)[None], aspect="auto", interpolation="none")
    sheet.text(start + _RAMP + 3, y, key.high)
