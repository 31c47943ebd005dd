"""The formats of the `formats` extra."""

import gzip
import sys
from pathlib import Path

import numpy as np
import pytest

import instrument_files as files
from scopt_core import InputError
from scopt_core.io import Upload, image_bytes, list_variables, open_image, read_image
from scopt_core.loading.guessing import problem_for

pytestmark = pytest.mark.oldest

STACK = np.random.default_rng(0).integers(1, 4000, (5, 2, 9, 12)).astype("u2")
VOLUME, STEP = STACK[:, 0].copy(), (0.5, 0.25, 0.125)
CASES = {
    "CZI": ("czifile", STACK, lambda: files.czi_stack(STACK, STEP)),
    "LIF": ("liffile", STACK, lambda: files.lif(STEP, first=STACK)),
    "ND2": ("nd2", STACK, lambda: files.nd2(STACK, STEP)),
    "MRC": ("mrcfile", VOLUME, lambda: files.mrc(VOLUME, STEP)),
    "NIfTI": ("nibabel", VOLUME, lambda: files.nifti(VOLUME, STEP)),
    "DICOM": ("pydicom", VOLUME, lambda: files.dicom(VOLUME, STEP)),
}


@pytest.mark.parametrize("way", ["path", "upload", "gzip"])
@pytest.mark.parametrize("kind", CASES)
def test_values_axes_and_voxels_reach_the_export(kind, way, tmp_path):
    _, array, build = CASES[kind]
    (source := tmp_path / "no-ending").write_bytes(content := build())
    if way != "path":
        source = Upload("a", gzip.compress(content) if way == "gzip" else content)
    spacing = dict(zip("ZYX", STEP, strict=True)) | ({"Y": STEP[2]} if kind == "ND2" else {})
    axes = "ZCYX" if array.ndim == 4 else "ZYX"
    with open_image(source) as image:
        assert (image.format, image.axes, image.dtype) == (kind, axes, array.dtype)
        assert image.spacing == pytest.approx(spacing)
        np.testing.assert_array_equal(image.read(), array)
        part = image.read({"Z": 3, "Y": slice(2, 7), "X": slice(5, None)})
        np.testing.assert_array_equal(part, array[3, ..., 2:7, 5:])
    np.testing.assert_array_equal(read_image(source, plane=4).pixels, VOLUME[4])
    with open_image(Upload("b", image_bytes(array / 2, image, ".tif"))) as back:
        assert (back.axes, back.channel_names) == (axes, image.channel_names)
        assert back.spacing == pytest.approx(spacing)
    assert way == "gzip" or problem_for(source, "graph") == "poisson"


@pytest.mark.parametrize("kind", CASES)
def test_without_its_library_the_format_and_the_extra_are_named(kind, monkeypatch, refused):
    source = Upload("a", CASES[kind][2]())
    monkeypatch.setitem(sys.modules, CASES[kind][0], None)
    refused(rf"{kind}.*scopt-lab\[formats\]", read_image, source)


@pytest.mark.parametrize("kind", CASES)
def test_a_file_that_is_cut_short_is_refused(kind):
    content = CASES[kind][2]()
    for length in [*range(360, len(content) - 64, len(content) // 23), len(content) - 64]:
        with pytest.raises(InputError):
            read_image(Upload("a", content[:length]))


def test_a_real_zeiss_file(data_dir):
    path = data_dir / "volumes" / "two_scenes.czi"
    with open_image(path) as image:
        assert (image.axes, image.shape) == ("PZYX", (2, 2, 251, 251))
        assert image.spacing == pytest.approx({"Z": 0.3, "Y": 0.195644, "X": 0.195644}, rel=1e-5)
        optics = [image.header[key] for key in ("NA", "IMMERSN", "WAVELEN")]
        assert optics == pytest.approx([1.4, 1.518, 578.617841])
        both = image.read()
    # Its planes are not compressed, and lie in the file in this order.
    places = [path.read_bytes().index(plane.tobytes()) for plane in both.reshape(4, -1)]
    assert places == sorted(set(places))
    assert list_variables(path) == ("Scene 0", "Scene 1")
    np.testing.assert_array_equal(read_image(path, variable="Scene 1", plane=1).pixels, both[1, 1])
    with open_image(Upload("a", image_bytes(both, image, ".tif"))) as back:
        assert (back.axes, back.channel_names, back.spacing) == ("PZYX", ("ChA",), image.spacing)
        np.testing.assert_array_equal(back.read(), both)


def test_a_zeiss_mosaic_is_put_together_and_colour_is_put_in_order():
    plane = np.moveaxis(VOLUME[:3], 0, -1)
    tiles = [({"M": m, "X": 6 * m - 20, "Y": 7, "C": 0}, plane[:, 6 * m :][:, :6]) for m in (0, 1)]
    with open_image(Upload("a", files.czi(tiles))) as image:
        assert image.axes == "YXS"
        np.testing.assert_array_equal(image.read(), plane[..., ::-1])
        np.testing.assert_array_equal(image.read(np.s_[2:, 4:9, 0]), plane[2:, 4:9, 2])


def test_the_images_of_a_leica_file_are_chosen_by_name(refused):
    source = Upload("a", files.lif(STEP, first=STACK, second=STACK[:2] + 1))
    assert list_variables(source) == ("first", "second")
    assert "'second'" in " ".join(read_image(source).notes)
    picture = read_image(source, variable="second", channel=1)
    np.testing.assert_array_equal(picture.pixels, STACK[0, 1] + 1)
    assert picture.header == {"NA": 1.3, "IMMERSN": 1.46}
    refused("choose among", read_image, source, variable="third")


def test_nikon_channels_and_optics():
    with open_image(Upload("a", files.nd2(STACK, STEP))) as image:
        assert image.channel_names == ("Dye 0", "Dye 1")
        assert image.header == {"NA": 1.3, "IMMERSN": 1.46, "WAVELEN": 500}
        assert image.wavelengths == (500, 600)
        assert image.origin["tints"] == [[255, 0, 0], [0, 255, 0]]


def test_medical_files_are_rescaled_as_they_ask_and_name_nobody():
    source = Upload("a", files.dicom(VOLUME, STEP, RescaleSlope=0.5, RescaleIntercept=-7))
    picture = read_image(source, plane=1)
    np.testing.assert_array_equal(picture.pixels, VOLUME[1] / 2 - 7)
    assert "Private" not in str(picture.origin)
    second = Upload("a", files.nifti(VOLUME, STEP, version=2))
    np.testing.assert_array_equal(read_image(second, plane=1).pixels, VOLUME[1])


@pytest.mark.parametrize("name", ["CT_small", "MR_small_bigendian", "MR_small_RLE", "image_dfl"])
def test_the_files_that_ship_with_pydicom(name):
    import pydicom

    path = Path(pydicom.__file__).parent / "data" / "test_files" / f"{name}.dcm"
    tags = pydicom.dcmread(path)
    values = pydicom.pixels.apply_modality_lut(tags.pixel_array, tags)
    np.testing.assert_array_equal(read_image(path).pixels, values)


@pytest.mark.parametrize("name", ["anatomical.nii", "functional.nii", "example_nifti2.nii.gz"])
def test_the_files_that_ship_with_nibabel(name):
    import nibabel

    scan = nibabel.load(path := Path(nibabel.__file__).parent / "tests" / "data" / name)
    with open_image(path) as image:
        np.testing.assert_allclose(image.read(), scan.get_fdata().T, rtol=1e-6)
        assert image.spacing["Z"] == pytest.approx(1000 * scan.header.get_zooms()[2], rel=1e-5)
