"""Each method's metafile.yml, and model-index.yml, which `mim search` reads. They are written from the results."""

from typing import Any

import yaml

from mmecg.evaluation.pooling import added, ratios
from mmecg.inference.shipped import shipped_file
from mmecg.utils.files import read_json
from tools.model_card.doc_tables import DOCS
from tools.zoo.rows import CASCADE, STRIPS, TABLES
from tools.zoo.runs import CONFIGS, result_file
from tools.zoo.tables import TITLES, percent_text

_PAPERS = {
    "kang2022": "https://doi.org/10.3389/fcvm.2022.857019",
    "ji2019": "https://doi.org/10.3390/s19112558",
    "yao2021": "https://doi.org/10.1155/2021/6534942",
}
_DATASETS = {"paper": "MIT-BIH leaky", "new-patients": "MIT-BIH new patients"}
_BEAT_KINDS = {"qrs": "QRS F1", "veb": "V F1", "sveb": "S F1"}


def _model(name: str, folder: str, config: str, figures: dict[str, dict[str, float]]) -> dict[str, Any]:
    task = "Heartbeat Classification" if folder in ("sen2019", "tao", "yao2021") else "Heartbeat Detection"
    results = [{"Task": task, "Dataset": dataset, "Metrics": metrics} for dataset, metrics in figures.items()]
    return {"Name": name, "In Collection": folder, "Config": f"configs/{config}.py", "Results": results}


def _whole_record_model(name: str, config: str) -> dict[str, Any]:
    gross = read_json(result_file(name, "new-patients"))["gross"]
    figures = {title: round(gross[f"{kind}_f1"]["percent"], 2) for kind, title in _BEAT_KINDS.items()}
    return _model(name, "strips", config, {"MIT-BIH DS2 records": figures})


def _zoo_models() -> list[dict[str, Any]]:
    models = []
    for table in (table for table in TABLES if not table.is_sweep):
        for row in (row for row in table.rows if row.steps):
            paths = {_DATASETS[protocol]: result_file(row.name, protocol) for protocol in row.protocols}
            figures = {
                dataset: {TITLES[key]: float(percent_text(read_json(path)["metrics"], key)) for key in table.figures}
                for dataset, path in paths.items()
                if path.exists()
            }
            models += [_model(row.name, table.folder, row.method, figures)] * bool(figures)
    return [
        *models,
        _whole_record_model(STRIPS, "strips/cascade_strips_reduced_ecg"),
        _whole_record_model(CASCADE, "strips/shipped_cascade") | {"Weights": f"mmecg://{CASCADE}"},
    ]


def _default_model() -> dict[str, Any]:
    name = shipped_file("default", ".pth").stem
    total = ratios(added(read_json(DOCS / "model_counts.json")["default, DS2, one"].values()))
    f1 = {title: total[f"{kind}_f1"] for kind, title in _BEAT_KINDS.items()}
    figures = {"MIT-BIH DS2 records": {title: round(100 * part / whole, 2) for title, (part, whole) in f1.items()}}
    return _model(name, "holter", "holter_ecg", figures) | {"Weights": f"mmecg://{name}"}


def write_metafiles() -> None:
    models, imports = [*_zoo_models(), _default_model()], []
    for folder in dict.fromkeys(model["In Collection"] for model in models):
        collection: dict[str, Any] = {"Name": folder, "README": f"configs/{folder}/README.md"}
        collection |= {"Paper": _PAPERS[folder]} if folder in _PAPERS else {}
        content = {
            "Collections": [collection],
            "Models": [model for model in models if model["In Collection"] == folder],
        }
        imports.append(f"configs/{folder}/metafile.yml")
        (CONFIGS.parent / imports[-1]).write_text(yaml.safe_dump(content, sort_keys=False))
    (CONFIGS.parent / "model-index.yml").write_text(yaml.safe_dump({"Import": imports}))
