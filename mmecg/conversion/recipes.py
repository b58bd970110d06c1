"""How to make the datasets that the packaged configs name. Each config repeats its command at its top."""

from pathlib import Path

_KANG4 = "--labels kang4 --split paper --balance 4700,4700,4400,1200"
_JI = "--labels ji5 --split paper --window 0.3 --denoiser emd --peaks dwt --balance 8500,0,0,0,8030 --test-share 0.5"
# The options of `mmecg convert`, by the name of the dataset's folder, which starts with that of its database.
_OPTIONS = {
    "mitdb_strips": "--labels-from default",  # the Holter model also learns from its P waves
    "mitdb_small_strips": "--window 6 --size 384x32 --limit 300",
    "mitdb_kang_strips": "--labels kang12 --window 8 --size 512x32",
    "mitdb_signals": "--no-images --lead all",
    "mitdb_ds1_signals": "--no-images --lead all",  # apart from the above, which may hold model labels
    "mitdb_kang": "--labels kang12 --split paper --folds 5 --boxes paper",
    "mitdb_kang4_small": f"{_KANG4} --size 96x32 --window 2 --val-share 0.05",
    "mitdb_kang4_large": f"{_KANG4} --size 128x96 --boxes paper --val-share 0.05",
    "mitdb_kang4_reduced": f"{_KANG4} --size 96x64 --window 1 --test-share 0.07 --val-share 0.005",
    "mitdb_ji": f"{_JI} --val-share 0.05",
    "mitdb_ji_small": f"{_JI} --size 64x48 --val-share 0.03",
    "mitdb_ji_wide": f"{_JI.replace('--window 0.3', '--window 0.9')} --size 192x48 --val-share 0.005",
    "mitdb_sen": "--labels sen3 --split paper --denoiser none --peaks pan-tompkins --no-images "
    "--balance 8475,2230,5605 --test-share 0.15 --val-share 0.15",
    "mitdb_tao": "--labels nsv --split paper --trace-hz 257 --window 0.763 --no-images --balance 0 --val-share 0.01",
    "mitdb_yao": "--labels aami --split paper --denoiser db6 --paced --no-images --balance 20000 --val-share 0.01",
    "ptbxl_pages": "--layout page --limit 40",
}


def _database(folder: Path) -> str:
    return folder.name.split("_")[0]


def convert_command(folder: Path) -> str | None:
    if folder.name not in _OPTIONS:
        return None
    database = _database(folder)
    return f"mmecg convert data/{database} {folder} --database {database} {_OPTIONS[folder.name]}".strip()


def how_to_make(folder: Path) -> str:
    elsewhere = "to use another dataset, add `--cfg-options data_root=FOLDER`."
    if not (convert := convert_command(folder)):
        return f"Make it with `mmecg convert` (the top of each config has its command); {elsewhere}"
    return f"Make it with these two commands; {elsewhere}\n  mmecg download {_database(folder)}\n  {convert}"
