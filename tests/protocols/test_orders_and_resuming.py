"""Crossed orders, and a resumed session's order and words."""

import json
import math
from collections import Counter
from itertools import product

import pytest

from errp.paradigms._protocol.loading import load_protocol
from errp.paradigms._protocol.order import crossing_shifts
from errp.paradigms._protocol.plan import make_plan
from errp.paradigms._protocol.texts import ENGLISH
from errp.paradigms._simulation.participant import VirtualParticipant
from support.command import errp
from support.protocols import protocol_file, task, write_yaml

PACES = {"conditions": {"slow": {"isi_ms": 900}, "fast": {"isi_ms": 600}}, "order": "counterbalanced"}
SQUARE = task("moving-square", run_s=1, more_errors_than=0, more_correct_than=0)
STEPS = (task("grid", step=PACES, actions=2), SQUARE)
# What sha256 gives for a lab that has changed no text.
NO_OWN_TEXTS = "4f53cda18c2baa0c0354bb5f9a3ecbe5ed12ab4d8e11ba873c2f11161202b945"


def orders(folder, **top):
    protocol = load_protocol(str(protocol_file(folder, *STEPS, order="counterbalanced", **top)))
    return [" ".join(run.condition for run in make_plan(protocol, str(n)).runs) for n in range(1, 5)]


def test_four_participants_get_four_orders_unless_the_lab_keeps_its_old_ones(tmp_path):
    old = ["slow fast standard", "standard fast slow"]
    assert orders(tmp_path) == [*old, "fast slow standard", "standard slow fast"]
    assert orders(tmp_path, counterbalancing="parallel") == old * 2


@pytest.mark.parametrize("sizes", [(2, 2), (2, 6), (6, 4), (2, 2, 2), (1, 2, 6), (6, 2, 4), (2, 1, 2, 2)])
def test_every_combination_comes_once_and_each_level_is_balanced_early(sizes):
    rows = []
    for n in range(math.prod(sizes)):
        shifts = [0, *crossing_shifts(sizes[0], sizes[1:], n + 1)]
        rows.append(tuple((n + shift) % size for shift, size in zip(shifts, sizes, strict=True)))
    assert sorted(rows) == list(product(*map(range, sizes)))
    for level, size in enumerate(sizes):
        for start in range(0, len(rows), size):
            assert len({row[level] for row in rows[start : start + size]}) == size
    if set(sizes) == {2}:
        assert all(
            len(Counter((row[0], row[level]) for row in rows[:4])) == 4 for level in range(1, len(sizes))
        )


@pytest.fixture
def resumed(tmp_path, monkeypatch):
    """Begins a session, lets `change` alter its stored state, and resumes it from its first run."""

    def resume(change, status=0, **top):
        protocol = protocol_file(tmp_path, *STEPS, order="counterbalanced", **top)
        command = ("simulate", protocol, "--participant", "03", "--no-eeg", "--out", tmp_path)
        errp(*command)
        file = tmp_path / "sub-03/ses-01/session.json"
        state = json.loads(file.read_text("utf-8"))
        for run in state["runs"]:
            run["state"] = "planned"
        change(state)
        file.write_text(json.dumps(state))
        for each in file.parent.glob("sub-*"):
            each.unlink()
        seen, watch = [], VirtualParticipant.watch
        monkeypatch.setattr(VirtualParticipant, "watch", lambda *each: seen.append(each[1]) or watch(*each))
        printed = errp(*command, "--resume", status=status)
        logs = sorted(file.parent.glob("*.tsv"), key=lambda path: path.name.split("run-")[1])
        order = [next(c for c in ("slow", "fast", "standard") if c in log.read_text()) for log in logs]
        return order, " ".join(getattr(shape, "text", "") for each in seen for shape in each.shapes), printed

    return resume


def test_a_session_resumes_in_its_stored_order_with_its_stored_words(resumed):
    def as_another_release(state):
        state["runs"] = [run | {"run": n} for n, run in enumerate(state["runs"][::-1], 1)]
        state["texts"]["grid.instructions"] = "Words of long ago."

    order, words, _ = resumed(as_another_release)
    assert order == ["standard", "slow", "fast"] and "Words of long ago." in words


def without_stored_words(state):
    del state["texts"], state["protocol"]["counterbalancing"]
    state["protocol"]["texts_sha256"] = NO_OWN_TEXTS
    for run, condition in zip(state["runs"], ("slow", "fast", "standard"), strict=True):
        run["condition"] = condition
        del run["step"]


@pytest.mark.parametrize("copied", [False, True])
def test_a_session_that_stored_no_words_gets_those_of_its_time(resumed, tmp_path, copied):
    (tmp_path / "copy.yaml").write_bytes(ENGLISH.with_name("en-unstored.yaml").read_bytes())
    order, words, _ = resumed(without_stored_words, **({"texts": "copy.yaml"} if copied else {}))
    assert order == ["slow", "fast", "standard"]
    assert "Judge silently whether each step" in words and "Keep your eyes" not in words
    assert "Keep your eyes" in load_protocol("moving-square").look.text("moving-square.instructions")
    following = ("simulate", tmp_path / "protocol.yaml", "--participant", "04", "--no-eeg", "--out", tmp_path)
    assert "counterbalancing: parallel" in errp(*following)


def test_changed_words_that_were_not_stored_are_refused(resumed, tmp_path):
    write_yaml(tmp_path / "own.yaml", grid={"pause": "Rest"})
    assert "texts_sha256 changed" in resumed(without_stored_words, status=2, texts="own.yaml")[2]


def test_runs_that_the_protocol_lacks_are_refused(resumed):
    assert "runs are not those of its protocol" in resumed(lambda state: state["runs"].pop(), status=2)[2]


def test_feedback_that_would_never_be_seen_is_refused(tmp_path):
    assert "Use at most 1200" in errp(
        "plan", protocol_file(tmp_path, task("d2", feedback_delay_ms=1300)), status=2
    )
