"""One session, run after run."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial

from .._protocol.plan import Plan, PlannedRun
from .._tasks.pages import between_runs, notice
from .._tasks.screens import Event
from .calibration import Calibration
from .folder import SessionFolder
from .inbox import Inbox
from .log_writer import LogWriter
from .markers import Markers
from .ports import Lab, Stage
from .run_script import run_script
from .runner import Interruption, Runner


@dataclass
class Session:
    plan: Plan
    folder: SessionFolder
    stage: Stage
    lab: Lab
    say: Callable[[str], None]
    attended: bool  # an experimenter is there to decide about a faulty run
    on_run: Callable[[PlannedRun | None], None] = lambda run: None
    unsound: list[int] = field(default_factory=list)
    inbox: Inbox = field(default_factory=Inbox)

    def __post_init__(self) -> None:
        self._look = self.plan.protocol.look
        self._runner = Runner(self.stage, self.lab, self._look, self.say, self.inbox)
        self._calibration = Calibration(self.plan, self.folder, self.lab, self.say)
        self._calibrate_for: PlannedRun | None = None  # while a repeat means one more calibration run

    def conduct(self) -> bool:
        """Returns whether the session reached its end."""
        waiting = [run for run in self._all_runs() if self.folder.is_open(run)]
        previous: PlannedRun | None = None
        while True:
            recording, self._calibrate_for = False, None
            try:
                self._between(previous, waiting[0] if waiting else None)
                if not waiting:
                    return True
                recording = True
                self._record(waiting[0])
                previous = waiting.pop(0)
            except Interruption as interruption:
                if interruption.wish == "quit":
                    return not waiting
                if interruption.wish == "skip" and waiting:
                    self.say(f"Run {waiting[0].number} is skipped.")
                    self.folder.note(waiting.pop(0), state="skipped")
                elif interruption.wish == "repeat" and self._calibrate_for and not recording:
                    waiting.insert(0, self._calibration.add_run(self._calibrate_for))
                    self.say(f"Run {waiting[0].number} is added to the calibration.")
                elif interruption.wish == "repeat" and previous and not recording:
                    waiting.insert(0, previous)
                previous = None

    def _all_runs(self) -> list[PlannedRun]:
        """Those of the plan, and in their places those that were added to a calibration."""
        runs: list[PlannedRun] = []
        for run in self.plan.runs:
            if run.closed_loop:
                runs += [each for each in self._calibration.added_runs(run) if each not in runs]
            runs.append(run)
        return runs

    def _foretell(self, run: PlannedRun) -> None:
        """Train, and let the experimenter calibrate longer in view of the forecast."""
        self._runner.hold(notice(self._look, "wait"))
        forecasts = self.stage.meanwhile(partial(self._calibration.prepare, run))
        if not (forecasts and self.attended and self._calibration.can_go_on(run)):
            return
        self._calibrate_for, keys = run, self.stage.experimenter_keys
        choice = f"{keys.repeat.title()} adds a calibration run."
        if any(each.too_weak for each in forecasts):
            self._runner.pause(None, choice)
        else:
            self.say(f"To calibrate longer, pause now with {keys.pause.title()}; then {choice}")

    def _between(self, previous: PlannedRun | None, following: PlannedRun | None) -> None:
        if previous and previous.number in self.unsound and self.attended:
            self._runner.pause(None, self.stage.experimenter_keys.choices(previous.number))
        if following and following.closed_loop:
            self._foretell(following)
        if following is None:
            self._runner.present(notice(self._look, "goodbye", 2000))
            self._runner.finish()
        elif previous or self._calibrate_for or not following.instructions:
            if self.attended:
                self.say(f"Run {following.number} begins when {self._look.keys.proceed.upper()} is pressed.")
            runs = self._all_runs()
            self._runner.present(between_runs(self._look, runs.index(following) + 1, len(runs)))

    def _record(self, run: PlannedRun) -> None:
        self._runner.hold(notice(self._look, "wait"))
        if run.closed_loop:
            self.stage.meanwhile(partial(self.lab.decode_with, self._calibration.model(run)))
        attempt, carry = self.folder.begin(run), self.folder.carry(run)
        self.say(f"Run {run.number} of {len(self._all_runs())}: {run.paradigm.name}, {run.condition}.")
        dropped_before, complete = self.stage.dropped_frames, False
        log = LogWriter(self.folder.log(run))
        markers = Markers(run, attempt, self.folder.next_seq, self.stage.refresh_hz, self.lab, log.add)

        def note_end() -> None:
            state = "complete" if complete else "incomplete"
            dropped = self.stage.dropped_frames - dropped_before
            self.folder.note(run, markers.next_seq, state=state, carry=carry, dropped_frames=dropped)

        def send_end() -> None:
            self._runner.emit_waiting()
            details = {"complete": complete, "dropped_frames": self.stage.dropped_frames - dropped_before}
            markers.ready(Event("run/end", details=details), on_flip=False)(self.stage.now())
            self._runner.markers, self._runner.problem = None, lambda: None
            self.on_run(None)
            self._runner.hold(notice(self._look, "wait"))

        # Each of these steps is done, in reverse order, however the run ends and whichever of them fails.
        with ExitStack() as ending:
            ending.callback(note_end)
            ending.callback(log.close)
            ending.callback(self.stage.meanwhile, self.lab.stop)
            self.stage.meanwhile(partial(self.lab.start, self.folder.recording(run)))
            ending.callback(send_end)
            self._runner.markers, self._runner.problem = markers, lambda: self.lab.problem() or log.problem
            self.on_run(run)
            self._runner.emit(
                Event("run/start", details={"calibration": True} if self._calibration.holds(run) else {})
            )
            self._runner.play(run_script(run, self._look, carry, markers))
            self._runner.finish()
            complete = True

        verdict = self.stage.meanwhile(partial(self.lab.verify, self.folder.parts(run), log.path))
        self.folder.note(run, verdict=verdict.text)
        self.unsound = [each for each in self.unsound if each != run.number]
        if not verdict.usable:
            self.unsound.append(run.number)
        self.say(f"Run {run.number}: {verdict.text}")
