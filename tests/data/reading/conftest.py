import pytest

import panelur as pur


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.fixture(scope="module")
def read(folder):
    def read(content, **options):
        path = folder / "panel.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pur.read_panel(path, **options)

    return read
