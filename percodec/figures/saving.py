"""Turn figures into files. The same data gives the same bytes."""

import io

from matplotlib.figure import Figure


def figure_bytes(figure: Figure) -> bytes:
    """Render a figure as a PNG file."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100, metadata={"Software": None})
    return file.getvalue()
