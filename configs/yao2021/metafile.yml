Collections:
- Name: yao2021
  README: configs/yao2021/README.md
  Paper: https://doi.org/10.1155/2021/6534942
Models:
- Name: yao-gru-published
  In Collection: yao2021
  Config: configs/yao2021/yao_cnn_gru_published_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 98.95
      Mean class accuracy: 99.58
- Name: yao-lstm-published
  In Collection: yao2021
  Config: configs/yao2021/yao_cnn_lstm_published_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 99.03
      Mean class accuracy: 99.61
- Name: yao-gru-muon
  In Collection: yao2021
  Config: configs/yao2021/yao_cnn_gru_muon_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 98.97
      Mean class accuracy: 99.59
- Name: yao-lstm-muon
  In Collection: yao2021
  Config: configs/yao2021/yao_cnn_gru_muon_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 98.95
      Mean class accuracy: 99.58
- Name: yao-gru
  In Collection: yao2021
  Config: configs/yao_cnn_gru_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 96.34
      Mean class accuracy: 98.54
  - Task: Heartbeat Classification
    Dataset: MIT-BIH new patients
    Metrics:
      Overall accuracy: 65.29
      Mean class accuracy: 86.12
- Name: yao-lstm
  In Collection: yao2021
  Config: configs/yao_cnn_lstm_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Overall accuracy: 96.16
      Mean class accuracy: 98.46
  - Task: Heartbeat Classification
    Dataset: MIT-BIH new patients
    Metrics:
      Overall accuracy: 66.83
      Mean class accuracy: 86.73
