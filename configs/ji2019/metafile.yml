Collections:
- Name: ji2019
  README: configs/ji2019/README.md
  Paper: https://doi.org/10.3390/s19112558
Models:
- Name: ji-zf
  In Collection: ji2019
  Config: configs/ji2019/faster_rcnn_zf_small_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 99.38
      Overall accuracy: 98.1
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      Mean class accuracy: 76.86
      Overall accuracy: 37.18
- Name: ji-zf-alternating
  In Collection: ji2019
  Config: configs/ji2019/faster_rcnn_zf_alternating_small_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 99.41
      Overall accuracy: 98.31
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      Mean class accuracy: 77.1
      Overall accuracy: 38.32
- Name: ji-zf-several
  In Collection: ji2019
  Config: configs/ji2019/faster_rcnn_zf_shifted_small_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 92.64
      QRS F1: 98.0
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      Overall accuracy: 45.63
      QRS F1: 92.88
