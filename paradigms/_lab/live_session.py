"""A session in real time: with a person at the window, or with a virtual one."""

import gc
import signal
import sys
import uuid
from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import Any, NoReturn

from ...formats._errors import RunError
from ...formats._lsl import find_eeg, keep_lsl_on_this_computer, visible_streams
from .._protocol.plan import PlannedRun
from .._session.folder import SessionFolder, longest_name
from .._session.inbox import Inbox
from .._session.ports import Stage
from .._session.request import Request
from .._session.session import Session
from .._simulation.options import Simulation
from .._simulation.participant import VirtualParticipant
from .._simulation.rehearsal import RehearsedRun, rehearse
from .._simulation.stage import LslClock, VirtualStage
from .._watch.findings import Finding
from .._watch.live import Conduct, RunWatch
from .._watch.standard import Standard
from .._watch.timing import Timing
from .._window.opening import open_stage, require_display
from .checks import LISTEN_S, check_eeg, disk_check, enforce, screen_checks
from .children import Child
from .eeg_monitor import EegMonitor
from .flashes import FLASHES
from .lab import LiveLab
from .outlets import MarkerOutlets, rig_id
from .recorder_paths import refuse_unrecordable
from .sources import Sources, open_sources
from .terminal import Terminal

# A thread that wants the interpreter waits this long for another. The default, 5 ms, would delay a flip.
_SWITCH_S = 0.0002


def run_in_window(
    request: Request, *, windowed: bool, despite: Collection[str], bad_channels: Collection[str] = ()
) -> bool:
    """Follows the user's LSL settings. Returns whether the session reached its end."""
    require_display()

    rig, protocol = request.rig, request.plan.protocol
    with ExitStack() as closing:
        sources = open_sources(rig, closing, with_eeg=request.with_eeg)
        rehearsed = rehearse(request.plan)
        checks = [disk_check(request.path, rig, sources.eeg, sum(run.duration_s for run in rehearsed))]
        if sources.eeg:
            checked = check_eeg(sources.eeg, rig, LISTEN_S, bad_channels)
            checks += checked.checks
            sources.standard = None if protocol.name == FLASHES else checked.standard  # nobody wears the cap
        enforce(checks, despite)
        opening = open_stage(rig, protocol.look.colours.background, protocol.font, windowed=windowed)
        stage, keyboard = closing.enter_context(opening)
        checks += screen_checks(stage.refresh, keyboard, rig)
        waived = enforce(checks, {*despite, *(("vblank", "refresh") if windowed else ())})
        notes = [check for check in checks if check.state != "ok"]
        print(*notes, stage.experimenter_keys.hint, sep="\n", flush=True)

        def warm_up(run: PlannedRun) -> None:
            stage.warm_up(screen for _, screen in rehearsed[(run.copy_of or run.number) - 1].screens)

        facts = {"waived": waived, "windowed": windowed, "keyboard": keyboard}
        return _conduct(request, stage, sources, rig_id(rig.name), rehearsed, facts, warm_up)[0]


def simulate_live(request: Request, simulation: Simulation) -> None:
    """Stays on this computer, so the rig's own recorder, streams and ports are left alone."""
    keep_lsl_on_this_computer()
    refuse_unrecordable(request.path / longest_name(request.plan), "bundled")

    plan, source = request.plan, f"simulated-{uuid.uuid4().hex[:8]}"
    with ExitStack() as closing:
        sources = Sources(None, [], None)
        if request.with_eeg:
            amplifier = Child.errp(
                "The simulated amplifier", "amplifier", "--source", source, "--until-input-ends",
                f"--seed={plan.seed}", f"--effect={simulation.effect}", f"--channels={simulation.channels}",
                f"--rate-hz={simulation.rate_hz}", f"--mains-hz={request.rig.eeg.mains_hz}",
            )  # fmt: skip
            closing.callback(amplifier.stop, 5)
            amplifier.wait_until(lambda said: "Streaming" in said, 120)
            sources.eeg = EegMonitor(find_eeg(f"eeg-{source}", visible_streams()))
            sources.standard = Standard.of(sources.eeg.header, request.rig, simulation.rate_hz)
        rehearsed = rehearse(plan, simulation.refresh_hz, simulation.ability)
        participant = VirtualParticipant(plan.seed, plan.protocol.look.keys, simulation.ability)
        stage = VirtualStage(participant, LslClock(), simulation.refresh_hz)
        _, unsound = _conduct(request, stage, sources, source, rehearsed, {}, lambda run: None)
    if unsound:
        raise RunError(f"The recording of run {', '.join(map(str, unsound))} is faulty; see above.")


def _conduct(
    request: Request,
    stage: Stage,
    sources: Sources,
    source: str,
    rehearsed: list[RehearsedRun],
    facts: dict[str, Any],
    before_run: Callable[[PlannedRun], None],
) -> tuple[bool, list[int]]:
    """Whether the session reached its end, and its faulty runs."""

    header = request.header(uuid.uuid4().hex, stage.refresh_hz) | facts
    terminal = Terminal([run.duration_s for run in rehearsed])

    inbox, standard = Inbox(), sources.standard
    timing = Timing(stage.refresh_hz, waived=request.virtual_participant or "vblank" in header["waived"])

    def warn(finding: Finding, news: bool) -> None:
        inbox.record("session/warning", finding._asdict())
        if news:
            terminal.say(f"WARNING. {finding.text}")

    def on_run(run: PlannedRun | None) -> None:
        if run:
            before_run(run)
            dropped_before, boxes = stage.dropped_frames, getattr(run.settings, "boxes", None)
            lab.watch = RunWatch(
                standard, Conduct(timing, boxes, lambda: stage.dropped_frames - dropped_before), warn
            )
            if standard and standard.bad_channels:
                inbox.record("session/bad-channels", {"channels": sorted(standard.bad_channels)})
            gc.collect()
            gc.freeze()  # a full collection during the run would take longer than a frame
        else:
            gc.unfreeze()
        terminal.begin(run)

    with ExitStack() as closing:
        closing.callback(terminal.close)
        closing.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_S)
        folder = closing.enter_context(
            SessionFolder.open(request.path, request.plan, header, resume=request.resume)
        )
        min_free_mb = 1 if "disk" in header["waived"] else request.rig.recorder.min_free_mb
        lab = LiveLab(request.rig, MarkerOutlets(header, source), sources, min_free_mb, terminal.say)
        closing.callback(lab.close)
        lab.on_watch = lambda health: terminal.status(stage, health)
        for number in (signal.SIGINT, signal.SIGTERM):  # a shell's background job inherits SIGINT as ignored
            closing.callback(signal.signal, number, signal.signal(number, _interrupt))
        session = Session(
            request.plan,
            folder,
            stage,
            lab,
            terminal.say,
            not request.virtual_participant,
            on_run,
            inbox=inbox,
        )
        try:
            return session.conduct(), session.unsound
        except KeyboardInterrupt:
            raise RunError(f"Interrupted. All is saved in {request.path}; go on with --resume.") from None


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt
