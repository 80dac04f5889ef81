"""A stream that LabRecorder recorded twice is one stream."""

from dataclasses import replace

import numpy as np
import pytest

from errp.analysis import InputError, load
from errp.formats._xdf.reader import read_xdf
from support import xdf_files


def copy_of(stream, start, stop, lost=slice(0)):
    kept = np.zeros(len(stream.times), bool)
    kept[start:stop] = True
    kept[lost] = False
    return replace(stream, uid=f"uid of {stream.name}").keep(kept)


@pytest.mark.parametrize(
    "spans",
    [
        [(0, None), (0, None)],
        [(3, None), (0, -2)],
        [(0, None), (4, -4)],
        [(0, 7), (7, None)],
        [(0, None, slice(5, 9)), (2, -1)],
        [(0, 0), (0, None)],
        [(5, 9), (0, 6), (8, None)],
    ],
)
def test_the_union_of_the_copies_is_read(tmp_path, spans):
    eeg = xdf_files.eeg(20)
    markers = xdf_files.markers(np.repeat(xdf_files.event_times(20), 2))  # pairs that share a stamp
    copies = [copy_of(stream, *span) for stream in (eeg, markers) for span in spans]
    found_eeg, found_markers = read_xdf(xdf_files.write(tmp_path / "a.xdf", *copies)).streams
    np.testing.assert_array_equal(found_eeg.stamps, eeg.stamps)
    np.testing.assert_array_equal(found_eeg.read(), eeg.values)
    np.testing.assert_array_equal(found_eeg.read(2, 11), eeg.values[2:11])
    assert (found_markers.texts, list(found_markers.stamps)) == (markers.values, list(markers.stamps))


def test_a_session_recorded_twice_needs_no_choice(tmp_path):
    streams = [xdf_files.eeg(), *xdf_files.own_streams(xdf_files.run_events(xdf_files.event_times()))]
    copies = [copy_of(stream, *span) for stream in streams for span in [(2, None), (0, -3)]]
    twice = load(xdf_files.write(tmp_path / "twice.xdf", *copies))
    once = load(xdf_files.write(tmp_path / "once.xdf", *streams))
    assert twice.notes == once.notes
    np.testing.assert_allclose(twice.events["onset_s"], once.events["onset_s"], atol=1e-4)


def test_two_amplifiers_that_claim_one_uid_stay_two(tmp_path):
    heads = [copy_of(xdf_files.eeg(20, seed=seed), 0, None) for seed in (0, 1)]
    with pytest.raises(InputError, match="several streams could be the EEG"):
        load(xdf_files.write(tmp_path / "a.xdf", *heads, xdf_files.markers()))
