"""Folders that hold many clips, and which original each coded clip is a copy of."""

import re
from collections.abc import Sequence
from pathlib import Path

from percodec.errors import Error
from percodec.media.image.folders import is_image, list_folder
from percodec.media.video.clips import is_named_as_video


def holds_clips(folder: Path, *, alone: bool = False) -> bool:
    """Whether a folder has no more images than video files, or if those must be `alone`, none."""
    files = [path for path in folder.glob("[!.]*") if path.is_file()] if folder.is_dir() else []
    videos = sum(map(is_named_as_video, files))
    return videos > 0 and sum(map(is_image, files)) <= (0 if alone else videos)


def list_clips(folder: Path) -> list[Path]:
    """The video files directly inside a folder, by name."""
    return list_folder(folder, is_named_as_video, "clips")


def original_of(clip: Path, originals: Sequence[Path]) -> Path:
    """The original with the longest name that starts the clip's, as city.y4m does city_360p.mp4.

    The size in an original's name, and what follows it, may be left out.
    """

    def fit(original: Path) -> int:
        names = original.stem, re.sub(r"[-_. ](\d+x\d+|[q4]?cif\b|[q4]?cif_).*", "", original.stem)
        return max(len(name) if re.match(rf"{re.escape(name)}($|[-_. ])", clip.stem) else 0 for name in names)

    fits = {original: fit(original) for original in originals}
    best = [original for original, length in fits.items() if length == max(1, *fits.values())]
    best = [original for original in best if original != clip] or best
    if len(best) != 1:
        folder = originals[0].parent
        raise Error(f"{folder} must hold one clip whose name starts {clip.stem}, but holds {len(best)}.")
    return best[0]
