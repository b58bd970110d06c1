"""What the model zoo holds: each method's data, training and published figure."""

from dataclasses import dataclass

PROTOCOLS = ("paper", "new-patients")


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

    def options(self, protocol: str) -> str:
        own = f"--split paper {self.paper}" if protocol == "paper" else f"--split inter-patient {self.new_patients}"
        return f"--database mitdb --layout {self.layout} {self.shared} {own}".strip()


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    data: Data
    method: str  # a config, or a baseline of `mmecg baseline`
    figure: str  # the metric that the paper's figure is compared with
    published: float | None
    steps: int = 0  # 0 for a baseline
    options: str = ""
    amp: bool = False
    new_patient_steps: int = 0  # where they differ from `steps`
    weights_of: str = ""  # another row: this one only tests its new-patients model

    @property
    def protocols(self) -> tuple[str, ...]:
        return PROTOCOLS[1:] if self.weights_of else PROTOCOLS

    def steps_under(self, protocol: str) -> int:
        return self.steps if protocol == "paper" else self.new_patient_steps or self.steps

    @property
    def given_peaks(self) -> bool:
        return not self.steps or self.method.startswith(("sen_", "tao_", "yao_"))


_JI_SPLIT = "--balance 8500,0,0,0,8030 --test-share 0.5 --val-share 0.005"
_NARROW_STRIP = "--window 4 --size 512x64 --trace-hz 128"
KANG4 = Data(
    "kang4",
    "--labels kang4 --size 96x64 --window 1",
    "--balance 4700,4700,4400,1200 --test-share 0.07 --val-share 0.005",
    "--balance 3500 --limit 250 --val-share 0",
)
KANG12 = Data(
    "kang12", f"--labels kang12 {_NARROW_STRIP}", "--val-share 0.005", "--balance 4000 --limit 1000 --val-share 0"
)
JI = Data(
    "ji",
    "--labels ji5 --window 0.3 --size 96x64 --denoiser emd --peaks dwt",
    "--balance 8500,0,0,0,8030 --test-share 0.05 --val-share 0.005",
    "--balance 4000 --limit 300 --val-share 0",
)
JI_SEVERAL = Data(
    "ji_several",
    "--like data/ji_new_patients --window 1.8",
    "",
    "--limit 400 --val-share 0 --records 101,111,212,213,214,233",
    "strip",
)
JI_STRIPS = Data("ji_strips", f"--labels ji5 {_NARROW_STRIP}", _JI_SPLIT, "--balance 4000 --limit 2000 --val-share 0")
SEN = Data(
    "sen",
    "--labels sen3 --denoiser none --peaks pan-tompkins --no-images",
    "--balance 8475,2230,5605 --test-share 0.15 --val-share 0.15",
    "--balance 8475,2230,3700 --limit 2000 --val-share 0",
)
TAO = Data(
    "tao",
    "--labels nsv --trace-hz 257 --window 0.763 --no-images",
    "--balance 0 --val-share 0.01",
    "--val-share 0",
)
YAO = Data(
    "yao",
    "--labels aami --denoiser db6 --paced --no-images",
    "--balance 20000 --val-share 0.01",
    "--balance 16000 --val-share 0",
)

_MAP, _MEAN, _OVERALL = "coco/bbox_mAP_50", "beats/accuracy", "beats/overall_accuracy"
FIGURE_NAMES = {_MAP: "mAP@0.5", _MEAN: "mean class accuracy", _OVERALL: "accuracy"}
ROWS = (
    Row(
        "kang-cascade",
        "Kang: Cascade R-CNN R50, 4 classes, reduced",
        KANG4,
        "cascade_reduced_ecg",
        _MAP,
        92.4,
        600,
        amp=True,
    ),
    Row(
        "kang-faster",
        "Kang: Faster R-CNN R50, 4 classes, reduced",
        KANG4,
        "faster_rcnn_reduced_ecg",
        _MAP,
        90.5,
        600,
        amp=True,
    ),
    Row(
        "kang-retinanet", "RetinaNet R18, Kang's 4 classes, reduced", KANG4, "retinanet_ecg", _MAP, None, 400, amp=True
    ),
    Row(
        "kang-compact",
        "Compact R-CNN, Kang's 12 classes",
        KANG12,
        "compact_images_ecg",
        _MEAN,
        99.60,
        3000,
        "num_classes=12",
        new_patient_steps=1500,
    ),
    Row("ji-zf", "Ji: Faster R-CNN ZF, joint, reduced", JI, "faster_rcnn_zf_reduced_ecg", _MEAN, 99.21, 1800, amp=True),
    Row(
        "ji-zf-alternating",
        "Ji: the same, four-step, reduced",
        JI,
        "faster_rcnn_zf_alternating_reduced_ecg",
        _MEAN,
        99.21,
        2000,
        amp=True,
    ),
    Row(
        "ji-zf-several",
        "Ji: the joint model on pictures of several beats",
        JI_SEVERAL,
        "faster_rcnn_zf_reduced_ecg",
        _MEAN,
        None,
        1800,
        weights_of="ji-zf",
    ),
    Row("ji-svm", "Ji: one-versus-rest SVM", JI, "svm", _MEAN, 96.62),
    Row(
        "ji-compact",
        "Compact R-CNN, Ji's 5 classes",
        JI_STRIPS,
        "compact_images_ecg",
        _MEAN,
        99.21,
        3000,
        new_patient_steps=1200,
    ),
    Row("sen-series", "Şen: CNN on the time series", SEN, "sen_cnn_ecg", _MEAN, 97.10, 3000),
    Row(
        "sen-spectrogram",
        "Şen: CNN on spectrograms",
        SEN,
        "sen_spectrogram_ecg",
        _MEAN,
        99.67,
        1500,
        new_patient_steps=800,
    ),
    Row("tao-cnn", "Tao: CNN", TAO, "tao_cnn_ecg", _OVERALL, 98.1, 5000),
    Row("tao-svm", "Tao: SVM", TAO, "svm", _OVERALL, 92.3),
    Row("tao-kmeans", "Tao: K-means", TAO, "kmeans", _OVERALL, 89.5),
    Row(
        "yao-gru", "Yao: CNN and GRU", YAO, "yao_cnn_gru_ecg", _OVERALL, 99.61, 15000, amp=True, new_patient_steps=1000
    ),
    Row(
        "yao-lstm",
        "Yao: CNN and LSTM",
        YAO,
        "yao_cnn_lstm_ecg",
        _OVERALL,
        99.02,
        8000,
        amp=True,
        new_patient_steps=1000,
    ),
)
