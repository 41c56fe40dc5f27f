"""What the stereo methods are given."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from refugia.core.arguments import require_count
from refugia.core.errors import InputError
from refugia.core.settings import Settings, same_as, setting
from refugia.field.stereo.boards import Size, opencv
from refugia.field.stereo.read_clicks import ANGLE_LIMITS
from refugia.field.stereo.rig import StereoCalibration, require_new
from refugia.io.options import DETECT, ReadOptions, Source


def _size(flag: str, low: int, high: int) -> dict[str, Any]:
    def read(given: str) -> Size:
        if not (match := re.fullmatch(r"\s*([0-9]{1,6})\s*[xX×,]\s*([0-9]{1,6})\s*", given)):
            raise InputError(f'{flag} is "{given}". Write two whole numbers with an x between.')
        return int(match[1]), int(match[2])

    def check(name: str, value: Any) -> Size:
        if not isinstance(value, tuple | list) or len(value) != 2:
            raise InputError(f"{name} is {value!r}. Give two whole numbers.")
        return require_count(name, value[0], low, high), require_count(name, value[1], low, high)

    return {"from_text": read, "checked_by": check}


def _within(angle: str) -> dict[str, Any]:
    return {"at_least": -ANGLE_LIMITS[angle], "at_most": ANGLE_LIMITS[angle]}


@dataclass(frozen=True)
class CalibrationSettings(Settings):
    source: Source = setting(
        "A folder of image pairs, or a table of corners.",
        flag="",
        key="source",
        metavar="SOURCE",
        folder=True,
    )
    _: KW_ONLY
    corners: Size | None = setting(
        "For images: the board's inner corners.", None, metavar="9x6", **_size("--corners", 3, 40)
    )
    square_mm: float | None = setting(
        "For images: the side of one square.", None, at_least=0.1, at_most=10_000
    )
    left: str = setting("What marks the left images' names.", "left")
    right: str = setting("What marks the right images' names.", "right")
    image_size: Size | None = setting(
        "For a table of corners: the images' width and height in pixels.",
        None,
        metavar="640x480",
        **_size("--image-size", 32, 100_000),
    )
    skip: Sequence[str] = setting("Leave a pair out.", (), metavar="PAIR")
    simulated: bool = setting(
        "Mark the calibration, and what is measured with it, as simulated.", False, flag=None
    )
    options: ReadOptions = DETECT

    @property
    def folder(self) -> Path | None:
        """The folder of images, if that is the source."""
        is_folder = not isinstance(self.source, pd.DataFrame) and Path(self.source).is_dir()
        return Path(str(self.source)) if is_folder else None

    @property
    def skipped(self) -> list[str]:
        return [self.skip] if isinstance(self.skip, str) else [str(name) for name in self.skip]

    def check(self) -> None:
        opencv()
        given = set(self.given("corners", "square_mm", "image_size"))
        if self.folder and given != {"corners", "square_mm"}:
            raise InputError("For images, give corners and square_mm, and no image_size.")
        # A path that is not there may be meant as either, and the reader will name it.
        table = isinstance(self.source, pd.DataFrame) or Path(self.source).is_file()
        if table and given != {"image_size"}:
            raise InputError(
                "For a table of corners, give image_size, and no corners or square_mm."
            )


@dataclass(frozen=True, kw_only=True)
class CalibrateAndSave(CalibrationSettings):
    save: Path | None = setting(
        "Keep the calibration in this new file.", None, metavar="FILE", destination=True
    )

    def check(self) -> None:
        if self.save:
            require_new(self.save)
        super().check()


@dataclass(frozen=True)
class MeasureSettings(Settings):
    clicks: Source = setting("Each fish's snout and tail in both images.", flag="", key="file")
    calibration: StereoCalibration | str | Path = setting(
        "A saved calibration, Bouguet .mat or OpenCV .npz."
    )
    _: KW_ONLY
    panel: Source | None = setting("Points on a net panel.", None)
    pitch: float | None = setting(
        "The camera's pitch in degrees; positive looking up.", None, **_within("pitch")
    )
    roll: float | None = setting(
        "The camera's roll in degrees; positive right side down.", None, **_within("roll")
    )
    bin_mm: float = setting("The width of a length bin.", 10, at_least=0.1, at_most=10_000)
    repeats: bool = setting("Rows with the same fish are one animal, counted once.", False)
    max_mismatch_px: float | None = setting(
        "Flag worse matches. Default: 0.5% of the focal length.", None, above=0
    )
    click_error_px: float = setting("A click's standard deviation.", 1, above=0, at_most=100)
    options: ReadOptions = DETECT


@dataclass(frozen=True, kw_only=True)
class ImportedUnit(Settings):
    """In Python, the unit is given where the calibration is read."""

    unit: Literal["mm", "cm", "m", "in"] | None = setting(
        "The unit of length of an imported calibration.", None
    )


@dataclass(frozen=True)
class MeasureFiles(ImportedUnit, MeasureSettings):
    calibration: Path = same_as(MeasureSettings, "calibration")


@dataclass(frozen=True)
class PointSettings(ImportedUnit):
    source: Source = setting("Points: left_x, left_y, right_x, right_y.", flag="")
    calibration: Path = same_as(MeasureSettings, "calibration")
    max_mismatch_px: float | None = same_as(MeasureSettings, "max_mismatch_px", None)
