"""These start the real desktop. What it does and asserts is in in_the_desktop/."""

from pathlib import Path

import pytest

from checkout import real_data

SCRIPTS = Path(__file__).with_name("in_the_desktop")


@pytest.fixture
def in_the_desktop():
    from desktop import in_the_desktop

    return in_the_desktop


def test_the_menu_the_dialogs_batch_mode_and_reloading(in_the_desktop, tmp_path):
    in_the_desktop(SCRIPTS / "toolbox.py", "everything", tmp_path)


def test_a_community_is_shown_by_species(in_the_desktop, tmp_path):
    in_the_desktop(SCRIPTS / "toolbox.py", "a_community_is_shown_by_species", tmp_path)


@pytest.mark.real_surveys
def test_from_files_to_figures_and_back_on_another_day(in_the_desktop, tmp_path, monkeypatch):
    monkeypatch.setenv("OCCUMAP_DATA", real_data("."))
    in_the_desktop(SCRIPTS / "journeys.py", "from_files_to_figures", tmp_path)
    (tmp_path / "study").rename(tmp_path / "moved")
    in_the_desktop(SCRIPTS / "journeys.py", "on_another_day", tmp_path)
