Collections:
- Name: kang2022
  README: configs/kang2022/README.md
  Paper: https://doi.org/10.3389/fcvm.2022.857019
Models:
- Name: kang-cascade
  In Collection: kang2022
  Config: configs/kang2022/cascade_small_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      mAP@0.5: 94.01
      Overall accuracy: 95.55
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      mAP@0.5: 46.07
      Overall accuracy: 55.85
- Name: kang-faster
  In Collection: kang2022
  Config: configs/kang2022/faster_rcnn_small_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      mAP@0.5: 94.27
      Overall accuracy: 95.65
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      mAP@0.5: 48.25
      Overall accuracy: 57.48
- Name: kang-retinanet
  In Collection: kang2022
  Config: configs/retinanet_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      mAP@0.5: 58.8
      Overall accuracy: 76.86
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      mAP@0.5: 39.19
      Overall accuracy: 49.55
- Name: kang-cascade12
  In Collection: kang2022
  Config: configs/kang2022/cascade_small_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 99.54
      Mean sensitivity: 98.75
      Mean specificity: 99.62
      Overall accuracy: 98.5
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      Mean class accuracy: 86.43
      Mean sensitivity: 26.61
      Mean specificity: 91.58
      Overall accuracy: 34.21
- Name: kang-cascade12-full
  In Collection: kang2022
  Config: configs/kang2022/cascade_short_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 95.77
      Mean sensitivity: 91.67
      Mean specificity: 96.13
      Overall accuracy: 89.03
