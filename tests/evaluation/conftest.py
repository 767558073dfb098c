import pytest
from rated_images import write_rated_images


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """The path of a table of simulated scores. Tests must leave its folder's files as they are."""
    return write_rated_images(tmp_path_factory.mktemp("rated"))


@pytest.fixture
def edited(table, tmp_path):
    """Write a copy of the table, after a function has changed its rows of cells."""

    def write(change, header="image,reference,distortion,score,std"):
        rows = [line.split(",") for line in table.read_text().splitlines()[1:]]
        rows = [[table.parent / image, table.parent / original, *rest] for image, original, *rest in rows]
        lines = [header, *(",".join(map(str, row)) for row in change(rows))]
        (tmp_path / "edited.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "edited.csv"

    return write
