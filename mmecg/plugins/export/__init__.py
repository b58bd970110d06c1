"""Writing models to ONNX, and stripping checkpoints for release."""
