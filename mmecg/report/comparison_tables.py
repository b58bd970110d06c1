"""A comparison of models as Markdown, CSV and LaTeX."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from mmecg.utils.spreadsheets import as_text_cell

Comparison = Mapping[str, Any]
Entry = Mapping[str, Any]
_LEVEL = 0.05
_LATEX_COLUMNS = 6
_LATEX_WORDS = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX_WORDS |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}


def _sections(comparison: Comparison, headlines_only: bool = False) -> Iterator[tuple[str, list[Entry]]]:
    figures = [figure for figure in comparison["figures"] if figure["headline"] or not headlines_only]
    return ((section, list(members)) for section, members in groupby(figures, itemgetter("section")))


def _test_set(comparison: Comparison) -> str:
    scoring = f" Whole records are scored by the {comparison['protocol']} protocol." * bool(comparison["protocol"])
    return f"Test patients: {comparison['patients']:,}. Records: {comparison['records']:,}.{scoring}"


def _is_significant(entry: Entry) -> bool:
    return (p := entry.get("difference", {}).get("p")) is not None and p < _LEVEL


def _value(entry: Entry, plus_minus: str = " ± ") -> str:
    if entry["percent"] is None:
        return "-"
    return f"{entry['percent']:.2f}" + ("" if entry["seed_sd"] is None else f"{plus_minus}{entry['seed_sd']:.2f}")


def _interval(limits: Sequence[float] | None) -> str:
    return " ({:.2f} to {:.2f})".format(*limits) if limits else ""


def _difference(entry: Entry) -> str:
    if not (difference := entry.get("difference")):
        return "-"
    p = difference["p"]
    p_text = "" if p is None else ", p < 0.001" if p < 0.001 else f", p = {p:.3f}"
    text = f"{difference['points']:+.2f}{_interval(difference['ci95'])}{p_text}"
    return f"**{text}**" if _is_significant(entry) else text


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _markdown_table(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def _patients(changes: Sequence[Entry]) -> str:
    return "; ".join(
        f"{_markdown_text(item['patient'])}: {item['errors_of_first']:.6g} to {item['errors']:.6g}" for item in changes
    )


def markdown_tables(comparison: Comparison, headlines_only: bool = False) -> list[str]:
    """A heading and a table for each section."""
    names = {
        model["name"]: _markdown_text(model["name"]) + " †" * bool(model["leak"]) for model in comparison["models"]
    }
    first, *others = names
    parts = []
    for section, figures in _sections(comparison, headlines_only):
        rows = [["", *names.values(), *(f"{names[name]} − {names[first]}" for name in others)]]
        for figure in figures:
            entries = figure["models"]
            values = [_value(entries[name]) + _interval(entries[name]["ci95"]) for name in names]
            rows.append([figure["title"], *values, *(_difference(entries[name]) for name in others)])
        parts += [f"## {section}", _markdown_table(rows)]
    leaks = [model for model in comparison["models"] if model["leak"]]
    return parts + [f"† {_markdown_text(model['name'])} is leaky: {model['leak']}." for model in leaks]


def as_markdown(comparison: Comparison, pictures: Sequence[str] = ()) -> str:
    models = comparison["models"]
    runs = [
        [
            _markdown_text(model["name"]),
            *(_markdown_text(", ".join(map(str, items))) for items in (model["runs"], seeds)),
        ]
        for model in models
        for seeds in [[seed for seed in model["seeds"] if seed is not None]]
    ]
    parts = [
        "# Comparison",
        _test_set(comparison),
        _markdown_table([["Model", "Runs", "Seeds"], *runs]),
        "Figures are in percent: the mean over seeds, ± their standard deviation, and a 95 % interval by bootstrap "
        "over patients. A difference has its own 95 % interval and p-value, which allow for both patients and seeds. "
        f"It is bold where p < {_LEVEL}. About 1 in 20 figures is bold by chance alone.",
    ]
    parts.append(
        "A figure that rests on one patient has no interval and no p-value. "
        "A model scores 0 on what it does not look for."
    )
    if any(len(model["runs"]) == 1 for model in models):
        parts.append("For a model with one run, the p-value is about that run. Another seed may give another answer.")
    parts += markdown_tables(comparison)
    for model in models[1:]:
        rows = [
            [f"{figure['section']}: {figure['title']}", _patients(changes["gained"]), _patients(changes["lost"])]
            for figure in comparison["figures"]
            if (changes := figure["models"][model["name"]].get("difference", {})).get("gained") or changes.get("lost")
        ]
        if rows:
            first, name = (_markdown_text(item["name"]) for item in (models[0], model))
            parts += [f"## Patients who gained and lost the most with {name}"]
            parts += [f"Each patient's false negatives plus false positives, with {first} and with {name}."]
            parts += [_markdown_table([["", "Gained", "Lost"], *rows])]
    parts += [f"![{name.partition('.')[0].replace('_', ' ')}]({name})" for name in pictures]
    return "\n\n".join(parts) + "\n"


def as_csv(comparison: Comparison) -> str:
    """One row for each figure and model."""
    writer = csv.writer(text := io.StringIO())
    columns = "key,section,figure,model,seeds,leaky,percent,seed_sd,ci95_low,ci95_high"
    writer.writerow(f"{columns},difference,difference_low,difference_high,p".split(","))
    for figure in comparison["figures"]:
        for model in comparison["models"]:
            entry = figure["models"][model["name"]]
            change = entry.get("difference", {})
            cells = [figure["key"], figure["section"], figure["title"], model["name"], len(model["runs"])]
            cells += [bool(model["leak"]), entry["percent"], entry["seed_sd"], *(entry["ci95"] or [None, None])]
            cells += [change.get("points"), *(change.get("ci95") or [None, None]), change.get("p")]
            writer.writerow(map(as_text_cell, cells))
    return text.getvalue()


def _latex_text(text: str) -> str:
    return re.sub(
        r"[&%$#_{}\\~^|<>\[\]*]", lambda sign: _LATEX_WORDS.get(sign[0], f"\\{sign[0]}"), " ".join(text.split())
    )


def _latex_rows(model: Entry, figures: Sequence[Entry]) -> list[list[str]]:
    entries = [figure["models"][model["name"]] for figure in figures]
    values = [_value(entry, r" $\pm$ ") + "$^{*}$" * _is_significant(entry) for entry in entries]
    intervals = [
        r"{{\scriptsize ({:.1f}--{:.1f})}}".format(*entry["ci95"]) if entry["ci95"] else "" for entry in entries
    ]
    name = _latex_text(model["name"]) + r"$^{\dagger}$" * bool(model["leak"])
    return [[name, *values], *[["", *intervals]] * any(intervals)]


def as_latex(comparison: Comparison) -> str:
    """Tables of the main figures, with a row for each model."""
    models = comparison["models"]
    seeds = r"mean $\pm$ SD over seeds, " * any(len(model["runs"]) > 1 for model in models)
    notes = rf"{_test_set(comparison)} Percent, {seeds}with a 95\,\% bootstrap interval over patients."
    notes += " A figure with no interval rests on one patient, and is not tested." * any(
        entry["patients"] == 1
        for figure in comparison["figures"]
        if figure["headline"]
        for entry in figure["models"].values()
    )
    notes += rf" $^{{*}}$Differs from {_latex_text(models[0]['name'])} at $p < {_LEVEL}$." * (len(models) > 1)
    notes += r" $^{\dagger}$Trained on test patients." * any(model["leak"] for model in models)
    lines = [r"% Needs \usepackage{booktabs,adjustbox}."]
    for section, members in _sections(comparison, headlines_only=True):
        for start in range(0, len(members), _LATEX_COLUMNS):
            figures = members[start : start + _LATEX_COLUMNS]
            heading = ["Model", *(_latex_text(figure["title"]) for figure in figures)]
            body = [" & ".join(row) + r" \\" for model in models for row in _latex_rows(model, figures)]
            lines += [r"\begin{table}[ht]", r"\centering", rf"\caption{{{section}. {notes}}}"]
            lines += [r"\begin{adjustbox}{max width=\linewidth}", rf"\begin{{tabular}}{{l{'c' * len(figures)}}}"]
            lines += [r"\toprule", " & ".join(heading) + r" \\", r"\midrule", *body, r"\bottomrule"]
            lines += [r"\end{tabular}", r"\end{adjustbox}", r"\end{table}", ""]
    return "\n".join(lines)
