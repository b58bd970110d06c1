# Yao et al.'s comparison, with an LSTM in place of the GRU.
#   mmecg convert data/mitdb data/mitdb_yao --database mitdb --labels aami --split paper --denoiser db6 --paced \
#       --no-images --balance 20000 --val-share 0.01
_base_ = "yao_cnn_gru_ecg.py"

model = dict(network=dict(recurrent="LSTM"))
