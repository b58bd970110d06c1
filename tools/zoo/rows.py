"""The rows of the model zoo: each method's data, training and published figure."""

from dataclasses import dataclass, replace

PROTOCOLS = ("paper", "new-patients")
LEAKY, NEW_PATIENTS = PROTOCOLS[:1], PROTOCOLS[1:]
MAP, MEAN, OVERALL = "coco/bbox_mAP_50", "beats/accuracy", "beats/overall_accuracy"
MAP_75 = "coco/bbox_mAP_75"
SENSITIVITY, SPECIFICITY = "beats/sensitivity", "beats/specificity"
QRS_F1, V_F1, S_F1 = "beats/qrs_f1", "beats/V_f1", "beats/S_f1"
S_SENSITIVITY, F_SENSITIVITY = "beats/S_sensitivity", "beats/F_sensitivity"


@dataclass(frozen=True)
class Data:
    """Options of `mmecg convert`: for both protocols, and for each."""

    name: str
    shared: str
    paper: str
    new_patients: str
    layout: str = "beat"
    database: str = "mitdb"

    def folder(self, protocol: str) -> str:
        return f"data/{self.name}_{protocol.replace('-', '_')}"

    def command(self, protocol: str) -> str:
        leaky = "paper" if self.layout == "beat" else "intra-patient"
        split = f"{leaky} {self.paper}" if protocol == "paper" else f"inter-patient {self.new_patients}"
        options = f"--layout {self.layout} {self.shared.format(protocol=protocol.replace('-', '_'))} --split {split}"
        return f"mmecg convert {self.database.upper()} {self.folder(protocol)} --database {self.database} {options}"


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    data: Data
    method: str  # a config, or a baseline of `mmecg baseline`
    published: tuple[float, ...] = ()  # in the order of its table's figures
    steps: int = 0  # the same under both protocols; 0 for a baseline
    options: str = ""
    amp: bool = False
    workers: int = 0  # a row for a GPU needs data workers
    validations: int = 0  # the points of the curve that its length was fixed from, under the paper's protocol
    protocols: tuple[str, ...] = PROTOCOLS
    tested_on: Data | None = None  # other pictures than those that it trains on
    split: str = "test"  # a sweep of settings is scored on "val"


@dataclass(frozen=True)
class Table:
    name: str
    folder: str  # in configs/
    figures: tuple[str, ...]  # those that the paper reports
    rows: tuple[Row, ...]
    is_sweep: bool = False  # one line a row, under the paper's protocol alone


def _always_n(name: str, data: Data) -> Row:
    return Row(f"{name}-always-n", "Always answering N", data, "always-n")


_KANG4_COUNTS = "--balance 4700,4700,4400,1200"
_KANG4_NEW = "--balance 3500 --limit 250 --val-share 0"
_KANG12_NEW = "--balance 4000 --limit 1000 --val-share 0"
_JI_COUNTS = "--balance 8500,0,0,0,8030"
_JI_STEPS = "--denoiser emd --peaks dwt"
_JI_NEW = "--balance 4000 --limit 300 --val-share 0"

