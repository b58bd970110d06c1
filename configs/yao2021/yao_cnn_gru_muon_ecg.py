# yao_cnn_gru_published_ecg.py with Muon in place of the paper's Adam, which needs far more steps to fit these beats.
# For the LSTM: --cfg-options model.network.recurrent=LSTM
#   mmecg convert data/mitdb data/mitdb_yao --database mitdb --labels aami --split paper --denoiser db6 --paced \
#       --no-images --balance 20000 --val-share 0.01
_base_ = "yao_cnn_gru_published_ecg.py"

optim_wrapper = dict(optimizer=dict(_delete_=True, type="MuonAdamW", lr=1.5e-3, weight_decay=0.05))
