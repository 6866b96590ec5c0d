import pytest

from tests.support import run


@pytest.fixture
def homes(tmp_path):
    path = tmp_path / "homes.csv"
    path.write_text("consumer_id,baseline_kwh,tariff\n007,2,flat\n008,0,flat\n009,4,=night\n")
    return path


def test_a_table_gives_the_consumers_and_their_groups(homes):
    result = run(consumers__file=homes, consumers__group_by="tariff")
    consumers, groups = result.consumers, result.summary["groups"]["tariff"]
    assert list(consumers.consumer_id) == ["007", "008", "009"]
    assert consumers.elasticity.between(0.10, 0.25).all()
    assert consumers.gamma[0] == pytest.approx(0.26 / (consumers.elasticity[0] * 2))
    assert consumers.gain[1] == consumers.gross_kwh[1] == 0
    assert any("elasticity is drawn" in note for note in result.notes)
    assert groups["flat"]["consumers"] == 2
    assert groups["=night"]["gain"] == pytest.approx(consumers.gain[2])


@pytest.mark.parametrize(("count", "each"), [(2, {1}), (7, {2, 3})])
def test_another_count_resamples_evenly(homes, count, each):
    consumers = run(consumers__file=homes, consumers__count=count).consumers
    assert consumers.consumer_id.nunique() == count
    assert set(consumers.baseline_kwh.value_counts()) == each


def test_a_key_wins_over_a_column_and_says_so(tmp_path):
    path = tmp_path / "homes.csv"
    path.write_text("baseline_kwh,elasticity,gain\n2,0.5,high\n")
    assert run(consumers__file=path).consumers.gamma[0] == pytest.approx(0.26)
    result = run(consumers__file=path, consumers__gamma=3)
    assert result.consumers.gamma[0] == 3
    assert result.consumers.input_gain[0] == "high"
    assert any("instead of the table's column elasticity" in note for note in result.notes)


def test_a_maximum_below_a_drawn_baseline_is_raised_with_a_note():
    result = run(consumers__max_kwh=9)
    assert (result.consumers.max_kwh >= result.consumers.baseline_kwh).all()
    assert any("max_kwh was raised" in note for note in result.notes)
