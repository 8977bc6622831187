"""Trial lists as labs keep them. All are made up, since no real ones may be shipped."""

import pytest

from dfsgen.waveforms import load_standard, verify
from dfsgen.waveforms.lists import open_list

TEST_A, TEST_B = list(range(518, 799, 20)), list(range(1001, 2500, 100))
# Trial, width, PRI, pulses.
TYPE_1 = [(n, 1, us, -(-19_000_000 // (360 * us))) for n, us in enumerate(TEST_A + TEST_B, 1)]
TYPE_2 = [(n, round(1 + n * 17 % 41 / 10, 1), 150 + n * 29 % 81, 23 + n % 7) for n in range(1, 31)]
HEADINGS = ("Trial", "Pulse Width (us)", "PRI (us)", "Pulses")


def table(headings, rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in (headings, *rows))


class Lab:
    """Saves a list, and reads or verifies it."""

    def __init__(self, folder):
        self.path = folder / "lab.csv"

    def save(self, text, encoding="utf-8"):
        self.path.write_bytes(text.encode(encoding))
        return self.path

    def read(self, text, name="fcc-2016", types=(), columns=None, encoding="utf-8"):
        return open_list(self.save(text, encoding), columns).trials(load_standard(name), types)

    def verify(self, text, name="fcc-2016", **options):
        return verify(self.save(text), load_standard(name), **options)


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