KANG4 = Data("kang4", "--labels kang4 --size 96x32 --window 2", f"{_KANG4_COUNTS} --val-share 0.05", _KANG4_NEW)
KANG4_1S = Data(
    "kang4_1s",
    "--labels kang4 --size 96x64 --window 1",
    f"{_KANG4_COUNTS} --test-share 0.07 --val-share 0.005",
    _KANG4_NEW,
)
KANG4_LARGE = replace(KANG4, name="kang4_large", shared="--labels kang4 --size 128x96 --boxes paper")
KANG12 = Data("kang12", "--labels kang12 --size 96x32 --window 2", "--val-share 0.03", _KANG12_NEW)
KANG12_FULL = Data("kang12_full", "--labels kang12 --boxes paper", "--test-share 0.05 --val-share 0.005", _KANG12_NEW)
JI = Data(
    "ji",
    f"--labels ji5 --window 0.3 --size 64x48 {_JI_STEPS}",
    f"{_JI_COUNTS} --test-share 0.5 --val-share 0.03",
    _JI_NEW,
)
JI_WIDE = Data(
    "ji_wide",
    f"--labels ji5 --window 0.9 --size 192x48 {_JI_STEPS}",
    f"{_JI_COUNTS} --test-share 0.5 --val-share 0.005",
    "--balance 4000 --limit 10 --val-share 0",
)
JI_SEVERAL = Data(
    "ji_several",
    "--like data/ji_wide_{protocol} --window 1.8",
    "--limit 1000 --val-share 0.1 --test-share 0.8",
    "--limit 400 --val-share 0 --records 101,111,212,213,214,233",
    "strip",
)
SEN = Data(
    "sen",
    "--labels sen3 --denoiser none --peaks pan-tompkins --no-images",
    "--balance 8475,2230,5605 --test-share 0.15 --val-share 0.15",
    "--balance 8475,2230,3700 --limit 2000 --val-share 0",
)
# The paper's counts nearly equal those of whole records; see configs/sen2019/README.md.
SEN_FEW = replace(SEN, name="sen_few", shared=f"{SEN.shared} --records 100,101,103,105,106,118,119,124,200,203,207,212")
TAO = Data(
    "tao", "--labels nsv --trace-hz 257 --window 0.763 --no-images", "--balance 0 --val-share 0.01", "--val-share 0"
)
YAO = Data(
    "yao",
    "--labels aami --denoiser db6 --paced --no-images",
    "--balance 20000 --val-share 0.01",
    "--balance 16000 --val-share 0",
)
TAO_INCART = replace(TAO, name="tao_incart", shared=f"{TAO.shared} --lead V1", database="incartdb")
YAO_NO_COPIES = replace(YAO, name="yao_no_copies", paper="--balance 20000,0,0,0,0 --val-share 0.01")
STRIPS_4S = Data("strips_4s", "--window 4", "", "--limit 3000 --val-share 0", "strip")

