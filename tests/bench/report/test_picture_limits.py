"""Users' pictures that are too large for a report."""

import pytest
from PIL import Image

from dfsgen.bench.report.gallery import Gallery


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "mode", "kept"), [("a.png", "1", False), ("a.jpg", "L", True)])
def test_100_megapixels_are_read_only_as_jpeg(tmp_path, name, mode, kept):
    Image.new(mode, (10_000, 10_000)).save(tmp_path / name)
    gallery = Gallery(tmp_path)
    assert bool(gallery.add_image(name, tmp_path / name)) == kept
    assert ["25 megapixels" in each for each in gallery.warnings] == [True] * (not kept)
