Collections:
- Name: sen2019
  README: configs/sen2019/README.md
Models:
- Name: sen-series
  In Collection: sen2019
  Config: configs/sen_cnn_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 99.11
      Overall accuracy: 98.67
  - Task: Heartbeat Classification
    Dataset: MIT-BIH new patients
    Metrics:
      Mean class accuracy: 75.42
      Overall accuracy: 63.14
- Name: sen-spectrogram
  In Collection: sen2019
  Config: configs/sen2019/sen_spectrogram_45hz_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 99.33
      Overall accuracy: 99.0
  - Task: Heartbeat Classification
    Dataset: MIT-BIH new patients
    Metrics:
      Mean class accuracy: 83.26
      Overall accuracy: 74.89
- Name: sen-few-records
  In Collection: sen2019
  Config: configs/sen2019/sen_spectrogram_45hz_ecg.py
  Results:
  - Task: Heartbeat Classification
    Dataset: MIT-BIH leaky
    Metrics:
      Mean class accuracy: 99.39
      Overall accuracy: 99.09
