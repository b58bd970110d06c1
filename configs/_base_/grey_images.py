# How the compact and the Holter model load a converted image, in a test and in MMDetection's tools.
test_pipeline = [
    dict(type="LoadImageFromFile", color_type="grayscale"),
    dict(type="Resize", scale_factor=1.0, keep_ratio=True),
    dict(type="LoadAnnotations"),
    dict(type="PackDetInputs", meta_keys=("img_id", "img_path", "img_shape", "ori_shape", "scale_factor", "instances")),
]
