"""A journal's page, as its guide for authors gives it."""

from PIL import Image


def assert_fit_a_page(results):
    paths = list(results.glob("figures/*.png"))
    assert len(paths) > 8
    for path in paths:
        with Image.open(path) as image:
            width, height = (round(25.4 * size / image.info["dpi"][0]) for size in image.size)
        assert width in (90, 140, 190) and height <= 230, (path.name, width, height)
