"""plant.toml as people save and mistype it."""

import subprocess
import sys

import pytest

from planning_core.ingest import read_settings
from planning_core.support.errors import InputRefused

TEXT = '# Köln\n[horizon]\nperiods = 4\n[rules]\nworking_days = ["Monday", "TUE"]\n'


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r").encode("cp1252"),
        f"```toml\n{TEXT}```".replace(" = ", "\xa0= ").replace("4", '"4"').encode(),
    ],
)
def test_resaved_settings_mean_the_same(tmp_path, content):
    (tmp_path / "Plant.TOML").write_bytes(content)
    settings = read_settings(tmp_path)
    assert (settings.horizon.periods, settings.rules.working_days) == (4, ("mon", "tue"))


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("", None, "empty"),
        ("[horizon]\nperiods = 4,5\n", 2, "not valid TOML"),
        ("[horizon]\nperiods = 4\nperod_days = 7\n", 3, "Did you mean 'period_days'"),
        ("[horizon]\nperiods = 4\nextra_crews = 1\n", 3, "Move it under [rules]"),
        ("[horizon]\nperiods = true\n", 2, "not plainly a number"),
        ("[horizon]\nperiods = 100000\n", 2, "1000"),
        ("[horizon]\nperiods = 900\nperiod_days = 7\n", 1, "limit is 3,660"),
        ("[horizon]\nperiod_days = 7\n", None, "Add periods under [horizon]"),
        (TEXT + 'warehouse_capacity = "195.000"\n', 6, "not plainly a number"),
        (TEXT + "warehouse_capacity = nan\n", 6, "finite"),
        (TEXT.replace("TUE", "Dienstag"), 5, "'Dienstag' is not one of"),
        (TEXT + '[input]\nencoding = "ansi-ish"\n', 7, "not a known encoding"),
        (TEXT + '[input.tables.stock]\ndecimals = ","\n', 7, "Did you mean 'decimal'"),
        ("format_version = 2\n" + TEXT, 1, "Upgrade Lotplan"),
    ],
)
def test_a_bad_setting_is_named_with_its_line(tmp_path, text, row, words):
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputRefused) as refusal:
        read_settings(tmp_path)
    [finding] = refusal.value.findings
    assert (finding.file, finding.row) == ("plant.toml", row)
    assert words in str(finding)


def test_a_mapping_for_an_unknown_table_or_column_is_refused(folder):
    folder.settings('[input.tables.order]\nsheet = "A"\n[input.tables.stock.columns]\nquantiy = "Menge"')
    with pytest.raises(InputRefused, match=r"(?s)Did you mean 'orders'.*Did you mean 'quantity'"):
        folder.read()


def test_reading_settings_loads_no_heavy_library(folder):
    script = (
        "import sys; from planning_core.ingest import read_settings; read_settings(sys.argv[1]);"
        "print([name for name in ('polars', 'pandas', 'duckdb') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, folder.path], text=True).strip() == "[]"
