Collections:
- Name: holter
  README: configs/holter/README.md
Models:
- Name: default-3
  In Collection: holter
  Config: configs/holter/shipped_default_3.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.98
      V F1: 97.93
      S F1: 89.2
  Weights: mmecg://default-3
- Name: default-2
  In Collection: holter
  Config: configs/shipped_default_2.py
  Results:
  - Task: Heartbeat Detection
    Dataset: MIT-BIH DS2 records
    Metrics:
      QRS F1: 99.97
      V F1: 99.1
      S F1: 89.98
  Weights: mmecg://default-2
