# Şen and Özkurt's CNN on 224x224 spectrograms of the same beats.
#   mmecg convert data/mitdb data/mitdb_sen --database mitdb --labels sen3 --split paper --denoiser none \
#       --peaks pan-tompkins --no-images --balance 8475,2230,5605 --test-share 0.15 --val-share 0.15
_base_ = "sen_cnn_ecg.py"

model = dict(network=dict(spectrogram=True))

as_image = dict(pipeline=[dict(type="BeatSpectrogram")])
train_dataloader = dict(batch_size=32, dataset=as_image)
val_dataloader = dict(batch_size=32, dataset=as_image)
test_dataloader = dict(batch_size=32, dataset=as_image)
optim_wrapper = dict(optimizer=dict(lr=5e-4))
