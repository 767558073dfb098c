"""The options in a built-in codec's name, as in ``avif:tune=psnr:speed=4``. A bare word is the tune."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from percodec.errors import Error

Made = TypeVar("Made")

KEYS = ("tune", "speed", "chroma", "effort", "method", "preset")


def _listed(values: Sequence[object]) -> str:
    return f"{values[0]} to {values[-1]}" if isinstance(values, range) else ", ".join(map(str, values))


@dataclass(frozen=True)
class Family(Generic[Made]):
    """A function that makes a codec from its name and keywords, and the values that each keyword takes."""

    make: Callable[..., Made]
    choices: Mapping[str, Sequence[object]] = field(default_factory=dict)

    def named(self, name: str) -> Made:
        """The codec with the options that follow the colons in `name`."""
        family, *words = name.split(":")
        chosen = {}
        for word in words:
            key, text = word.split("=", 1) if "=" in word else ("tune", word)
            if key not in self.choices:
                known = f"It takes {', '.join(self.choices)}." if self.choices else "It takes none."
                raise Error(f"{family} has no option named {key!r}. {known}")
            values = {str(value): value for value in self.choices[key]}
            if text not in values:
                raise Error(
                    f"{family} has no {key} named {text!r}. Choose from {_listed(self.choices[key])}."
                )
            if key in chosen:
                raise Error(f"{name} gives its {key} twice.")
            chosen[key] = values[text]
        return self.make(name, **chosen)
