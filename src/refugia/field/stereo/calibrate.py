"""Calibrate two cameras from views of a checkerboard, and check the result."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from refugia.core.arguments import require_choice
from refugia.core.errors import FitError, InputError
from refugia.core.phrases import counted, quoted
from refugia.core.settings import takes
from refugia.field.stereo import boards
from refugia.field.stereo.camera import Camera
from refugia.field.stereo.read_clicks import PIXELS, read_corners
from refugia.field.stereo.rig import StereoCalibration, midpoints
from refugia.field.stereo.settings import CalibrationSettings
from refugia.inference.checks import Check

_FEWEST_PAIRS, _ENOUGH_PAIRS = 3, 10
_LEAST_TURN = 15.0  # degrees; parallel boards leave the focal length undetermined
_LENGTH_ERROR = 0.01


@takes(CalibrationSettings)
def calibrate_stereo(settings: CalibrationSettings) -> StereoCalibration:
    """Fit both lenses (k1, k2, p1, p2) and the cameras' relative position by least squares.

    Every length scales with `square_mm`. `skip` names pairs as the result's `pairs` does.
    """
    cv2, skip = boards.opencv(), settings.skipped
    if settings.folder and settings.square_mm and (shape := settings.corners):
        images, notes = boards.pair_images(settings.folder, settings.left, settings.right)
        _check_pairs(list(images), skip)
        table, sizes, missed = boards.find_boards(images, shape, float(settings.square_mm), skip)
        notes, orders = notes + missed, boards.symmetries(shape)
    else:
        table, notes = read_corners(settings.source, settings.options)
        sizes, orders = [cast(boards.Size, settings.image_size)] * 2, []
        if (table[PIXELS].to_numpy() > np.tile(sizes[0], 2) + 1).any():
            raise InputError(
                "Some corners lie outside image_size. Give the width, then the height."
            )
        _check_pairs(list(table["pair"].unique()), skip)
        table = table[~table["pair"].isin(skip)]
    _check_pairs(list(table["pair"].unique()), ())
    views = [view for _, view in table.groupby("pair", sort=False)]
    try:
        rig, normals = _fit(cv2, views, sizes, orders)
    except cv2.error as error:
        raise FitError(
            "These corners give no calibration. Use views of a flat board at several angles."
        ) from error
    checks = _checks(rig, normals, float(np.hypot(*max(sizes))))
    return replace(rig, checks=checks, notes=tuple(notes), simulated=settings.simulated)


def _check_pairs(names: list[str], skip: Collection[str]) -> None:
    count = len(names) - len({require_choice("skip", name, names) for name in skip})
    if not _FEWEST_PAIRS <= count <= boards.MOST_PAIRS:
        raise InputError(
            f"Found {counted(count, 'usable pair')}. A calibration takes {_FEWEST_PAIRS} to "
            f"{boards.MOST_PAIRS}; give about 20, with the board at different places and angles."
        )


def _fit(
    cv2: Any, views: list[pd.DataFrame], sizes: list[boards.Size], orders: list[np.ndarray]
) -> tuple[StereoCalibration, np.ndarray]:
    from scipy.spatial.transform import Rotation

    def arrays(names: list[str]) -> list[np.ndarray]:
        picked = (view.reindex(columns=names, fill_value=0) for view in views)
        return [np.ascontiguousarray(frame, dtype=np.float32) for frame in picked]

    board, left, right = arrays(["x_mm", "y_mm", "z_mm"]), arrays(PIXELS[:2]), arrays(PIXELS[2:])
    # Each lens alone first: the joint fit needs a start, and corners in matching order.
    _, *lens_left, turns, _ = cv2.calibrateCamera(
        board, left, sizes[0], None, None, flags=cv2.CALIB_FIX_K3
    )
    _, *lens_right, _, _ = cv2.calibrateCamera(
        board, right, sizes[1], None, None, flags=cv2.CALIB_FIX_K3
    )
    poses = Rotation.from_rotvec(np.reshape(turns, (-1, 3))).as_matrix()
    if orders:
        right = _in_matching_order(cv2, board[0], right, lens_right, poses, orders)
    fit = cv2.stereoCalibrateExtended(
        *(board, left, right, *lens_left, *lens_right, sizes[0], np.eye(3), np.zeros((3, 1))),
        flags=cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_FIX_K3,
        criteria=(cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_MAX_ITER, 200, 1e-10),
    )
    if not all(np.isfinite(part).all() for part in fit[:7]):
        raise FitError("The calibration did not settle. Check that each pair is of one moment.")
    rig = StereoCalibration(
        Camera(fit[1], fit[2].ravel()[:5], sizes[0]),
        Camera(fit[3], fit[4].ravel()[:5], sizes[1]),
        fit[5],
        fit[6].ravel(),
        float(fit[0]),
    )
    used = [view.copy() for view in views]
    for view, pixels in zip(used, right, strict=True):
        view[PIXELS[2:]] = pixels.astype(float)
    errors = np.sqrt((np.reshape(fit[-1], (-1, 2)) ** 2).mean(axis=1))
    pairs = pd.DataFrame([_remeasured(rig, view) for view in used]).assign(rms_px=errors)
    return replace(rig, pairs=pairs, corners=pd.concat(used, ignore_index=True)), poses[:, :, 2]


def _in_matching_order(
    cv2: Any,
    board: np.ndarray,
    right: list[np.ndarray],
    lens: Sequence[np.ndarray],
    left_poses: np.ndarray,
    orders: list[np.ndarray],
) -> list[np.ndarray]:
    """List the right images' corners so that all pairs agree on how the cameras are turned.

    A symmetric board has no first corner, and either camera may be mounted upside down.
    """
    turns = np.array(
        [
            [cv2.Rodrigues(cv2.solvePnP(board, seen[o], *lens)[1])[0] @ pose.T for o in orders]
            for seen, pose in zip(right, left_poses, strict=True)
        ]
    )
    likeness = np.einsum("cij,poij->cpo", turns.reshape(-1, 3, 3), turns)
    chosen = likeness[likeness.max(axis=2).sum(axis=1).argmax()].argmax(axis=1)
    return [seen[orders[choice]] for seen, choice in zip(right, chosen, strict=True)]


def _remeasured(rig: StereoCalibration, view: pd.DataFrame) -> dict[str, Any]:
    board, points = view[["x_mm", "y_mm"]].to_numpy(), midpoints(rig, view[PIXELS].to_numpy())
    errors = []
    for direction in ([1, 1], [1, -1]):
        first, last = (board @ direction).argmin(), (board @ direction).argmax()
        true = np.linalg.norm(board[first] - board[last])
        errors.append(np.linalg.norm(points[first] - points[last]) / true - 1)
    return {
        "pair": view["pair"].iloc[0],
        "range_mm": np.linalg.norm(points.mean(axis=0)),
        "diagonal_error": errors[np.abs(errors).argmax()],
    }


def _checks(rig: StereoCalibration, normals: np.ndarray, diagonal_px: float) -> tuple[Check, ...]:
    by_pair = rig.pairs.set_index("pair")["rms_px"]
    rms, most = float(rig.rms_px or 0), max(1.0, diagonal_px / 2000)
    odd = float(max(3 * by_pair.median(), most / 2))
    turn = float(np.degrees(np.arccos(min(1, np.abs(normals @ normals.T).min()))))
    error = float(rig.pairs["diagonal_error"].abs().fillna(1).median())
    worst = f"The worst pair, {quoted([by_pair.idxmax()])}, is off by {by_pair.max():.2f} pixels."
    return (
        Check(
            "reprojection",
            rms <= most,
            rms,
            most,
            f"The corners lie {rms:.2f} pixels from the fitted model.",
            "Check the count of corners, and that the cameras are synchronised and firmly mounted.",
        ),
        Check(
            "pairs agree",
            bool(by_pair.max() <= odd),
            float(by_pair.max()),
            odd,
            worst,
            "Skip that pair: it may be blurred, or its images not of one moment.",
        ),
        Check(
            "board angles",
            turn >= _LEAST_TURN,
            turn,
            _LEAST_TURN,
            f"The board's angle varies by {turn:.0f} degrees.",
            "Add views with the board tilted, or the focal lengths are not determined.",
        ),
        Check(
            "board lengths",
            error <= _LENGTH_ERROR,
            error,
            _LENGTH_ERROR,
            f"The board's diagonals are measured with a median error of {error:.2%}.",
            "Use a larger or flatter board, or hold it nearer.",
        ),
        Check(
            "enough pairs",
            len(by_pair) >= _ENOUGH_PAIRS,
            len(by_pair),
            _ENOUGH_PAIRS,
            f"The calibration rests on {len(by_pair)} pairs.",
            "Use about 20, spread over the whole image.",
            fatal=False,
        ),
    )