_KANG4_ROWS = (
    Row("kang-cascade", "Cascade R-CNN R50", KANG4, "kang2022/cascade_small_ecg", (92.4,), 1400, validations=4),
    Row("kang-faster", "Faster R-CNN R50", KANG4, "kang2022/faster_rcnn_small_ecg", (90.5,), 1400, validations=4),
    Row("kang-retinanet", "RetinaNet R18, on images of 1 s", KANG4_1S, "retinanet_ecg", steps=400, amp=True),
    _always_n("kang4", KANG4),
)
# The paper's Table 5: each class's gts, dets, recall and AP.
KANG_TABLE_5 = {
    "kang-faster": {
        "N": (943, 948, 91.7, 90.5),
        "S": (934, 931, 92.9, 91.6),
        "V": (882, 950, 97.7, 97.0),
        "F": (238, 217, 83.6, 83.1),
    },
    "kang-cascade": {
        "N": (943, 930, 92.5, 91.4),
        "S": (934, 937, 95.0, 94.1),
        "V": (882, 895, 96.9, 96.3),
        "F": (238, 235, 88.7, 87.8),
    },
}
_KANG_STAGE_ROWS = tuple(
    Row(
        f"kang-stages-{name}-{seed}",
        f"{name.capitalize()} R-CNN, seed {seed}",
        KANG4_LARGE,
        f"kang2022/{config}_quarter_ecg",
        (published,),
        2000,
        f"randomness.seed={seed}",
        validations=4,
        protocols=LEAKY,
    )
    for seed in (0, 1)
    for name, config, published in (("cascade", "cascade", 92.4), ("faster", "faster_rcnn", 90.5))
)
_KANG12_ROWS = (
    Row(
        "kang-cascade12",
        "Cascade R-CNN R50",
        KANG12,
        "kang2022/cascade_small_ecg",
        (99.60, 97.56, 99.78),
        3600,
        "num_classes=12",
        validations=4,
    ),
    Row(
        "kang-cascade12-full",
        "The published network, on images of 500x375",
        KANG12_FULL,
        "kang2022/cascade_short_ecg",
        steps=1440,
        amp=True,
        workers=2,
        validations=3,
        protocols=LEAKY,
    ),
    _always_n("kang12", KANG12),
)
_JI_ROWS = (
    Row("ji-zf", "Faster R-CNN ZF", JI, "ji2019/faster_rcnn_zf_small_ecg", (99.21,), 4000, validations=4),
    Row(
        "ji-zf-alternating",
        "Four-step training",
        JI,
        "ji2019/faster_rcnn_zf_alternating_small_ecg",
        (99.21,),
        8000,
        validations=8,
    ),
    Row("ji-svm", "SVM, given R peaks", JI, "svm", (96.62,)),
    _always_n("ji", JI),
)
_JI_SEVERAL_ROWS = (
    Row(
        "ji-zf-several",
        "Faster R-CNN ZF, trained on shifted pictures of 0.9 s",
        JI_WIDE,
        "ji2019/faster_rcnn_zf_shifted_small_ecg",
        (),
        3000,
        validations=3,
        tested_on=JI_SEVERAL,
    ),
)
_JI_SWEEP_STEPS = 1000  # for the paper's 4,000
_JI_SWEEP = Row("", "", JI, "ji2019/faster_rcnn_zf_sgd_small_ecg", steps=_JI_SWEEP_STEPS, protocols=LEAKY, split="val")
_JI_SWEEP_ROWS = (
    replace(_JI_SWEEP, name="ji-sweep-chosen", title="Rate 0.001, decay 0.0005, 4,000 steps", published=(98.7,)),
    *(
        replace(
            _JI_SWEEP,
            name=f"ji-sweep-{name}-{value}",
            title=f"{name.capitalize()} {value}",
            published=(published,),
            options=f"optim_wrapper.optimizer.{key}={value}",
        )
        for name, key, values in (
            ("rate", "lr", {0.0001: 99.2, 0.01: 95.2, 0.1: 85}),
            ("decay", "weight_decay", {0.0001: 98.1, 0.001: 98.3, 0.05: 97.4, 0.1: 97}),
        )
        for value, published in values.items()
    ),
    *(
        replace(
            _JI_SWEEP,
            name=f"ji-sweep-steps-{steps}",
            title=f"{steps:,} steps",
            published=(published,),
            steps=steps * _JI_SWEEP_STEPS // 4000,
        )
        for steps, published in {2000: 86, 6000: 95.4, 8000: 92.3}.items()
    ),
)
_SEN_ROWS = (
    Row("sen-series", "CNN on the time series", SEN, "sen_cnn_ecg", (97.10,), 3000),
    Row(
        "sen-spectrogram",
        "CNN on spectrograms up to 45 Hz",
        SEN,
        "sen2019/sen_spectrogram_45hz_ecg",
        (99.67,),
        1500,
        validations=3,
    ),
    Row(
        "sen-few-records",
        "The same, on twelve records",
        SEN_FEW,
        "sen2019/sen_spectrogram_45hz_ecg",
        steps=1500,
        protocols=LEAKY,
    ),
    _always_n("sen", SEN),
)
_TAO_ROWS = (
    Row("tao-cnn", "CNN", TAO, "tao_cnn_ecg", (), 5000),
    Row("tao-nmf-svm", "SVM on factorised beats", TAO, "nmf-svm"),
    Row("tao-annealed-kmeans", "Genetic annealed K-means", TAO, "annealed-kmeans"),
    Row("tao-svm", "Plain SVM", TAO, "svm"),
    Row("tao-kmeans", "Plain K-means", TAO, "kmeans"),
    _always_n("tao", TAO),
)
_TAO_INCART_ROWS = tuple(
    replace(row, name=row.name.replace("tao", "tao-incart"), data=TAO_INCART, published=published, protocols=LEAKY)
    for row, published in zip((*_TAO_ROWS[:3], _TAO_ROWS[-1]), ((98.1,), (92.3,), (89.5,), ()), strict=True)
)
_YAO_GRU, _YAO_LSTM = (f"yao2021/yao_cnn_{name}_published_ecg" for name in ("gru", "lstm"))
_YAO_MUON = Row("", "", YAO, "yao2021/yao_cnn_gru_muon_ecg", amp=True, validations=4, protocols=LEAKY)
# The paper's 200 epochs. It gives no batch size, and a large one suits a GPU.
_YAO_FULL = Row(
    "", "", YAO, "", (), 30860, "train_dataloader.batch_size=512", workers=6, validations=10, protocols=LEAKY
)
_YAO_ROWS = (
    replace(
        _YAO_FULL, name="yao-gru-published", title="CNN and GRU, as published", method=_YAO_GRU, published=(99.61,)
    ),
    replace(
        _YAO_FULL, name="yao-lstm-published", title="CNN and LSTM, as published", method=_YAO_LSTM, published=(99.02,)
    ),
    replace(_YAO_MUON, name="yao-gru-muon", title="CNN and GRU, with Muon", steps=12000),
    replace(
        _YAO_MUON,
        name="yao-lstm-muon",
        title="CNN and LSTM, with Muon",
        steps=6000,
        options="model.network.recurrent=LSTM",
    ),
    Row("yao-gru", "CNN and GRU, every class distorted", YAO, "yao_cnn_gru_ecg", (), 4000),
    Row("yao-lstm", "CNN and LSTM, every class distorted", YAO, "yao_cnn_lstm_ecg", (), 4000),
    _always_n("yao", YAO),
)
_YAO_SWEEP = Row("", "", YAO, _YAO_GRU, steps=1000, protocols=LEAKY)
_YAO_DEPTH_ROWS = tuple(
    replace(
        _YAO_SWEEP,
        name=f"yao-depth-{series.lower()}{depth // 2}",
        title=f"{series}{depth // 2}: {depth} modules of {count} convolution{'s' * (count - 1)}",
        options=f"model.network.depth={depth} model.network.convolutions={count} model.network.recurrent=None",
    )
    for series, count in (("S", 1), ("D", 2))
    for depth in (2, 4, 6, 8, 10)
)
_YAO_AUGMENTATION_ROWS = (
    replace(_YAO_SWEEP, name="yao-augmentation-with", title="With distorted copies"),
    replace(_YAO_SWEEP, name="yao-augmentation-without", title="Without copies", data=YAO_NO_COPIES),
)
_RTMDET_OPTIONS = "train_dataloader.batch_size=4 optim_wrapper.optimizer.lr=0.001"
_RTMDET_ROWS = (
    Row(
        "rtmdet-strips",
        "RTMDet-tiny",
        STRIPS_4S,
        "strips/rtmdet_strips_ecg",
        (),
        1500,
        _RTMDET_OPTIONS,
        protocols=NEW_PATIENTS,
    ),
)
TABLES = (
    Table("kang4", "kang2022", (MAP, OVERALL), _KANG4_ROWS),
    Table("kang-stages", "kang2022", (MAP, MAP_75, OVERALL), _KANG_STAGE_ROWS, is_sweep=True),
    Table("kang12", "kang2022", (MEAN, SENSITIVITY, SPECIFICITY, OVERALL), _KANG12_ROWS),
    Table("ji", "ji2019", (MEAN, OVERALL), _JI_ROWS),
    Table("ji-several", "ji2019", (OVERALL, QRS_F1), _JI_SEVERAL_ROWS),
    Table("ji-sweeps", "ji2019", (MAP,), _JI_SWEEP_ROWS, is_sweep=True),
    Table("sen", "sen2019", (MEAN, OVERALL), _SEN_ROWS),
    Table("tao-incart", "tao", (OVERALL, SENSITIVITY), _TAO_INCART_ROWS, is_sweep=True),
    Table("tao", "tao", (OVERALL, SENSITIVITY), _TAO_ROWS),
    Table("yao", "yao2021", (OVERALL, MEAN), _YAO_ROWS),
    Table("yao-depths", "yao2021", (OVERALL,), _YAO_DEPTH_ROWS, is_sweep=True),
    Table(
        "yao-augmentation", "yao2021", (OVERALL, S_SENSITIVITY, F_SENSITIVITY), _YAO_AUGMENTATION_ROWS, is_sweep=True
    ),
    Table("rtmdet", "strips", (QRS_F1, V_F1, S_F1, MAP), _RTMDET_ROWS),
)
ROWS = {row.name: row for table in TABLES for row in table.rows}
STRIPS, CASCADE = "cascade-strips", "cascade"  # scored on whole records; see strips.py
FOLDERS = {row.name: table.folder for table in TABLES for row in table.rows} | dict.fromkeys(
    (STRIPS, CASCADE), "strips"
)
