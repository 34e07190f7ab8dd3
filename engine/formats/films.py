"""Writing MP4 and GIF files a frame at a time, so that memory stays flat."""

import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PIL import GifImagePlugin, Image

from engine.base.arrays import Array
from engine.base.errors import InputError
from engine.base.whole_files import whole_file

Size = tuple[int, int]


class Gif:
    size, fps = (800, 450), 20.0
    COLOURS = 127  # in each frame, and one more index for "as before"
    EXACT = 32  # the floor's own colours, which must come back true where somebody has passed

    def nearest_size(self, size: Size) -> Size:
        return size

    def nearest_fps(self, fps: float) -> float:
        """A frame lasts whole hundredths of a second, and browsers want at least two."""
        return 100 / max(round(100 / fps), 2)

    def write(self, path: Path, frames: Iterable[Array], size: Size, fps: float) -> None:
        options = {
            "duration": round(1000 / fps),
            "disposal": 1,
            "transparency": self.COLOURS,
            "include_color_table": True,
        }
        with whole_file(path) as partial, partial.open("wb") as file:
            header, _ = GifImagePlugin.getheader(Image.new("P", size), info={"loop": 0})
            file.writelines(header)
            before, exact = np.array(-1), None
            for frame in frames:
                exact = _commonest(frame, self.EXACT) if exact is None else exact
                now = _packed(frame)
                picture, corner = self._picture(frame, now != before, exact)
                file.writelines(GifImagePlugin.getdata(picture, corner, **options))
                before = now
            file.write(b";")

    def _picture(self, frame: Array, new: Array, exact: Array) -> tuple[Image.Image, Size]:
        """The pixels that are new, in a palette of their own, and where their box goes."""
        new[0, 0] |= not new.any()
        ys, xs = np.flatnonzero(new.any(axis=1)), np.flatnonzero(new.any(axis=0))
        box, pixels = np.s_[ys[0] : ys[-1] + 1, xs[0] : xs[-1] + 1], frame[new]
        known, wanted = _packed(exact), _packed(pixels)
        found = np.searchsorted(known, wanted).clip(max=len(exact) - 1)
        others, palette = known[found] != wanted, exact.tobytes()
        if others.any():
            strip = Image.fromarray(pixels[others][None])
            strip = strip.quantize(self.COLOURS - len(exact), Image.Quantize.MAXCOVERAGE)
            found[others] = np.asarray(strip)[0] + len(exact)
            palette += bytes(strip.getpalette() or ())
        indexes = np.full(new[box].shape, self.COLOURS, np.uint8)
        indexes[new[box]] = found
        picture = Image.fromarray(indexes)
        picture.putpalette(palette.ljust(3 * (self.COLOURS + 1), b"\0"))
        return picture, (int(xs[0]), int(ys[0]))


def _packed(pixels: Array) -> Array:
    red, green, blue = (pixels[..., channel].astype(np.int32) for channel in range(3))
    return red << 16 | green << 8 | blue


def _commonest(frame: Array, most: int) -> Array:
    """Those colours of a frame, in the order of `_packed`."""
    _, firsts, counts = np.unique(_packed(frame), return_index=True, return_counts=True)
    return frame.reshape(-1, 3)[firsts[np.sort(np.argsort(-counts)[:most])]]


class Mp4:
    size, fps = (1280, 720), 30.0
    # H.264 in 4:2:0 with its index first is what every player and browser takes.
    CODEC = "-c:v libx264 -preset veryfast -crf 20 -pix_fmt yuv420p -movflags +faststart -f mp4"

    def __init__(self) -> None:
        self.program = _ffmpeg()

    def nearest_size(self, size: Size) -> Size:
        """The codec wants even sides."""
        return size[0] + size[0] % 2, size[1] + size[1] % 2

    def nearest_fps(self, fps: float) -> float:
        return fps

    def write(self, path: Path, frames: Iterable[Array], size: Size, fps: float) -> None:
        raw = f"-v error -y -f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {fps} -i -"
        with whole_file(path) as partial, tempfile.TemporaryFile() as log:
            partial.touch()  # a place that cannot be written fails here, before the filming
            command = [self.program, *raw.split(), *self.CODEC.split(), f"file:{partial}"]
            encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
            with contextlib.suppress(BrokenPipeError), encoder:
                assert encoder.stdin
                for frame in frames:
                    encoder.stdin.write(frame.tobytes())
            if encoder.wait():
                log.seek(0)
                reason = log.read().decode(errors="replace").strip().partition("\n")[0]
                raise InputError(
                    f"{path}: ffmpeg failed ({reason}); check the free space and --size"
                )


def film_format(path: Path) -> Gif | Mp4:
    if (suffix := path.suffix.lower()) not in (".gif", ".mp4"):
        raise InputError(f"{path}: this is no film's name; end it with .mp4 or .gif")
    return Gif() if suffix == ".gif" else Mp4()


def _ffmpeg() -> str:
    with contextlib.suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    if found := shutil.which("ffmpeg"):
        return found
    raise InputError(
        "an MP4 needs ffmpeg; run 'pip install imageio-ffmpeg', or make a GIF with --out NAME.gif"
    )
