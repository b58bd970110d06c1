from pathlib import Path
RESULTS = Path(__file__).parent.parent / "configs" / "results"
def result_file(row, protocol): return RESULTS / f"{row.name}-{protocol}.json"
def write_table(p): ...
