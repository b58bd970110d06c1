"""What the model zoo holds: each method's data, training and published figure."""

from dataclasses import dataclass

PROTOCOLS = ("paper", "new-patients")
MAP, MEAN, OVERALL = "coco/bbox_mAP_50", "beats/accuracy", "beats/overall_accuracy"
SENSITIVITY, SPECIFICITY = "beats/sensitivity", "beats/specificity"


@dataclass(frozen=True)
class Data:
    """Options of `mmecg convert`: for both protocols, and for each."""

    name: str
    shared: str
    paper: str
    new_patients: str
    layout: str = "beat"

    def folder(self, protocol: str) -> str:
        return f"data/{self.name}_{protocol.replace('-', '_')}"

    def command(self, protocol: str) -> str:
        own = f"--split paper {self.paper}" if protocol == "paper" else f"--split inter-patient {self.new_patients}"
        return (
            f"mmecg convert MITDB {self.folder(protocol)} --database mitdb --layout {self.layout} {self.shared} {own}"
        )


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
    validated: bool = False  # its length was fixed from validation curves, under the paper's protocol
    weights_of: str = ""  # another row: this one only tests its new-patients model
    protocols: tuple[str, ...] = PROTOCOLS


@dataclass(frozen=True)
class Table:
    name: str
    figures: tuple[str, ...]  # those that the paper reports
    rows: tuple[Row, ...]


def _always_n(name: str, data: Data) -> Row:
    return Row(f"{name}-always-n", "Always answering N", data, "always-n")


_KANG4_COUNTS = "--balance 4700,4700,4400,1200"
_KANG4_NEW = "--balance 3500 --limit 250 --val-share 0"
_KANG12_NEW = "--balance 4000 --limit 1000 --val-share 0"
_JI_COUNTS = "--balance 8500,0,0,0,8030"
_JI_STEPS = "--denoiser emd --peaks dwt"
_JI_NEW = "--balance 4000 --limit 300 --val-share 0"
_NARROW_STRIP = "--window 4 --size 512x64 --trace-hz 128"

KANG4 = Data("kang4", "--labels kang4 --size 96x32 --window 2", f"{_KANG4_COUNTS} --val-share 0.05", _KANG4_NEW)
KANG4_1S = Data(
    "kang4_1s",
    "--labels kang4 --size 96x64 --window 1",
    f"{_KANG4_COUNTS} --test-share 0.07 --val-share 0.005",
    _KANG4_NEW,
)
KANG12 = Data("kang12", "--labels kang12 --size 96x32 --window 2", "--val-share 0.03", _KANG12_NEW)
KANG12_4S = Data("kang12_4s", f"--labels kang12 {_NARROW_STRIP}", "--val-share 0.005", _KANG12_NEW)
JI = Data(
    "ji",
    f"--labels ji5 --window 0.3 --size 64x48 {_JI_STEPS}",
    f"{_JI_COUNTS} --test-share 0.5 --val-share 0.03",
    _JI_NEW,
)
JI_95 = Data(
    "ji_95",
    f"--labels ji5 --window 0.3 --size 96x64 {_JI_STEPS}",
    f"{_JI_COUNTS} --test-share 0.05 --val-share 0.005",
    _JI_NEW,
)
JI_SEVERAL = Data(
    "ji_several",
    "--like data/ji_new_patients --window 1.8",
    "",
    "--limit 400 --val-share 0 --records 101,111,212,213,214,233",
    "strip",
)
JI_4S = Data(
    "ji_4s",
    f"--labels ji5 {_NARROW_STRIP}",
    f"{_JI_COUNTS} --test-share 0.5 --val-share 0.005",
    "--balance 4000 --limit 2000 --val-share 0",
)
SEN = Data(
    "sen",
    "--labels sen3 --denoiser none --peaks pan-tompkins --no-images",
    "--balance 8475,2230,5605 --test-share 0.15 --val-share 0.15",
    "--balance 8475,2230,3700 --limit 2000 --val-share 0",
)
TAO = Data(
    "tao", "--labels nsv --trace-hz 257 --window 0.763 --no-images", "--balance 0 --val-share 0.01", "--val-share 0"
)
YAO = Data(
    "yao",
    "--labels aami --denoiser db6 --paced --no-images",
    "--balance 20000 --val-share 0.01",
    "--balance 16000 --val-share 0",
)

