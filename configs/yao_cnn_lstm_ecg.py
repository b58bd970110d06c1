# Yao et al.'s comparison, with an LSTM in place of the GRU.
_base_ = "yao_cnn_gru_ecg.py"

model = dict(network=dict(recurrent="LSTM"))
