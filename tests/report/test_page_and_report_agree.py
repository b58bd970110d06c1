"""Random edits of every kind, over two rounds in one browser profile. The page must show what the report then has."""

import json
import os
import random

import numpy as np
import pytest
from helpers import mmecg, write_record
from page_actions import SHOWN, assert_results_show, save, shown_on

from mmecg import Analysis, Beats, Episodes, PWaves, Record, Waves
from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.labelled_recording import Origin
from mmecg.analysis.result_files import write_labels
from mmecg.analysis.stored_results import staged_results
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import class_letters

FS = 250
SEEDS = range(int(os.environ.get("MMECG_SEEDS", 2)))
# Each takes three numbers from 0 to 1. `pick` chooses from a list by one of them.
EDITS = {
    "relabel": "relabel([pick(labelled.candidates, a)], pick([...'NSVFQ', ''], b))",
    "run": """const run = labelled.candidates.slice(a * labelled.beats.length).slice(0, 2 + 5 * c);
        relabel(run, pick([...'NSV', ''], b))""",
    "inside": """const inside = between(labelled.beats, pick(labelled.episodes, a));
        relabel(inside.slice(0, 1 + b * 6), pick([...'NV', ''], c))""",
    "type": "giveType(labelled.beats.slice(a * labelled.beats.length).slice(0, 4), pick([...'LRjE/A'], b))",
    "add beat": """const {start, stop} = a < 0.5 ? pick(labelled.episodes, c) : {start: 0, stop: data.length};
        const sample = Math.floor(start + b * (stop - start));
        if (!nearest(labelled.places, sample, 0.15)) relabel([{sample}], 'N')""",
    "group": """const beat = pick(labelled.candidates.filter(({label, group}) => label !== 'N' && group >= 0), a);
        relabelGroup(beat.group, pick([...'NSV', ''], b))""",
    "split": "splitOff(labelled.candidates.filter((beat) => beat.group === 0).slice(0, 3))",
    "learn": "askQuestions(); if (asked) relabel([beatAt(asked)], pick('NSV', a)); stopQuestions(); applyProposal()",
    "P wave": """const wave = b < 0.7 && pick(labelled.pWaves.filter((p) => b < 0.3 || !p.conducted), a);
        stepPWave(wave?.sample ?? a * data.length, c < 0.5)""",
    "draw": "setEpisode(undefined, a * durationS, a * durationS + 1 + 20 * b, pick(episodeLabels, c))",
    "mark": """const at = pick(labelled.episodes, a).start / fs + 4 * b - 2;
        setEpisode(undefined, at, at + 0.5 + 6 * c, 'unreadable')""",
    "move": """const old = pick(labelled.episodes, a);
        setEpisode(old, old.start / fs + 6 * b - 3, old.stop / fs + 6 * c - 3, old.label)""",
    "rename": """const old = pick(labelled.episodes, a);
        setEpisode(old, old.start / fs, old.stop / fs, b < 0.3 ? 'flutter' : pick(episodeLabels, c))""",
    "remove": "replaceEpisode(pick(labelled.episodes, a))",
    "save": "saveSteps()",
}
# These must lead back to the labels from before.
RETURNS = {
    "undo": "replaceEpisode(pick(labelled.episodes, a)); relabel([pick(labelled.beats, b)], ''); undo(); undo()",
    "undo saved": """stepPWave(pick(labelled.pWaves, c).sample); replaceEpisode(pick(labelled.episodes, a));
        relabel([pick(labelled.beats, b)], 'F'); saveSteps(); undo(); undo(); undo()""",
    "redo": "if (canUndo()) { undo(); redo(); }",
    "discard": "discardEdits(); if (a < 0.5) saveSteps(); undo()",
}
MAKE_EDITS = f"""([steps, returns]) => {{
  const pick = (items, x) => items[Math.floor(x * items.length)];
  const edits = {{ {", ".join(f"{name!r}: (a, b, c) => {{ {code} }}" for name, code in (EDITS | RETURNS).items())} }};
  const shown = {SHOWN};
  return steps.filter(([name, numbers]) => {{
    const before = returns.includes(name) && shown();
    edits[name](...numbers);
    return before && before !== shown();
  }});
}}"""


