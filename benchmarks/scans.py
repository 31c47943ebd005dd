"""Simulated scans with phase and several coils, and BART's pictures of them."""

import gzip
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.transform import resize


class Scan(NamedTuple):
    anatomy: str
    shape: tuple[int, int]
    coils: int
    mask: str
    acceleration: float
    centre: int  # the side of the block, or the number of lines, that is measured in full
    noise: float  # the deviation of a complex sample, where the image's peak is 1

    def __str__(self) -> str:
        return (
            f"{self.anatomy} {self.shape[0]}×{self.shape[1]}, {self.coils} coils, {self.mask} "
            f"{self.acceleration:g}×, centre {self.centre}, noise {self.noise:g}"
        )


# The defaults were chosen on the first list alone.
TUNING = (
    Scan("head", (192, 192), 8, "disc", 6, 24, 0.01),
    Scan("head", (200, 168), 8, "lines", 4, 16, 0.03),
    Scan("brain", (230, 180), 8, "disc", 8, 24, 0.003),
    Scan("brain", (161, 127), 4, "lines", 3, 20, 0.01),
    Scan("phantom", (128, 128), 8, "disc", 5, 20, 0.05),
    Scan("camera", (160, 160), 6, "even lines", 3, 24, 0.01),
    Scan("head", (160, 160), 8, "disc", 4, 0, 0.01),
    Scan("cell", (144, 192), 16, "disc", 8, 24, 0.06),
)
HELD_OUT = (
    Scan("head", (255, 201), 12, "even lines", 4, 20, 0.005),
    Scan("brain", (230, 180), 8, "lines", 4, 14, 0.02),
    Scan("phantom", (200, 150), 4, "lines", 4, 24, 0.002),
    Scan("astronaut", (181, 181), 8, "disc", 4, 24, 0.02),
    Scan("head", (128, 128), 2, "disc", 3, 24, 0.02),
    Scan("brain", (207, 162), 6, "lines", 2.5, 0, 0.01),
)


def _anatomy(name: str, shape: tuple[int, int], folder: Path) -> np.ndarray:
    from matplotlib.cbook import get_sample_data

    from scopt_core.samples import picture

    if name == "head":
        with gzip.open(get_sample_data("s1045.ima.gz", asfileobj=False)) as file:
            image = np.frombuffer(file.read(), ">u2").reshape(256, 256).astype(float)
    elif name == "brain":
        image = np.load(folder / "instruments" / "brain_bart.npy").astype(float)
    else:
        image = picture(name, 256)
    image = resize(image, shape)
    return image / image.max()


def _mask(scan: Scan, random: np.random.Generator) -> np.ndarray:
    height, width = scan.shape
    rows, columns = np.ogrid[:height, :width]
    rows, columns = rows - height // 2, columns - width // 2
    middle = (-scan.centre <= 2 * columns) & (2 * columns < scan.centre)
    if scan.mask == "disc":
        block = middle & (-scan.centre <= 2 * rows) & (2 * rows < scan.centre)
        return block | _discs(np.hypot(rows / height, columns / width), scan.acceleration, random)
    if scan.mask == "even lines":
        lines = columns % scan.acceleration == 0
    else:  # as fastMRI draws them
        share = (width / scan.acceleration - scan.centre) / (width - scan.centre)
        lines = (random.random(width) < share) | (columns == 0)
    return np.broadcast_to(lines | middle, scan.shape)


def _discs(radius: np.ndarray, acceleration: float, random: np.random.Generator) -> np.ndarray:
    """Poisson-disc sampling: darts that keep their distance, and more of it further out."""
    darts, slope = random.permutation(np.argwhere(radius < 0.55)), 4.0
    distances = np.hypot(*np.ogrid[-8:9, -8:9])
    for _ in range(6):
        mask, barred = np.zeros(radius.shape, bool), np.zeros(np.add(radius.shape, 16), bool)
        for row, column in darts:
            if not barred[row + 8, column + 8]:
                mask[row, column] = True
                reach = 0.8 + slope * radius[row, column] + 0.4 * (row * column % 7) / 7
                barred[row : row + 17, column : column + 17] |= distances < reach
        slope *= (mask.mean() * acceleration) ** 0.9
    return mask


def simulate(scan: Scan, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """K-space by coil, centred in both domains, and the true root sum of squares."""
    random = np.random.default_rng([*scan.shape, scan.coils])
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in scan.shape), indexing="ij")
    angles = 2 * np.pi * (np.arange(scan.coils) + random.random(scan.coils) / 2) / scan.coils
    away = x + 1j * y - 1.6 * np.exp(1j * angles)[:, None, None]
    maps = away / abs(away) / (0.3 + abs(away) ** 2)
    maps *= np.exp(2j * np.pi * random.random((scan.coils, 1, 1)))
    maps /= np.linalg.norm(maps, axis=0)
    broad, fine = (
        ndimage.gaussian_filter(random.standard_normal(scan.shape), min(scan.shape) / share)
        for share in (6, 50)
    )
    truth = _anatomy(scan.anatomy, scan.shape, folder)
    phase = 2 * x * y + x + broad / broad.std() + 0.15 * fine / fine.std()
    images = np.fft.ifftshift(maps * truth * np.exp(1j * phase), (1, 2))
    kspace = np.fft.fftshift(np.fft.fft2(images, norm="ortho"), (1, 2))
    kspace += scan.noise / np.sqrt(2) * (random.standard_normal((*kspace.shape, 2)) @ [1, 1j])
    return (kspace * _mask(scan, random)).astype(np.complex64), truth


def score(truth: np.ndarray, magnitude: np.ndarray) -> float:
    """PSNR at the best scale, since BART's is its own."""
    scaled = magnitude * np.sum(magnitude * truth) / (np.sum(magnitude**2) or 1)
    return float(-10 * np.log10(np.mean((scaled - truth) ** 2)))


def for_bart(kspace: np.ndarray, work: Path) -> None:
    coils, height, width = kspace.shape
    (work / "scan.hdr").write_text(f"# Dimensions\n{height} {width} 1 {coils}\n")
    kspace.transpose(0, 2, 1).astype(np.complex64).tofile(work / "scan.cfl")


def bart(line: str, work: Path) -> None:
    subprocess.run(["bart", *line.split()], cwd=work, check=True, capture_output=True)


def barts_picture(weight: float, shape: tuple[int, ...], work: Path) -> np.ndarray:
    """Once `bart ecalib` has written the maps."""
    bart(f"pics -S -l1 -r{weight} -i100 scan maps picture", work)
    picture = abs(np.fromfile(work / "picture.cfl", np.complex64).reshape(shape, order="F"))
    return np.roll(picture, [-(side % 2) for side in shape], (0, 1))  # an odd side comes shifted
