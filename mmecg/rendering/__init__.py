"""Converting a signal to pixels, and pixels back to time. Training and inference share this code."""
