"""Stereo cameras against closed forms, simulated scenes, OpenCV, Bouguet's toolbox and SEBASTES."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.spatial.transform import Rotation
from small_study import command

from refugia.core.errors import InputError
from refugia.field.stereo.calibrate import calibrate_stereo
from refugia.field.stereo.camera import Camera
from refugia.field.stereo.measure import measure_stereo
from refugia.field.stereo.read_calibration import read_stereo_calibration
from refugia.field.stereo.rig import StereoCalibration
from refugia.inference.checks import Check

PIXELS = ["left_x", "left_y", "right_x", "right_y"]
MATRIX = np.array([[800.0, 0, 500], [0, 800, 400], [0, 0, 1]])
TURN, SHIFT = Rotation.from_rotvec([0.01, 0.08, -0.02]), np.array([-300.0, 4, 10])
PINHOLE = Camera(MATRIX, np.zeros(5), (1000, 800))
RIG = StereoCalibration(PINHOLE, PINHOLE, TURN.as_matrix(), SHIFT)
ARRAYS = {"cameraMatrixL": MATRIX, "cameraMatrixR": MATRIX, "R": TURN.as_matrix(), "T": SHIFT}
ARRAYS |= {"distCoeffsL": np.zeros((1, 5)), "distCoeffsR": np.zeros((1, 5))}
BOARD = 30.0 * np.array([(x, y, 0) for y in range(-3, 4) for x in range(-3, 4)])


@pytest.fixture
def cv2():
    return pytest.importorskip("cv2", reason='the extra "stereo" is not installed')


@pytest.fixture(scope="module")
def expected(shared_data):
    return json.loads((shared_data / "stereo" / "expected.json").read_bytes())


def seen(points):
    points = np.array(points, dtype=float, ndmin=2)
    views = [800 * p[:, :2] / p[:, 2:] + [500, 400] for p in (points, TURN.apply(points) + SHIFT)]
    return pd.DataFrame(np.hstack(views), columns=PIXELS)


def ends(snouts, tails):
    parts = {"snout_": snouts, "tail_": tails}
    return pd.concat(
        [x[PIXELS].reset_index(drop=True).add_prefix(k) for k, x in parts.items()], axis=1
    )


def level_fish(lengths, **columns):
    snouts = [[length, 0, 2000] for length in lengths]
    return ends(seen(snouts), seen([[0, 0, 2000]] * len(lengths))).assign(**columns)


def diagonals(corners):
    views = corners.groupby("pair", sort=False)
    return ends(views.head(1), views.tail(1)).assign(known_length_mm=np.hypot(240, 150))


def failed(found):
    return [check.name for check in found.checks if check.fatal and not check.passed]


def warnings(found):
    return " ".join(note.text for note in found.notes if note.warning)


def test_any_fish_is_recovered_whatever_the_platforms_attitude():
    angles = np.random.default_rng(0).uniform(-1, 1, (500, 4)) * [80, 180, 90, 180]
    tilt, yaw, pitch, roll = angles.T
    # The world is right, ahead, up. A level camera's y is down, and its z ahead.
    heading = Rotation.from_euler("ZY", np.c_[yaw, -tilt], degrees=True).apply([200, 0, 0])
    x, y, z = Rotation.from_euler("XY", np.c_[pitch, roll], degrees=True).inv().apply(heading).T
    centre, half = np.array([0, 0, 2000]), np.c_[x, -z, y]
    clicks = ends(seen(centre + half), seen(centre - half)).assign(pitch=pitch, roll=roll)
    fish = measure_stereo(clicks, RIG).fish
    assert fish[["tilt", "yaw"]].to_numpy() == pytest.approx(angles[:, :2], abs=1e-6)
    assert np.allclose(fish[["length_mm", "range_mm"]], [400, 2000])


@pytest.mark.slow
def test_the_signs_of_pitch_and_roll_are_as_documented():
    # With its right side down, a camera sees a fish that dives to the right as level.
    assert measure_stereo(level_fish([300]), RIG, roll=10).fish["tilt"][0] == pytest.approx(-10)
    away = ends(seen([0, 0, 2300]), seen([0, 0, 2000]))
    fish = measure_stereo(away, RIG, pitch=20).fish
    assert [fish["tilt"][0], fish["yaw"][0]] == pytest.approx([20, 90])
    assert "not used" in warnings(measure_stereo(away.assign(camera_pitch=20), RIG))
    assert np.isnan(measure_stereo(away.assign(pitch=np.nan), RIG).fish["tilt"][0])


@pytest.mark.slow
def test_standard_errors_match_the_scatter_of_noisy_clicks():
    clicks = ends(seen([[200, 0, 2200]] * 3000), seen([[0, 50, 2000]] * 3000))
    clicks += np.random.default_rng(1).normal(0, 0.5, clicks.shape)
    fish = measure_stereo(clicks, RIG, click_error_px=0.5).fish
    assert fish["length_se_mm"].mean() == pytest.approx(fish["length_mm"].std(), rel=0.05)


@pytest.mark.slow
def test_bad_clicks_are_flagged_and_left_out():
    clicks = level_fish([205] * 11)
    clicks.loc[0, "tail_right_y"] += 10
    swap = ["snout_right_x", "snout_right_y", "tail_right_x", "tail_right_y"]
    clicks.loc[1, swap] = np.roll(clicks.loc[1, swap].to_numpy(), 2)
    clicks.loc[2, "tail_right_x"] = 900
    clicks.loc[3, "snout_left_x"] = np.nan
    clicks.loc[4, "snout_left_x"] = 1500
    found = measure_stereo(clicks, RIG)
    flags = [flag.split()[0] for flag in found.fish["flag"][:5]]
    assert flags == ["badly", "ends", "rays", "not", "off"]
    assert found.fish["mismatch_px"][0] == pytest.approx(10, rel=0.05)
    assert found.length_frequency.values.tolist() == [["fish", 200, 210, 6, 1]]
    assert found.converged
    assert not measure_stereo(clicks[:3], RIG).converged


@pytest.mark.slow
def test_length_frequencies_count_repeats_once_and_keep_targets_apart():
    clicks = level_fish([290, 310, 345, 500], fish=list("aabc"), known_length_mm=[None] * 3 + [450])
    found = measure_stereo(clicks, RIG, repeats=True, bin_mm=20)
    assert found.length_frequency["lower_mm"].tolist() == [300, 320, 340, 500]
    assert found.length_frequency["count"].tolist() == [1, 0, 1, 1]
    assert found.summary["repeat_cv"][0] == pytest.approx(np.sqrt(200) / 300)
    assert failed(found) == ["known lengths"]
    assert "set repeats" in warnings(measure_stereo(clicks, RIG))


def test_mean_yaw_is_circular():
    clicks = ends(seen([[0, 0, 2030], [0, 0, 1970]]), seen([[300, 0, 2000]] * 2))
    assert abs(measure_stereo(clicks, RIG).summary["mean_yaw"][0]) == pytest.approx(180)


@pytest.mark.slow
def test_distance_to_each_frames_panel():
    knots = np.array([[0, 0, 0], [400, 0, 300], [0, 400, 0], [400, 400, 300]])
    panel = pd.concat([seen(knots + np.array([0, 0, z])).assign(frame=z) for z in (2500, 1500)])
    found = measure_stereo(level_fish([200] * 3, frame=[2500, 1500, 7]), RIG, panel=panel)
    distances = [0.6 * 100 + 0.8 * 500, 0.6 * 100 - 0.8 * 500, np.nan]
    assert found.fish["panel_distance_mm"].tolist() == pytest.approx(distances, nan_ok=True)
    assert "no distance for 1 row" in warnings(found)
    line = seen([[x, x, 3000] for x in range(0, 500, 100)])
    line += np.random.default_rng(2).normal(0, 1, line.shape)
    with pytest.raises(InputError, match="not in one line"):
        measure_stereo(level_fish([200]), RIG, panel=line)


@pytest.mark.parametrize("terms", [5, 8, 12])
def test_the_lens_model_is_opencvs_and_inverts(cv2, terms):
    rng = np.random.default_rng(terms)
    camera = Camera(MATRIX, rng.uniform(-0.03, 0.03, terms))
    rays = np.column_stack([rng.uniform(-0.6, 0.6, (200, 2)), np.ones(200)])
    pixels = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), MATRIX, camera.distortion)[0]
    assert camera.rays(pixels.reshape(-1, 2)) == pytest.approx(rays, abs=1e-9)


def test_a_pixel_past_the_lens_models_fold_has_no_ray():
    # r (1 - r²/2 + r⁴/10) peaks at 0.6, and reaches it again only beyond the fold.
    camera = Camera(MATRIX, np.array([-0.5, 0.1, 0, 0]))
    pixels = np.array([[500 + 800 * r, 400] for r in (0.59, 0.61, 0.8, 2)])
    assert np.isnan(camera.rays(pixels)[:, 0]).tolist() == [False, True, True, True]


def test_imports_keep_units_and_skew(tmp_path):
    np.savez(tmp_path / "a.npz", **ARRAYS | {"T": SHIFT / 1000})
    flat = {"om": TURN.as_rotvec(), "T": SHIFT}
    for side in ("left", "right"):
        terms = {"fc": [800, 800], "cc": [500, 400], "kc": np.zeros(5), "alpha_c": 0.1}
        flat |= {f"{name}_{side}": value for name, value in terms.items()}
    savemat(tmp_path / "flat.mat", flat)
    savemat(tmp_path / "struct.mat", {"Cal": flat})
    for name, unit, skew in (("a.npz", "m", 0), ("flat.mat", None, 0.1), ("struct.mat", None, 0.1)):
        clicks = seen([100, -200, 1500])
        for side in ("left", "right"):
            clicks[f"{side}_x"] += skew * (clicks[f"{side}_y"] - 400)
        point = read_stereo_calibration(tmp_path / name, unit=unit).triangulate(clicks)
        assert point.loc[0, ["x_mm", "y_mm", "z_mm"]].tolist() == pytest.approx([100, -200, 1500])
    assert "check the unit" in warnings(read_stereo_calibration(tmp_path / "a.npz", unit="mm"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "unit that the file does not record"),
        ({"T": np.array([{}, 1, 2], dtype=object)}, "Python objects"),
        ({"T": [np.nan, 0, 0]}, '"T" must hold 3'),
        ({"T": [0, 0, 0]}, "one place"),
        ({"R": 2 * np.eye(3)}, "no rotation"),
        ({"cameraMatrixL": MATRIX.T}, "transposed"),
        ({"distCoeffsL": np.ones(14)}, "tilted sensor"),
    ],
)
def test_bad_imports_are_refused(tmp_path, change, message):
    np.savez(tmp_path / "a.npz", **ARRAYS | change)
    with pytest.raises(InputError, match=message):
        read_stereo_calibration(tmp_path / "a.npz")


def test_a_saved_calibration_keeps_its_failures_and_is_never_replaced(tmp_path):
    path = tmp_path / "rig.json"
    replace(RIG, checks=(Check("reprojection", False, 9.0, 1.0, "Poor.", "Redo."),)).save(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        RIG.save(path)
    assert path.read_bytes() == before
    found = measure_stereo(level_fish([300]), path)
    assert (found.fish["length_mm"][0], failed(found)) == (pytest.approx(300), ["reprojection"])
    for change, message in (({"format_version": 2}, "Upgrade"), ({"left": 3}, "damaged")):
        path.write_text(json.dumps(json.loads(before) | change), encoding="utf-8")
        with pytest.raises(InputError, match=message):
            read_stereo_calibration(path)


def test_format_version_1_still_opens_and_needs_no_opencv(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    camera = (
        '{"matrix": [[500,0,0],[0,500,0],[0,0,1]], "distortion": [0,0,0,0], "image_size": null}'
    )
    (tmp_path / "rig.json").write_text(
        f'{{"format": "refugia-stereo-calibration", "format_version": 1, "left": {camera},'
        f'"right": {camera}, "rotation": [[1,0,0],[0,1,0],[0,0,1]], "translation_mm": [-100,0,0],'
        '"rms_px": null, "simulated": false, "checks": []}',
        encoding="utf-8",
    )
    clicks = pd.DataFrame([[50, 0, 25, 0]], columns=PIXELS)
    point = read_stereo_calibration(tmp_path / "rig.json").triangulate(clicks)
    assert point["z_mm"][0] == pytest.approx(500 * 100 / 25)
    with pytest.raises(InputError, match='extra "stereo"'):
        calibrate_stereo(tmp_path)


def poses(count, degrees):
    rng = np.random.default_rng(3)
    for _ in range(count):
        turn = Rotation.from_rotvec(rng.uniform(-degrees, degrees, 3), degrees=True)
        yield turn, rng.uniform([70, -120, 750], [170, 120, 900])


def draw_boards(cv2, folder):
    squares = np.pad(255 * (np.indices((8, 8)).sum(axis=0) % 2), 1, constant_values=255)
    picture = cv2.blur(np.kron(squares, np.ones((30, 30))).astype(np.uint8), (3, 3))
    for number, (turn, place) in enumerate(poses(4, 30)):
        corners = BOARD[[0, 6, 42, 48]]
        pixels = seen(turn.apply(corners) + place).to_numpy(dtype=np.float32)
        for side, part in (("a", pixels[:, :2]), ("b", np.float32([999, 799]) - pixels[:, 2:])):
            warp = cv2.getPerspectiveTransform(np.float32(corners[:, :2] + 149.5), part.copy())
            image = cv2.warpPerspective(picture, warp, (1000, 800), borderValue=255)
            (folder / f"cam_{side}").mkdir(parents=True, exist_ok=True)
            (folder / f"cam_{side}" / f"é{number}.bmp").write_bytes(cv2.imencode(".bmp", image)[1])


def test_a_square_board_and_an_upside_down_camera(cv2, tmp_path):
    draw_boards(cv2, tmp_path)
    rig = calibrate_stereo(tmp_path, corners=(7, 7), square_mm=30, left="cam_a", right="cam_b")
    assert rig.converged
    assert rig.translation_mm == pytest.approx(SHIFT * [-1, -1, 1], abs=3)


@pytest.mark.slow
def test_parallel_boards_and_a_pair_out_of_step_fail_their_checks(cv2):
    def table(count, degrees):
        views = [
            seen(turn.apply(BOARD) + place).assign(pair=n, x_mm=BOARD[:, 0], y_mm=BOARD[:, 1])
            for n, (turn, place) in enumerate(poses(count, degrees))
        ]
        corners = pd.concat(views, ignore_index=True)
        corners[PIXELS] += np.random.default_rng(5).normal(0, 0.1, (len(corners), 4))
        return corners

    assert "board angles" in failed(calibrate_stereo(table(4, 1), image_size=(1000, 800)))
    late = table(8, 30)
    late.loc[late["pair"] == 4, "right_y"] += 8
    assert "pairs agree" in failed(calibrate_stereo(late, image_size=(1000, 800)))
    assert calibrate_stereo(late, image_size=(1000, 800), skip=["4"]).converged


@pytest.mark.slow
def test_triangulation_matches_sebastes_but_for_one_lens_term(shared_data, expected):
    corners = pd.read_csv(shared_data / "stereo" / "bouguet_corners.csv")
    rig = read_stereo_calibration(shared_data / "stereo" / "Calib_Results_stereo.mat")
    # SEBASTES has p1 (r² + 2x²) where the lens model has p1 (r² + 2y²). Move the clicks by as much.
    for side, camera in (("left", rig.left), ("right", rig.right)):
        x, y, _ = camera.rays(corners[[f"{side}_x", f"{side}_y"]].to_numpy()).T
        corners[f"{side}_y"] += camera.matrix[1, 1] * 2 * camera.distortion[2] * (y**2 - x**2)
    fish = measure_stereo(diagonals(corners), rig).fish
    theirs = pd.DataFrame(expected["sebastes_triangulation"]["pairs"])
    assert fish["length_mm"].tolist() == pytest.approx(theirs["length_mm"].tolist(), abs=0.001)
    snouts = fish[["snout_x_mm", "snout_y_mm", "snout_z_mm"]].to_numpy()
    assert snouts == pytest.approx(np.stack(theirs["first_corner_xyz_mm"]), abs=0.001)


@pytest.mark.slow
def test_calibration_matches_bouguet_on_his_corners(cv2, shared_data, expected):
    rig = calibrate_stereo(shared_data / "stereo" / "bouguet_corners.csv", image_size=(640, 480))
    theirs = expected["bouguet"]
    assert rig.translation_mm == pytest.approx(theirs["T"], abs=0.001)
    assert np.diag(rig.left.matrix)[:2] == pytest.approx(theirs["fc_left"], abs=0.001)
    assert rig.right.distortion == pytest.approx(theirs["kc_right"], abs=1e-5)


@pytest.mark.slow
def test_real_images_give_the_baseline_and_held_out_lengths(cv2, shared_data):
    rig = calibrate_stereo(shared_data / "stereo" / "images", corners=(9, 6), square_mm=30)
    assert (rig.converged, len(rig.pairs)) == (True, 13)
    assert rig.baseline_mm == pytest.approx(99.8, rel=0.005)
    assert rig.pairs["diagonal_error"].abs().max() < 0.01
    names = rig.pairs["pair"].tolist()
    for held in (names[::2], names[1::2]):
        others = calibrate_stereo(rig.corners, image_size=(640, 480), skip=held)
        fish = measure_stereo(diagonals(rig.corners[rig.corners["pair"].isin(held)]), others).fish
        assert (fish["length_error"].abs() < 0.01).all()


@pytest.mark.slow
def test_the_commands(tmp_path, capsys):
    RIG.save(tmp_path / "rig.json")
    level_fish([305, 405], species="<b>cod").to_csv(tmp_path / "fish.csv", index=False)
    seen([1, 2, 3000]).to_csv(tmp_path / "points.csv", index=False)
    common = ["--calibration", tmp_path / "rig.json", "--json", "--simulated"]
    done = command(capsys, "stereo-measure", tmp_path / "fish.csv", *common, "--out", tmp_path)
    assert json.loads(done.out)["species"]["<b>cod"]["mean_length_mm"] == pytest.approx(355)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "SIMULATED" in page
    assert "<b>cod" not in page
    done = command(capsys, "stereo-points", tmp_path / "points.csv", *common)
    assert json.loads(done.out)["points"][0]["z_mm"] == pytest.approx(3000)
    done = command(capsys, "stereo-calibrate", tmp_path, "--save", tmp_path / "rig.json")
    assert (done.status, "already exists" in done.err) == (2, True)


@pytest.mark.slow
def test_the_sections_give_the_commands_answers_and_keep_apart(cv2, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    draw_boards(cv2, tmp_path / "boards")
    replace(RIG, simulated=True).save("rig.json")
    level_fish([305, 405]).to_csv("fish.csv", index=False)
    seen([[1, 2, 3000], [0, 0, -3000]]).to_csv("points.csv", index=False)
    (tmp_path / "study.toml").write_text(
        "[stereo_calibrate]\nsource = 'boards'\ncorners = [7, 7]\nsquare_mm = 30\nleft = 'cam_a'\n"
        "right = 'cam_b'\n[stereo_measure]\nfile = 'fish.csv'\ncalibration = 'rig.json'\n"
        "[stereo_points]\nfile = 'points.csv'\ncalibration = 'rig.json'\n"
    )
    done = command(capsys, "run", "--verbose", "study.toml", "--out", "out")
    assert done.status == 0, done.err
    study = json.loads((tmp_path / "out/results.json").read_bytes())
    lines = {
        "stereo_calibrate": "boards --corners 7x7 --square-mm 30 --left cam_a --right cam_b",
        "stereo_measure": "fish.csv --calibration rig.json",
        "stereo_points": "points.csv --calibration rig.json",
    }
    for name, line in lines.items():
        alone = json.loads(command(capsys, name.replace("_", "-"), *line.split(), "--json").out)
        assert study[name] == {key: alone[key] for key in study[name]}
    assert [study[name]["simulated"] for name in lines] == [False, True, True]
    assert study["simulated"] == ["The stereo data are simulated."]
    assert "boards/cam_b/é3.bmp" in [each["file"] for each in study["provenance"]["inputs"]]


def test_a_destination_is_checked_first_and_is_no_key_of_a_study(tmp_path, capsys):
    (table := tmp_path / "corners.csv").write_text("not yet read")
    done = command(capsys, "stereo-calibrate", table, "--save", table / "rig.json")
    assert (done.status, "Cannot write" in done.err) == (2, True)
    study = tmp_path / "study.toml"
    study.write_text("[stereo_calibrate]\nsource = 'corners.csv'\nsave = 'rig.json'\n")
    done = command(capsys, "run", "--verbose", study, "--out", tmp_path / "out")
    assert (done.status, '"save" is not a known key' in done.err) == (2, True)
    assert sorted(tmp_path.iterdir()) == [table, study]


@pytest.mark.slow
def test_help_needs_no_opencv():
    code = "import sys; sys.modules['cv2'] = None; from refugia.cli.main import main; main()"
    words = [sys.executable, "-c", code, "stereo-calibrate", "--help"]
    assert b"--save" in subprocess.run(words, capture_output=True, check=True).stdout
