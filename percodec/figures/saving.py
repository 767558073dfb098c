"""Turn figures into files. The same data gives the same bytes."""

import base64
import io

import matplotlib
from matplotlib.figure import Figure


def figure_bytes(figure: Figure) -> bytes:
    """Render a figure as a PNG file."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100, metadata={"Software": None})
    return file.getvalue()


def svg_url(figure: Figure) -> str:
    """Render a figure as the data URL of an SVG file."""
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "percodec"}):
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
