"""percodec info"""

from dataclasses import asdict

import click

from percodec.codec.file_info import FileInfo, info
from percodec.errors import Error
from percodec.media.image.folders import is_perc
from percodec_cli import options
from percodec_cli.batch import batch
from percodec_cli.inputs import Input, expand
from percodec_cli.results import Row, print_rows

_COLUMNS = {
    **dict.fromkeys(("image", "width", "height", "channels", "depth", "lossless"), ""),
    **{"bytes": ",", "bpp": ".3f", "icc_bytes": ",", "exif_bytes": ",", "signature_bytes": ",", "state": ""},
}


@click.command("info")
@options.inputs
@options.as_json
def command(arguments: tuple[str, ...], as_json: bool) -> None:
    """Describe .perc files, and say whether each is complete, cut short or damaged.

    IN is a .perc file, a folder of them, or - for standard input.
    """
    rows: list[Row] = []

    def finish(source: Input, facts: FileInfo) -> None:
        rows.append({"image": str(source), **asdict(facts)})
        if facts.state == "damaged":
            raise Error(f"{source}: The file is damaged: its data fails the checksum.")

    inputs = expand(arguments, is_perc, ".perc files")
    batch(1).for_each("Reading", inputs, load=Input.read_perc, work=info, finish=finish)
    print_rows(rows, _COLUMNS, as_json)
