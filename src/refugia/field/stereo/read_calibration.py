"""Open a stereo calibration: Refugia's own, Bouguet's .mat, or OpenCV's arrays in an .npz."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from refugia.core.arguments import require_choice
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import quoted
from refugia.field.stereo.camera import DISTORTION_TERMS, Camera
from refugia.field.stereo.rig import FORMAT, FORMAT_VERSION, StereoCalibration
from refugia.inference.checks import Check
from refugia.io.decoding import load_bytes
from refugia.kit.nesting import require_shallow

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_SIDES = ("left", "right")
_USUAL_BASELINE_MM = (40, 3000)
_BOUGUET = ["om", "T", *(f"{term}_{s}" for term in ("fc", "cc", "kc", "alpha_c") for s in _SIDES)]
_OPENCV = {
    "cameraMatrixL": ("cameraMatrix1", "M1", "K1"),
    "distCoeffsL": ("distCoeffs1", "D1"),
    "cameraMatrixR": ("cameraMatrix2", "M2", "K2"),
    "distCoeffsR": ("distCoeffs2", "D2"),
    "R": (),
    "T": (),
}


def read_stereo_calibration(path: str | Path, *, unit: str | None = None) -> StereoCalibration:
    """Read a calibration that Refugia saved, a Bouguet .mat file, or an OpenCV .npz file.

    Args:
        unit: Of an imported translation: "mm", "cm", "m" or "in". Neither format records it.
            A .mat file is taken as mm, which the toolbox asks for; an .npz file must be told.
    """
    if not isinstance(path, str | Path):
        raise InputError(f"A calibration must be a file's path, not {type(path).__name__}.")
    path = Path(path)
    if unit is not None:
        require_choice("The calibration's unit", unit, MM_PER_UNIT)
    data = load_bytes(path)
    try:
        if data.startswith(b"PK\x03\x04"):
            rig = _opencv(data)
            if unit is None:
                raise InputError(
                    f"the cameras are {rig.baseline_mm:.4g} apart, in a unit that the file does "
                    'not record. Give it, such as --unit mm (in Python, unit="mm").'
                )
        elif data.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
            rig, unit = _bouguet(data), unit or "mm"
        else:
            rig = _own(data)
            if unit not in (None, "mm"):
                raise InputError("a calibration saved by Refugia is in mm. Leave out the unit.")
            return rig
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    rig = replace(rig, translation_mm=rig.translation_mm * MM_PER_UNIT[unit])
    odd = not _USUAL_BASELINE_MM[0] <= rig.baseline_mm <= _USUAL_BASELINE_MM[1]
    text = f"{path.name}: read in {unit}, the cameras are {rig.baseline_mm:.4g} mm apart."
    note = Note(
        text + " That is unusual, and every length scales with it: check the unit." * odd, odd
    )
    return replace(rig, notes=(*rig.notes, note))


def _own(data: bytes) -> StereoCalibration:
    try:
        content = json.loads(data)
        require_shallow(content)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(
            "this is no calibration, or a damaged one. Give a file saved by stereo-calibrate, "
            "a Bouguet .mat file or an OpenCV .npz file."
        )
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"it has format version {version}, and this Refugia reads up to {FORMAT_VERSION}. "
            "Upgrade Refugia to open it."
        )
    try:
        if version != FORMAT_VERSION:
            raise ValueError(version)
        left, right = (
            _camera(
                _numbers(content[side], "matrix", 9),
                _numbers(content[side], "distortion", 4, 5, 8, 12),
                TypeAdapter(tuple[int, int] | None).validate_python(content[side]["image_size"]),
            )
            for side in _SIDES
        )
        rms, checks, simulated = TypeAdapter(
            tuple[float | None, tuple[Check, ...], bool]
        ).validate_python([content[key] for key in ("rms_px", "checks", "simulated")])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            "an entry is missing or damaged. Restore it, or calibrate again."
        ) from error
    rig = _rig(
        left, right, _numbers(content, "rotation", 9), _numbers(content, "translation_mm", 3)
    )
    return replace(rig, rms_px=rms, checks=checks, simulated=simulated)


def _bouguet(data: bytes) -> StereoCalibration:
    from scipy.io import loadmat

    try:
        wanted = [*_BOUGUET, "nx", "ny", "Cal"]
        content = loadmat(io.BytesIO(data), variable_names=wanted, simplify_cells=True)
    except Exception as error:  # SciPy has no one type for a file that it cannot parse.
        raise InputError(
            "it is damaged, or in MATLAB's format 7.3. Save it again with save(..., '-v7')."
        ) from error
    if isinstance(content.get("Cal"), dict):  # as CamTrawl keeps it
        content = content["Cal"]
    if lacking := [name for name in _BOUGUET if name not in content]:
        raise InputError(
            f"it has no {quoted(lacking)}. Give the toolbox's Calib_Results_stereo.mat."
        )
    size = None
    if "nx" in content and "ny" in content:
        size = int(_numbers(content, "nx", 1)[0]), int(_numbers(content, "ny", 1)[0])
    cameras = []
    for side in _SIDES:
        (fx, fy), (cx, cy) = (_numbers(content, f"{term}_{side}", 2) for term in ("fc", "cc"))
        skew = fx * _numbers(content, f"alpha_c_{side}", 1)[0]
        matrix = np.array([fx, skew, cx, 0, fy, cy, 0, 0, 1])
        cameras.append(_camera(matrix, _numbers(content, f"kc_{side}", 4, 5), size))
    return _rig(cameras[0], cameras[1], _numbers(content, "om", 3), _numbers(content, "T", 3))


def _opencv(data: bytes) -> StereoCalibration:
    content = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name, others in _OPENCV.items():
                members = [m for n in (name, *others) if (m := f"{n}.npy") in archive.namelist()]
                if members:
                    with archive.open(members[0]) as member:
                        # No array here is large, and a pickle could run any code.
                        content[name] = np.load(io.BytesIO(member.read(10_000)), allow_pickle=False)
    except Exception as error:  # Neither zipfile nor NumPy has one type for a bad file.
        raise InputError(
            "it is damaged, or holds Python objects, which are unsafe to open. Save plain arrays "
            "with numpy.savez."
        ) from error
    if lacking := [name for name in _OPENCV if name not in content]:
        raise InputError(f"it has no {quoted(lacking)}. Save the arrays {quoted(_OPENCV)}.")
    cameras, notes = [], []
    for side in "LR":
        terms = _numbers(content, f"distCoeffs{side}", 4, 5, 8, 12, 14)
        if terms[DISTORTION_TERMS:].any():
            raise InputError("it models a tilted sensor. Calibrate without CALIB_TILTED_MODEL.")
        if len(terms) == 4 and terms.any():
            text = "Four distortion terms are read as k1, k2, p1, p2. If they came from "
            notes = [Note(text + "cv2.fisheye, the lengths are wrong: calibrate again.", True)]
        matrix = _numbers(content, f"cameraMatrix{side}", 9)
        cameras.append(_camera(matrix, terms[:DISTORTION_TERMS], None))
    rig = _rig(cameras[0], cameras[1], _numbers(content, "R", 3, 9), _numbers(content, "T", 3))
    return replace(rig, notes=tuple(notes))


def _numbers(content: Mapping[str, Any], name: str, *counts: int) -> np.ndarray:
    try:
        values = np.asarray(content[name]).ravel()
    except (KeyError, ValueError):
        values = np.empty(0)
    if values.dtype.kind not in "iuf" or len(values) not in counts or not np.isfinite(values).all():
        sizes = " or ".join(map(str, counts))
        raise InputError(
            f'"{name}" must hold {sizes} finite numbers. Export the calibration again.'
        )
    return values.astype(float)


def _camera(values: np.ndarray, distortion: np.ndarray, size: tuple[int, int] | None) -> Camera:
    matrix = values.reshape(3, 3)
    if min(matrix[0, 0], matrix[1, 1]) <= 0 or not np.allclose(values[[3, 6, 7, 8]], [0, 0, 0, 1]):
        raise InputError(
            "a camera matrix must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]], with fx, fy above 0. "
            "Is it transposed?"
        )
    return Camera(matrix, distortion, size)


def _rig(left: Camera, right: Camera, turn: np.ndarray, shift: np.ndarray) -> StereoCalibration:
    from scipy.spatial.transform import Rotation

    rotation = Rotation.from_rotvec(turn).as_matrix() if len(turn) == 3 else turn.reshape(3, 3)
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4) or np.linalg.det(rotation) < 0:
        raise InputError(
            "its rotation matrix is no rotation. Export it again, with all its digits."
        )
    if not shift.any():
        raise InputError("the two cameras are at one place. Give a stereo calibration.")
    return StereoCalibration(left, right, rotation, shift)
