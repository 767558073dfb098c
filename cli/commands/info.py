"""percodec info"""

import sys

import click

from percodec.codec import container
from percodec.errors import Error
from percodec_cli import options
from percodec_cli.batch import for_each
from percodec_cli.inputs import Input, expand, is_perc
from percodec_cli.results import Row, print_rows

_COLUMNS = {
    **dict.fromkeys(("image", "width", "height", "channels", "depth", "lossless"), ""),
    **{"bytes": ",", "bpp": ".3f", "icc_bytes": ",", "exif_bytes": ",", "signature_bytes": ",", "state": ""},
}


def _describe(data: bytes) -> Row:
    file = container.read(data, max_pixels=sys.maxsize)  # No pixels are allocated.
    header = file.header
    return {
        "version": header.version,
        "width": header.width,
        "height": header.height,
        "channels": header.channels,
        "depth": header.depth,
        "lossless": header.lossless,
        "bytes": len(data),
        "bpp": 8 * len(data) / (header.width * header.height),
        "header_bytes": file.header_size,
        "full_bytes": file.full_size,
        "icc_bytes": len(header.icc_profile or b""),
        "exif_bytes": len(header.exif or b""),
        "signature_bytes": len(header.signature or b""),
        "state": file.state,
    }


@click.command("info")
@options.inputs
@options.as_json
def command(arguments: tuple[str, ...], as_json: bool) -> None:
    """Describe .perc files, and say whether each is complete, cut short or damaged.

    IN is a .perc file, a folder of them, or - for standard input.
    """
    rows: list[Row] = []

    def finish(source: Input, facts: Row) -> None:
        rows.append({"image": str(source), **facts})
        if facts["state"] == "damaged":
            raise Error(f"{source}: The file is damaged: its data fails the checksum.")

    inputs = expand(arguments, is_perc, ".perc files")
    for_each("Reading", inputs, load=Input.read_perc, work=_describe, finish=finish, jobs=1)
    print_rows(rows, _COLUMNS, as_json)
