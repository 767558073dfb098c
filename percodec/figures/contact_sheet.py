"""A grid of pictures with titles."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from percodec.figures.saving import figure_bytes


def contact_sheet(titles: Sequence[str], rows: Mapping[str, Sequence[np.ndarray]]) -> bytes:
    """A PNG file with a column for each title, and a labelled row of equal pictures for each of `rows`."""
    height, width = next(iter(rows.values()))[0].shape[:2]
    figure = Figure((4 * len(titles), len(rows) * (3.9 * height / width + 0.1) + 0.4), layout="compressed")
    panels = figure.subplots(len(rows), len(titles), squeeze=False)
    for row, (label, pictures) in zip(panels, rows.items(), strict=True):
        for axes, picture in zip(row, pictures, strict=True):
            axes.imshow(picture)
            axes.set(xticks=[], yticks=[])
        row[0].set_ylabel(label)
    for axes, title in zip(panels[0], titles, strict=True):
        axes.set_title(title)
    return figure_bytes(figure)
