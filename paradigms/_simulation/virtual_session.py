"""A whole session in virtual time."""

import hashlib
from collections.abc import Callable

from ...formats._decisions import online_decoding
from .._session.folder import SessionFolder
from .._session.request import Request
from .._session.session import Session
from .lab import VirtualLab
from .options import Simulation
from .participant import VirtualParticipant
from .stage import VirtualClock, VirtualStage


def simulate_session(request: Request, simulation: Simulation, say: Callable[[str], None]) -> float:
    """Returns the length of the simulated session in seconds."""
    plan, clock = request.plan, VirtualClock()
    began_s, eeg = clock.now(), None
    if request.with_eeg:
        from .eeg import SimulatedEeg

        eeg = SimulatedEeg(simulation, request.rig.eeg.mains_hz, plan.seed, began_s)
    identity = repr((plan.protocol.resolved(), plan.participant, plan.session, plan.seed, simulation))
    header = request.header(hashlib.sha256(identity.encode()).hexdigest()[:32], simulation.refresh_hz)
    participant = VirtualParticipant(plan.seed, plan.protocol.look.keys, simulation.ability)
    stage = VirtualStage(participant, clock, simulation.refresh_hz)
    with SessionFolder.open(request.path, plan, header, resume=request.resume) as folder:
        Session(
            plan, folder, stage, VirtualLab(header, clock, eeg, online_decoding, say), say, attended=False
        ).conduct()
    return clock.now() - began_s
