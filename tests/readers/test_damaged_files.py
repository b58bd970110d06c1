"""Any cut or changed byte ends in a result or an InputError, within bounds of time and memory."""

import contextlib
import os
import resource
import signal
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from device_files import BEATS, FS, RECORD, WRITERS
from helpers import write_record

import mmecg
from mmecg.readers.beat_table import read_beat_table, write_beat_table
from mmecg.readers.episode_table import read_episode_table, write_episode_table
from mmecg.readers.patient_table import read_patient_table
from mmecg.readers.reading import open_recording
from mmecg.readers.wave_table import read_wave_table, write_wave_table
from mmecg.readers.wfdb_annotations import read_annotations, write_annotations
from mmecg.records.episodes import Episodes
from mmecg.records.waves import Waves

TRIALS = int(os.environ.get("MMECG_TRIALS", 24))
EPISODES = Episodes.over([[10, 500], [600, 900], [1000, 1400]], ["AF", "VF", "unreadable"])
WAVES = replace(Waves.absent(len(BEATS)), p_onset=BEATS.sample - 40.5)


@contextlib.contextmanager
def bounded(seconds=10, megabytes=1024):
    """These stop a runaway parser, which takes hours or gigabytes. They are no benchmark."""

    def too_slow(*_):
        pytest.fail("the reader does not end")

    limits, statm = resource.getrlimit(resource.RLIMIT_AS), Path("/proc/self/statm")
    if statm.exists():
        in_use = int(statm.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + megabytes * 2**20, limits[1]))
    handler = signal.signal(signal.SIGVTALRM, too_slow)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
        resource.setrlimit(resource.RLIMIT_AS, limits)


def assert_survives(path, read):
    read()  # the whole file must be readable, or the trials would show nothing
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for trial in range(TRIALS):
        place = int(len(whole) * rng.random() ** 3)  # mostly in the header
        byte = rng.choice(list(b"09-. \n,e\0\xff")) if trial % 3 == 1 else rng.integers(256)
        path.write_bytes(whole[:place] + (bytes([byte]) + whole[place + 1 :]) * bool(trial % 3))
        with bounded(), warnings.catch_warnings():
            warnings.simplefilter("ignore", mmecg.SignalWarning)
            try:
                read()
            except mmecg.InputError as error:
                assert not isinstance(error.__cause__, MemoryError), (trial, place)


def read_in_pieces(path):
    for lead in open_recording(path, "all").leads:
        assert len(lead.samples(0, 100_000)) == min(len(lead), 100_000)


@pytest.mark.parametrize("name", WRITERS)
def test_recordings(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_survives(tmp_path / name, lambda: read_in_pieces(tmp_path / name))


@pytest.mark.parametrize("fmt", ["212", "516"])
@pytest.mark.parametrize("name", ["a.hea", "a.dat", "m.hea"])
def test_wfdb_files(tmp_path, fmt, name):
    write_record(tmp_path, "a", RECORD, fmt=fmt)
    (tmp_path / "m.hea").write_text("m/3 1 250 3500\na 1500\n~ 500\na 1500\n")
    assert_survives(tmp_path / name, lambda: read_in_pieces(tmp_path / "m"))


@pytest.mark.parametrize(
    ("name", "write", "read"),
    [
        ("a.atr", lambda path: write_annotations(path, BEATS, FS, EPISODES), lambda path: read_annotations(path, 360)),
        ("a.beats.csv", lambda path: write_beat_table(path, BEATS, FS), lambda path: read_beat_table(path, FS)),
        (
            "a.episodes.csv",
            lambda path: write_episode_table(path, EPISODES, FS),
            lambda path: read_episode_table(path, FS),
        ),
        (
            "a.waves.csv",
            lambda path: write_wave_table(path, BEATS, WAVES, FS),
            lambda path: read_wave_table(path, BEATS, FS),
        ),
        (
            "patients.csv",
            lambda path: path.write_text("record,patient\na,1\nb,2\n"),
            lambda path: read_patient_table(path.parent),
        ),
    ],
)
def test_labels(tmp_path, name, write, read):
    write(tmp_path / name)
    assert_survives(tmp_path / name, lambda: read(tmp_path / name))
