Collections:
- Name: compact
  README: configs/compact/README.md
Models:
- Name: default-1
  In Collection: compact
  Config: configs/shipped_default.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.96
      V F1: 96.53
      S F1: 80.92
  Weights: mmecg://default-1
- Name: ds1
  In Collection: compact
  Config: configs/shipped_ds1.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.96
      V F1: 97.09
      S F1: 78.46
  Weights: mmecg://ds1
