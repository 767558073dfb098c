"""What `encode` and `decode` share: each turns images into new files, perhaps through a tree of folders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from percodec.media.image.picture import Picture
from percodec.media.image.profiles import anonymous, stripped
from percodec_cli import messages
from percodec_cli.inputs import Input, expand
from percodec_cli.outputs import Output, plan_outputs

_FLAGS = {
    "strip": "Drop all metadata, the ICC profile too.",
    "strip_private": "Drop EXIF and XMP, with the place and the time. Keep the ICC profile.",
    "recursive": "Search folders within folders, and mirror them in OUT.",
    "keep_dates": "Give each output its input's date.",
    "skip_existing": "Leave inputs whose output exists, as when going on with a run that was stopped.",
}


@dataclass(frozen=True)
class Album:
    """The flags above."""

    strip: bool
    strip_private: bool
    recursive: bool
    keep_dates: bool
    skip_existing: bool

    def plan(
        self,
        arguments: Sequence[str],
        wanted: Callable[[Path], bool],
        what: str,
        destination: str | None,
        suffix: str,
        force: bool,
    ) -> dict[Input, Output]:
        """Give each input that is still to be done its output."""
        if force and self.skip_existing:
            raise click.UsageError("Give only one of --force and --skip-existing.")
        inputs = expand(
            arguments,
            wanted,
            what,
            recursive=self.recursive,
            outside=Path(destination) if destination else None,
        )
        plan = plan_outputs(inputs, destination, suffix, force or self.skip_existing)
        done = {
            source
            for source, output in plan.items()
            if self.skip_existing and output.path and output.path.is_file()
        }
        if done:
            messages.say(f"{len(done)} of {len(plan)} outputs exist already, and are left as they are.")
        return {source: output for source, output in plan.items() if source not in done}

    def kept_of(self, picture: Picture) -> Picture:
        """A picture without the metadata that is to be dropped."""
        return stripped(picture) if self.strip else anonymous(picture) if self.strip_private else picture

    def write(self, source: Input, output: Output, data: bytes) -> None:
        """Write an input's output."""
        output.write(data, source.path if self.keep_dates else None)


def flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which gets them as `album`."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        command(album=Album(**{name: given.pop(name) for name in _FLAGS}), **given)

    for name, text in reversed(_FLAGS.items()):
        click.option(f"--{name.replace('_', '-')}", is_flag=True, help=text)(gathering)
    return gathering
