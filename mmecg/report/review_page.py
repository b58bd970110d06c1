"""The review page: one HTML file that works offline. Its markup, styles and scripts are in `page/`."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from string import Template

from mmecg.analysis.result import Analysis
from mmecg.records.annotations import Annotations
from mmecg.records.record import Source
from mmecg.report.page_data import page_data

_PAGE = Path(__file__).parent / "page"
_MIGRATIONS = _PAGE.parents[1] / "migrations"
_IMPORT = re.compile(r'^import \{[^}]*\} from "[\w./]+/(\w+\.js)";\n', re.MULTILINE)


def _script() -> str:
    """The modules as one script, each after those that it imports: a page in a file cannot load modules."""
    paths = sorted([*_PAGE.glob("*.js"), *_MIGRATIONS.glob("*.js")])
    sources = {path.name: path.read_text(encoding="utf-8") for path in paths}
    imports = {name: _IMPORT.findall(text) for name, text in sources.items()}
    imports["main.js"] = [name for name in sources if name != "main.js"]
    joined = "".join(_IMPORT.sub("", sources[name]) for name in TopologicalSorter(imports).static_order())
    return '"use strict";\n' + re.sub(r"^export ", "", joined, flags=re.MULTILINE)


def review_page(
    analysis: Analysis, reference: Annotations | None, name: str, leads: Sequence[Source] = (), picture: bytes = b""
) -> str:
    """`name` is what the page calls its edits. It also shows these `leads`, and a marked `picture` in PNG format."""
    (data, samples), script = page_data(analysis, reference, name, leads), _script()
    data["picture"] = base64.b64encode(picture).decode()
    # Text from a file reaches the page only inside this JSON, where no tag can open, and is shown as textContent.
    return Template((_PAGE / "page.html").read_text(encoding="utf-8")).substitute(
        style="".join((_PAGE / sheet).read_text(encoding="utf-8") for sheet in ("page.css", "report.css")),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        samples=samples,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
