"""Converting recordings to COCO or Pascal VOC datasets."""
