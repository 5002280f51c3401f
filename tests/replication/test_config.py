import pytest
from helpers import ROOT

from forchheimer import InputError
from replication.config import load_config
from replication.plan import STANDARD_DIGEST, Plan

CONFIG = ROOT / "config/config.yaml"


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"alpha_tables": {"n": 0}}, "alpha_tables.n"),
        ({"alpha_tables": {"n": 10**6}}, "alpha_tables.n"),
        ({"alpha_tables": {"table2": {"alphas": [1, -1]}}}, "alpha_tables.table2.alphas.1"),
        ({"alpha_tables": {"table2": {"alphas": []}}}, "alpha_tables.table2.alphas"),
        ({"alpha_min": {"bracket": [5, 1]}}, "alpha_min.bracket"),
        ({"effectivity": {"beta": "ten"}}, "effectivity.beta"),
        ({"effectivity": {"beta": True}}, "effectivity.beta"),
        ({"effectivity": {"betta": 1}}, "effectivity.betta: unknown key"),
        ({"family": {"least": [0, 1]}}, "family.least"),
        ({"corners": {"heights": [2]}}, "corners.heights"),
        ({"l_shape": {"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}}, "l_shape.polygon"),
        ({"l_shape": {"polygon": [[0, 0], [1, 0], [2, 0]]}}, "l_shape.polygon"),
    ],
)
def test_a_bad_setting_is_named(change, key):
    with pytest.raises(InputError, match=key):
        load_config(CONFIG, change)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "config.yaml"
    path.write_bytes(CONFIG.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_config(path, {}) == load_config(CONFIG, {})


def test_the_shipped_settings_are_those_that_the_check_is_written_for():
    assert Plan(load_config(CONFIG, {})).digest == STANDARD_DIGEST
    assert Plan(load_config(CONFIG, {"newton": {"n": 5}})).is_standard
    assert not Plan(load_config(CONFIG, {"alpha_tables": {"n": 30}})).is_standard


def test_a_copy_from_before_a_key_was_added_keeps_working(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("effectivity: {beta: 3}")
    assert load_config(path, {}, CONFIG) == load_config(CONFIG, {"effectivity": {"beta": 3}})
