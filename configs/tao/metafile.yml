Collections:
- Name: tao
  README: configs/tao/README.md
Models:
- Name: tao-cnn
  In Collection: tao
  Config: configs/tao_cnn_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 98.98
      Mean sensitivity: 93.39
  - Task: Heartbeat Classification
    Dataset: MIT-BIH new patients
    Metrics:
      Overall accuracy: 93.39
      Mean sensitivity: 61.42
