# sen_spectrogram_ecg.py with spectrograms that stop at 45 Hz, so that the ECG's band fills the image.
#   mmecg convert data/mitdb data/mitdb_sen --database mitdb --labels sen3 --split paper --denoiser none \
#       --peaks pan-tompkins --no-images --balance 8475,2230,5605 --test-share 0.15 --val-share 0.15
_base_ = "../sen_spectrogram_ecg.py"

max_iters = 1500

as_image = dict(pipeline=[dict(type="BeatSpectrogram", band=0.25)])
train_dataloader = dict(dataset=as_image)
val_dataloader = dict(dataset=as_image)
test_dataloader = dict(dataset=as_image)

train_cfg = dict(max_iters=max_iters)
param_scheduler = [dict(type="CosineAnnealingLR", by_epoch=False, begin=0, end=max_iters)]