def write_results(folder, rng):
    """Four minutes with every kind of run, and episodes that only a model can find."""
    runs = ["N" * 14, "NV" * 4, "NNV" * 4, "V" * 6, "A" * 5, "j" * 4, "/" * 5, "L" * 12, "NVVFNAN"]
    parts = [(run, rng.choice([0.42, 0.55, 0.8, 0.8, 1.3])) for run in rng.permutation(runs * 3)] + [("N" * 60, 0.8)]
    symbols = np.array([symbol for run, _ in parts for symbol in run])
    intervals_s = np.array([step for run, step in parts for _ in run]) + rng.normal(0, 0.01, len(symbols))
    intervals_s[rng.choice(200, 4)] = 4.5
    sample = np.round(FS * np.cumsum(intervals_s)).astype(int)
    beats = Beats(
        sample, class_letters(symbols), rng.choice([0.6, 0.85, 1], len(sample)), sample - 9, sample + 9, symbols
    )
    v_run, gap = "".join(symbols).index("V" * 6), int(np.argmax(intervals_s[1:] > 4))
    starts = np.sort(rng.choice(sample[:200:20], 4, replace=False))
    spans = [*(starts[:, None] + [5, 6 * FS]), starts[0] + [FS, 3 * FS], sample[[v_run, v_run + 5]] + [-60, 60]]
    known = Episodes.over(
        [*spans, sample[gap : gap + 2]], ["AF", "AVB2", "unreadable", "AVB1", "flutter", "VT", "pause"]
    )
    waves = Waves(
        *((sample + offset + rng.integers(-2, 3, len(sample))).astype(float) for offset in (-45, -35, -25, 55, 80))
    )
    p_waves = PWaves.join([waves.p_waves(), PWaves.at(starts[1] + 2 * FS + np.array([-10, 0, 10]), False)])
    signal = rng.normal(0, 0.01, sample[-1] + FS)
    for at, label in zip(sample, beats.label, strict=True):
        signal[at - 15 : at + 16] += np.hanning(31) ** (1 if label == "V" else 8)
    recording = write_record(folder, "a", Record(signal, FS, lead="II"))
    origin = Origin("a", ("II",), "test", tuple("NSVFQ"), EPISODE_LABELS)
    episodes = episodes_from_beats(beats, known, FS, EPISODE_LABELS)
    analysis = Analysis(beats, episodes, waves, FS, len(signal), origin, p_waves=p_waves)
    with staged_results(folder / "out", "a", analysis.summary) as scratch:
        write_labels(scratch, "a", analysis)
    return recording


def correct_a_table(out, rng):
    """In a spreadsheet: relabel three beats and delete one, or delete an episode and add one."""
    table = out / f"a.{rng.choice(['beats', 'episodes'])}.csv"
    rows = [line.split(",") for line in table.read_text().splitlines()]
    at = rng.randrange(1, len(rows) - 3)
    if table.name == "a.beats.csv":
        for row in rows[at + 1 : at + 4]:
            row[2], row[6] = "V", ""
    else:
        rows.append(["3", "9.5", "SVT", ""])
    table.write_text("".join(",".join(row) + "\n" for row in rows[:at] + rows[at + 1 :]))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_page_shows_what_the_rebuilt_report_has(page, tmp_path, seed):
    recording, out, rng = write_results(tmp_path, np.random.default_rng(seed)), tmp_path / "out", random.Random(seed)

    def rebuild():
        assert mmecg("report", recording, "--out", out) == 0

    def reopen():
        page.goto((out / "a.html").as_uri())
        page.evaluate("prepareReport = async () => document.createElement('div'); 0")  # it would take most of the time
        assert_results_show(shown_on(page), out / "a")
        assert page.inner_text("#changes") == ""

    def edit(times):
        steps = [(name, [rng.random() for _ in range(3)]) for name in rng.sample([*EDITS, *RETURNS], times)]
        assert page.evaluate(MAKE_EDITS, [steps, list(RETURNS)]) == []

    rebuild()
    reopen()
    for _ in range(2):
        # The second batch is made in a tab that was opened before the rebuild.
        for times in (len(EDITS | RETURNS), 4):
            edit(times)
            save(page, out)
            rebuild()
            assert_results_show(shown_on(page), out / "a")
            page.evaluate("undo()")
        page.evaluate("redo()")
        save(page, out)
        rebuild()
        reopen()
        correct_a_table(out, rng)
        rebuild()
        reopen()
    assert json.loads((out / "a.summary.json").read_text())["corrected"]
