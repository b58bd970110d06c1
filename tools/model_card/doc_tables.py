"""Writing measured figures into the docs, between `<!-- NAME -->` and `<!-- end -->`."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def replace_section(page: Path, name: str, text: str) -> None:
    pattern = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    updated, count = pattern.subn(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"{page} needs one section marked <!-- {name} -->")
    page.write_text(updated, encoding="utf-8")
    print(f"\n{name}\n{text}", flush=True)


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    facts = cpuinfo.read_text() if cpuinfo.exists() else ""
    named, clock = (re.search(rf"{key}\s*: (.*)", facts) for key in ("model name", "cpu MHz"))
    processor = named[1] if named else platform.machine()
    if clock:
        processor += f" at {float(clock[1]) / 1000:.1f} GHz"
    return f"{processor}, {os.cpu_count()} logical cores, Python {platform.python_version()}"
