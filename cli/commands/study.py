"""percodec study"""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

import click

from percodec.errors import Error
from percodec_cli import messages, options
from percodec_cli.outputs import Output, check_outputs
from percodec_cli.results import print_rows

if TYPE_CHECKING:
    from percodec.evaluation.study.votes import Study

_SECONDS_FOR_A_PAIR = 30


def _serve(study: "Study", host: str, port: int, seconds: float, blank: float) -> None:
    from percodec.evaluation.study.server import create_app, listen

    server, link, is_local = listen(create_app(study, seconds, blank), host, port)
    if not is_local:
        messages.notice("Other machines can connect, without encryption. Anyone who has the link can vote.")
    messages.say(f"Give this link to the raters of the {len(study.stimuli)} images. Ctrl-C ends the session.")
    with contextlib.suppress(KeyboardInterrupt, SystemExit):  # Both are the ordinary way to end.
        click.echo(f"{link}/{study.token}/")
        server.serve_forever()


@click.command("study")
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--host", default="127.0.0.1", show_default=True, metavar="ADDRESS", help="Where to listen.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8642,
    metavar="N",
    help="0 picks a free one. [default: 8642]",
)
@click.option(
    "--seconds",
    type=options.FiniteRange(0, 3600),
    default=10.0,
    metavar="S",
    help="The longest that an image is shown. 0 sets no limit. [default: 10, or 30 for a pair]",
)
@click.option(
    "--blank",
    type=options.FiniteRange(0, 60),
    default=1.0,
    metavar="S",
    help="Seconds of plain grey between images. [default: 1]",
)
@click.option(
    "--pairs", is_flag=True, help="Show two images at a time, and ask which is closer to the original."
)
@click.option(
    "--scores", "only_scores", is_flag=True, help="Serve nothing: write the scores from the votes so far."
)
@options.force
@options.as_json
def command(
    folder: Path,
    host: str,
    port: int,
    seconds: float,
    blank: float,
    pairs: bool,
    only_scores: bool,
    force: bool,
    as_json: bool,
) -> None:
    """Have people rate the images in DIR/images.csv, on a local web page.

    Each vote is saved at once, so the study can stop and start at any time. When it stops, it writes
    DIR/scores.csv for `percodec validate` and `percodec train`, and lists the raters.
    With --pairs, which tells close codecs apart, it also writes DIR/pairs.csv.
    """
    from percodec.evaluation.study import CHOICES, PAIR_TABLE, SCORES, VOTE_TABLE, VOTES
    from percodec.evaluation.study.pairs import PairStudy, open_study
    from percodec.evaluation.study.scores import write_scores

    if as_json and not only_scores:
        raise click.UsageError("--json needs --scores, because a running study prints its link.")
    started = (folder / VOTES).exists() or (folder / CHOICES).exists()
    if only_scores and not started:
        raise Error(f"{folder} holds no votes yet.")
    check_outputs([Output(folder / SCORES), Output(folder / VOTE_TABLE)], [], force or started)
    if pairs:
        check_outputs([Output(folder / PAIR_TABLE)], [], force or (folder / CHOICES).exists())
    study = open_study(folder, pairs)
    if isinstance(study, PairStudy) and not options.was_given("seconds"):
        seconds = _SECONDS_FOR_A_PAIR
    if not only_scores:
        _serve(study, host, port, seconds, blank)
    raters, scored = write_scores(study)
    if only_scores and not raters:
        raise Error(f"{folder} holds no votes yet.")
    print_rows(raters, {"rater": "", "votes": "", "agreement": ".2f", "kept": ""}, as_json)
    if scored:
        messages.say(f"{folder / SCORES} has scores for {scored} of {len(study.stimuli)} images.")