_KANG4_ROWS = (
    Row("kang-cascade", "Cascade R-CNN R50", KANG4, "cascade_small_ecg", (92.4,), 1400, validated=True),
    Row("kang-faster", "Faster R-CNN R50", KANG4, "faster_rcnn_small_ecg", (90.5,), 1400, validated=True),
    Row("kang-retinanet", "RetinaNet R18, on images of 1 s", KANG4_1S, "retinanet_ecg", steps=400, amp=True),
    _always_n("kang4", KANG4),
)
_KANG12_ROWS = (
    Row(
        "kang-cascade12",
        "Cascade R-CNN R50",
        KANG12,
        "cascade_small_ecg",
        (99.60, 97.56, 99.78),
        3600,
        "num_classes=12",
        validated=True,
    ),
    Row(
        "kang-compact",
        "Our compact R-CNN, on images of 4 s",
        KANG12_4S,
        "compact_images_ecg",
        (),
        3000,
        "num_classes=12",
    ),
    _always_n("kang12", KANG12),
)
_JI_ROWS = (
    Row("ji-zf", "Faster R-CNN ZF", JI, "faster_rcnn_zf_small_ecg", (99.21,), 4000, validated=True),
    Row(
        "ji-zf-several",
        "The same weights, on pictures of several beats",
        JI_SEVERAL,
        "faster_rcnn_zf_small_ecg",
        weights_of="ji-zf",
        protocols=PROTOCOLS[1:],
    ),
    Row(
        "ji-zf-alternating",
        "Four-step training, on a 95/5 split",
        JI_95,
        "faster_rcnn_zf_alternating_reduced_ecg",
        (99.21,),
        2000,
        amp=True,
    ),
    Row("ji-svm", "SVM, given R peaks", JI, "svm", (96.62,)),
    Row("ji-compact", "Our compact R-CNN, on images of 4 s", JI_4S, "compact_images_ecg", steps=3000),
    _always_n("ji", JI),
)
_SEN_ROWS = (
    Row("sen-series", "CNN on the time series", SEN, "sen_cnn_ecg", (97.10,), 3000),
    Row("sen-spectrogram", "CNN on spectrograms", SEN, "sen_spectrogram_ecg", (99.67,), 1500),
    _always_n("sen", SEN),
)
_TAO_ROWS = (
    Row("tao-cnn", "CNN", TAO, "tao_cnn_ecg", (98.1,), 5000),
    Row("tao-svm", "SVM", TAO, "svm", (92.3,)),
    Row("tao-kmeans", "K-means", TAO, "kmeans", (89.5,)),
    _always_n("tao", TAO),
)
_YAO_ROWS = (
    Row(
        "yao-gru-published",
        "CNN and GRU, as published",
        YAO,
        "yao2021/yao_cnn_gru_published_ecg",
        (99.61,),
        20000,
        validated=True,
        protocols=PROTOCOLS[:1],
    ),
    Row(
        "yao-lstm-published",
        "CNN and LSTM, as published",
        YAO,
        "yao2021/yao_cnn_lstm_published_ecg",
        (99.02,),
        20000,
        validated=True,
        protocols=PROTOCOLS[:1],
    ),
    Row("yao-gru", "CNN and GRU", YAO, "yao_cnn_gru_ecg", (99.61,), 4000),
    Row("yao-lstm", "CNN and LSTM", YAO, "yao_cnn_lstm_ecg", (99.02,), 4000),
    _always_n("yao", YAO),
)
TABLES = (
    Table("kang4", (MAP,), _KANG4_ROWS),
    Table("kang12", (MEAN, SENSITIVITY, SPECIFICITY), _KANG12_ROWS),
    Table("ji", (MEAN,), _JI_ROWS),
    Table("sen", (MEAN,), _SEN_ROWS),
    Table("tao", (OVERALL,), _TAO_ROWS),
    Table("yao", (OVERALL,), _YAO_ROWS),
)
ROWS = {row.name: row for table in TABLES for row in table.rows}
