import pytest


@pytest.fixture
def no_page(monkeypatch):
    """Skip the slider's pictures and Plotly, which take most of a small run's time."""
    monkeypatch.setattr("percodec.evaluation.benchmark.bench.make_examples", lambda *_: [])
    monkeypatch.setattr("percodec.evaluation.benchmark.report._plotly", lambda: "")
