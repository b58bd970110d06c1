"""Recordings to COCO or Pascal VOC datasets."""
