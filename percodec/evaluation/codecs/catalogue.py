"""Find codecs by name."""

from collections.abc import Mapping
from typing import Any

from percodec.errors import Error, notify
from percodec.evaluation.codecs.adapter import ClipCodec, Contestant
from percodec.evaluation.codecs.builtin import OWN, RIVALS
from percodec.evaluation.codecs.choices import Family

# A tune of ours never runs without the rival's tune for the same metric.
_DEFAULTS = ("percodec", "percodec:ssim", "percodec:psnr", "percodec-jpeg", *RIVALS, "avif:ssim", "avif:psnr")


def family_of(name: str) -> str:
    """A codec's name without its options."""
    return name.partition(":")[0]


def is_own(name: str) -> bool:
    """Whether a codec is one of percodec's."""
    return family_of(name) in OWN


def families(clips: bool = False) -> Mapping[str, Family[Any]]:
    """The built-in codecs of images, or of clips."""
    if not clips:
        return OWN | RIVALS
    from percodec.evaluation.codecs.video import ENCODERS  # Loads PyAV.

    return ENCODERS


def _of_kind(added: Mapping[str, Contestant], clips: bool) -> dict[str, Contestant]:
    return {name: codec for name, codec in added.items() if isinstance(codec, ClipCodec) == clips}


def find_codec(name: str, added: Mapping[str, Contestant] | None = None, clips: bool = False) -> Any:
    """The codec in `added`, or else the built-in one, that has this name."""
    own, built_in = _of_kind(added or {}, clips), families(clips)
    if name in own:
        return own[name]
    if family_of(name) in built_in:
        return built_in[family_of(name)].named(name)
    choice = f"Choose from {', '.join(dict.fromkeys([*built_in, *own]))}."
    if name in (added or {}) or family_of(name) in families(not clips):
        kinds = ("images", "clips") if clips else ("clips", "images")
        raise Error("{} is a codec of {}, but these are {}. {}".format(name, *kinds, choice))
    raise Error(f"There is no codec named {name!r}. {choice}")


def default_codecs(added: Mapping[str, Contestant], clips: bool) -> list[Contestant]:
    """The user's own, and then every built-in one that is installed."""
    codecs = _of_kind(added, clips)
    for name in families(clips) if clips else _DEFAULTS:
        try:
            codecs[name] = find_codec(name, added, clips)
        except Error as error:
            notify(f"{name} is left out. {error}")
    return list(codecs.values())
