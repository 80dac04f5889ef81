"""Group results on a simulated study of twelve."""

import json

import pandas as pd
import pytest
from scipy import stats

from support.studies import page_text, table

pytestmark = pytest.mark.xdist_group("study")  # so that one worker alone makes that fixture

PEOPLE = [f"{number:02}" for number in range(1, 13)]


def test_the_planted_difference_is_found_and_none_where_none_was_planted(study):
    tests = table(study, "comparisons").query("measure == 'auc' and factor == 'condition'")
    assert len(tests) == 6
    for test in tests.itertuples():
        if "faint" in (test.first, test.second):
            assert test.verdict == "different"
            assert (test.difference < 0) == (test.first == "faint")
        else:
            assert test.p_holm > 0.05
            assert test.difference_low < 0 < test.difference_high
    assert "condition slow was decoded better than faint" in page_text(study)


def test_the_tests_are_made_on_the_rows_of_the_joined_tables(study):
    tests = table(study, "comparisons").query("first == 'slow' and second == 'fast'")
    aucs = (
        table(study, "decoding")
        .query("decoder == 'auto'")
        .pivot(index="participant", columns="condition", values="auc")
    )
    assert tests.query("within == 'auto'")["p"].item() == pytest.approx(
        stats.ttest_rel(aucs["slow"], aucs["fast"]).pvalue
    )
    raw = table(study, "workload").pivot_table(index="participant", columns="condition", values="raw")
    assert tests.query("measure == 'workload'")["t"].item() == pytest.approx(
        stats.ttest_rel(raw["slow"], raw["fast"]).statistic
    )


def test_clusters_lie_at_the_planted_peaks(study):
    clusters = table(study, "clusters").query("p < 0.05")
    for sign, time_ms in (("negative", 380), ("positive", 530)):
        around = clusters[(clusters["start_ms"] <= time_ms) & (clusters["stop_ms"] >= time_ms)]
        assert around["sign"].tolist() == [sign]
        assert "FCz" in around["channels"].item().split()


def test_joined_tables_are_the_participants_own(study):
    for name in ("decoding", "trials", "workload", "timing"):
        own = pd.concat([table(study / f"sub-{person}", name) for person in PEOPLE], ignore_index=True)
        pd.testing.assert_frame_equal(table(study, name), own)
    page = (study / "report.html").read_text("utf-8")
    assert all(f'href="sub-{person}/report.html"' in page for person in PEOPLE)
    assert all(pd.read_csv(path)["simulated"].all() for path in study.glob("*.csv"))
    timing = table(study, "timing").groupby("condition")["achieved_ms"].mean()
    assert timing.to_dict() == pytest.approx({"fast": 600, "faint": 800, "slow": 1000})


def test_calibration_and_transfer(study):
    curves = table(study, "calibration").groupby(["condition", "participant"])
    first, last = (
        ends.groupby("condition")[["minutes", "auc"]].mean() for ends in (curves.first(), curves.last())
    )
    assert last.loc["slow", "auc"] > first.loc["slow", "auc"] + 0.03
    assert last.loc["fast", "minutes"] < last.loc["faint", "minutes"] < last.loc["slow", "minutes"]
    transfer = table(study, "transfer")
    between = transfer.query("across == 'conditions'").groupby(["trained_on", "tested_on"])["auc"].mean()
    assert between["slow", "fast"] > between["slow", "faint"] + 0.1
    people = transfer.query("across == 'people'")
    assert people["participant"].tolist() == PEOPLE
    assert people["auc"].mean() > 0.65


def test_settings_and_versions_are_recorded_with_every_result(study):
    for folder in (study, study / "sub-03"):
        provenance = json.loads((folder / "provenance.json").read_text())
        assert provenance["settings"]["erp"]["channel"] == "FCz"
        assert f"mne {provenance['versions']['mne']}" in page_text(folder)
        assert provenance["versions"]["errp-source"] in (folder / "figures/grid-erp.svg").read_text("utf-8")


def test_no_true_effect_gets_a_warning_and_recalls_are_compared(study):
    decoding = table(study, "decoding")
    assert decoding["warning"].isna().all() and decoding["matched_auc"].notna().sum() == 36
    assert "The controls found none" in page_text(study)
    recalls = decoding.query("condition == 'slow'").pivot(
        index="participant", columns="decoder", values="error_recall"
    )
    test = table(study, "comparisons").query("measure == 'error_recall' and within == 'slow'")
    assert test["p"].item() == pytest.approx(stats.ttest_rel(recalls["pca-lda"], recalls["auto"]).pvalue)
