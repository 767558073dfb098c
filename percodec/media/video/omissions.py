"""Read a written file back, and name what its source held and it does not."""

from pathlib import Path

from percodec.media.video.decoding import opened
from percodec.media.video.frames import UNSPECIFIED
from percodec.media.video.video_file import VideoFile

_SIDE_DATA = {
    "A53_CC": "closed captions",
    "DISPLAYMATRIX": "rotation",
    "SPHERICAL": "360° projection",
    "STEREO3D": "3D layout",
    "ICC_PROFILE": "colour profile",
    "MASTERING_DISPLAY_METADATA": "HDR mastering data",
    "CONTENT_LIGHT_LEVEL": "HDR light levels",
    "AMBIENT_VIEWING_ENVIRONMENT": "HDR viewing environment",
    "DYNAMIC_HDR_PLUS": "HDR10+ data",
    "DYNAMIC_HDR_VIVID": "HDR Vivid data",
    "DOVI_RPU_BUFFER": "Dolby Vision data",
    "AFD": "active format description",
    "S12M_TIMECODE": "timecode of each frame",
}


def _of_the_picture(source: VideoFile, written: VideoFile) -> list[str]:
    old, new = source.format, written.format
    tags = [(getattr(old, name), getattr(new, name)) for name in ("matrix", "primaries", "transfer")]
    is_lost = {
        "pixel aspect": abs(float(old.pixel_aspect or 1) / float(new.pixel_aspect or 1) - 1) > 0.005,
        "colour tags": any(was != now and was != UNSPECIFIED and not old.is_rgb for was, now in tags),
        "colour range": old.full_range != new.full_range,
        "field order": old.interlaced and not new.interlaced,
        "alpha": old.has_alpha and not new.has_alpha,
    }
    side_data = [
        name for kind, name in _SIDE_DATA.items() if kind in source.side_data.keys() - written.side_data
    ]
    return [name for name, lost in is_lost.items() if lost] + side_data


def omissions(source: VideoFile, path: Path, tags: dict[str, str]) -> list[str]:
    """The names of what is missing from the file at `path`, which was given these tags."""
    names = _of_the_picture(source, VideoFile(path))
    with opened(source.path) as (old, _), opened(path) as (new, _):
        names += ["chapters"] if old.chapters() and not new.chapters() else []
        kept = {name.lower().replace("_", " ") for name in new.metadata}
        return names + [
            f"tag {name}" for name in tags if name.lower().replace("_", " ") not in kept and tags[name]
        ]
