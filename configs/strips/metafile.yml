Collections:
- Name: strips
  README: configs/strips/README.md
Models:
- Name: rtmdet-strips
  In Collection: strips
  Config: configs/strips/rtmdet_strips_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH new patients
    Metrics:
      QRS F1: 99.78
      V F1: 86.68
      S F1: 14.38
      mAP@0.5: 36.0
- Name: cascade-strips
  In Collection: strips
  Config: configs/strips/cascade_strips_reduced_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.9
      V F1: 91.27
      S F1: 49.37
- Name: cascade
  In Collection: strips
  Config: configs/strips/shipped_cascade.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.94
      V F1: 96.8
      S F1: 59.81
  Weights: mmecg://cascade
