Collections:
- Name: holter
  README: configs/holter/README.md
Models:
- Name: default-3
  In Collection: holter
  Config: configs/holter_ecg.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.98
      V F1: 97.93
      S F1: 89.2
  Weights: mmecg://default-3
