# yao_cnn_gru_published_ecg.py with an LSTM in place of the GRU, on the same data.
_base_ = "yao_cnn_gru_published_ecg.py"

model = dict(network=dict(recurrent="LSTM"))
