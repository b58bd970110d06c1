# yao_cnn_gru_published_ecg.py with an LSTM in place of the GRU, on the same data.
#   mmecg convert data/mitdb data/mitdb_yao --database mitdb --labels aami --split paper --denoiser db6 --paced \
#       --no-images --balance 20000 --val-share 0.01
_base_ = "yao_cnn_gru_published_ecg.py"

model = dict(network=dict(recurrent="LSTM"))
