"""Find codecs by name."""

from collections.abc import Mapping

from percodec.codec.options import TUNES
from percodec.errors import Error, notify
from percodec.evaluation.codecs.adapter import Codec
from percodec.evaluation.codecs.builtin import RIVALS, perc

OWN = "percodec"
_TUNE_OF = {OWN: TUNES[0]} | {f"{OWN}:{tune}": tune for tune in TUNES}
BUILT_IN = (*_TUNE_OF, *RIVALS)


def tune_of(name: str) -> str | None:
    """The tune that a name stands for, or None if it is not percodec's."""
    return _TUNE_OF.get(name)


def find_codec(name: str, added: Mapping[str, Codec] | None = None) -> Codec:
    """The built-in codec, or the one in `added`, that has this name."""
    added = added or {}
    if name in added:
        return added[name]
    if name in RIVALS:
        return RIVALS[name]()
    if name in _TUNE_OF:
        return perc(name, _TUNE_OF[name])
    raise Error(f"There is no codec named {name!r}. Choose from {', '.join([*BUILT_IN, *added])}.")


def default_codecs() -> list[Codec]:
    """percodec's main tunes, and every rival that is installed."""
    codecs = [find_codec(name) for name in (OWN, f"{OWN}:ssim", f"{OWN}:psnr")]
    for name, make in RIVALS.items():
        try:
            codecs.append(make())
        except Error as error:
            notify(f"{name} is left out. {error}")
    return codecs
